"""The dialogs that name and describe what is saved."""

from collections.abc import Callable
from pathlib import Path

from textual.app import App

from synth import SynthError
from synth.editing.model import Model
from synth.editing.set_lists import SetListEditor
from synth.editing.sound import saving
from synth.errors import plain
from synth.panel.dialogs.dialog import Prompt
from synth.patch.setup import Sound


def ask_for_name(state: Model) -> Prompt:
    name = saving.name_to_offer(state.editor.sound)
    advice = "It goes into your own folder, where the browser and the command line find it."
    return Prompt(
        "Save as", advice, name, state.for_this_sound(_saver(saving.path_for, state.save_sound))
    )


def ask_for_set_list_name(set_list: SetListEditor) -> Prompt:
    if not set_list.sounds:
        raise SynthError("the set list is empty; ctrl+a in the browser adds a sound")
    advice = "Later, o on the panel opens it, and so does synth play --set-list NAME."
    save = _saver(set_list.path_for, set_list.save)
    return Prompt("Save the set list", advice, plain(set_list.name), save)


def ask_for_labels(app: App[None], state: Model) -> None:
    """The category, and then the description."""
    editor = state.editor

    def label(category: str, description: str) -> None:
        def change(sound: Sound) -> None:
            sound.category, sound.description = category.strip(), description.strip()

        editor.follow()
        path, was_edited = editor.sound.path, editor.is_edited
        editor.edit(change)
        if editor.is_edited and not was_edited and path and saving.is_users_own(path):
            state.save_sound(path, editor.sound.name)
        elif editor.is_edited:
            state.notices.tell("ctrl+s saves the sound with its category and description")

    def ask_for_description() -> None:
        advice, text = "What it sounds like, and how to play it.", editor.sound.description
        app.push_screen(Prompt("Description", advice, plain(text), describe))

    categories: list[str] = []
    describe = state.for_this_sound(lambda text: label(categories[0], text))
    advice = f"What kind of sound {editor.sound.name} is, such as keys or pads."
    prompt = Prompt("Category", advice, plain(editor.sound.category), categories.append)
    prompt.then = ask_for_description
    app.push_screen(prompt)


def _saver(
    path_for: Callable[[str], Path], save: Callable[[Path, str, bool], None]
) -> Callable[[str], None]:
    """It saves under a typed name, but replaces what it has not seen only when asked twice."""
    warned_of: list[Path] = []

    def save_as(text: str) -> None:
        path = path_for(text)
        try:
            save(path, text.strip(), warned_of == [path])
        except saving.WouldReplace as error:
            warned_of[:] = [path]
            raise SynthError(f"{error}. Enter again replaces it.") from None

    return save_as
