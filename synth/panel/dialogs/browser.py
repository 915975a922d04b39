"""The dialogs for the bank: finding a sound, and saving one under a name."""

from collections.abc import Callable
from pathlib import Path

from synth import SynthError, patches
from synth.editing import saving
from synth.editing.editor import Editor
from synth.errors import plain
from synth.panel.dialogs.dialog import Choice, Chooser, Prompt


def choose_sound(
    heading: str, accept: Callable[[Path], None], current: Path | None = None
) -> Chooser:
    """The user's own sounds come first, then the factory's."""
    choices = []
    for sound in sorted(patches(), key=lambda sound: sound.is_factory):
        origin = (
            "factory" if sound.is_factory else "draft" if saving.is_draft(sound.path) else "yours"
        )
        columns = (sound.path.stem, sound.category, origin, sound.description)
        choices.append(Choice(str(sound.path.resolve()), columns))
    return Chooser(heading, choices, lambda value: accept(Path(value)), str(current))


def ask_for_name(editor: Editor) -> Prompt:
    warned_of: list[Path] = []

    def save(text: str) -> None:
        path = saving.path_for(text)
        if _is_taken(path) and path.resolve() != editor.sound.path and warned_of != [path]:
            warned_of[:] = [path]
            raise SynthError(f"{path.name} is already there. Enter again replaces it.")
        editor.save(path, text.strip())

    name = plain(editor.sound.name)
    if not (saving.is_users_own(editor.sound.path) or name.startswith("My ")):
        name = f"My {name}"
    advice = "It goes into your own folder, where the browser and the command line find it."
    return Prompt("Save as", advice, name, save)


def _is_taken(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # saving will say what is wrong with the folder
        return False
