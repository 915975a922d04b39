"""Where edited sounds go: the user's folder, and drafts of what has not been saved."""

import contextlib
import itertools
import os
import tempfile
from pathlib import Path

from synth import SynthError, SystemFailure, patches, user_patch_folder
from synth.errors import plain
from synth.formats.files import file_stem, make_folder
from synth.formats.libraries.names import is_library
from synth.patch.folders import GENERAL_MIDI
from synth.patch.saving.documents import Seen, has_unseen_change
from synth.patch.setup import Sound, load_sound, patches_of, without_file

DRAFTS = "unsaved"
HAS_CHANGED = "has changed on disk since it was read"


class WouldReplace(SynthError):
    """Saving would replace something that the player has not seen."""


def refuse_to_replace(path: Path, seen: Seen) -> None:
    if has_unseen_change(path, seen):
        raise WouldReplace(f"{path.name} {HAS_CHANGED}")
    if os.path.exists(path) and path.resolve() not in seen:  # noqa: PTH110, which never raises
        raise WouldReplace(f"{path.name} is already there")


def is_draft(path: Path) -> bool:
    return path.resolve().parent == (user_patch_folder() / DRAFTS).resolve()


def is_users_own(path: Path | None) -> bool:
    """Whether saving may replace this file without asking."""
    if path is None or is_draft(path) or is_library(path):
        return False
    return path.resolve().is_relative_to(user_patch_folder().resolve())


def name_to_offer(sound: Sound) -> str:
    name = plain(sound.name)
    return name if is_users_own(sound.path) or name.startswith("My ") else f"My {name}"


def path_for(name: str) -> Path:
    """The file in the user's folder for a sound of this name."""
    stem = file_stem(name)
    if not stem:
        raise SynthError("a name needs at least one letter or digit")
    if stem == GENERAL_MIDI or any(sound.is_factory and sound.name == stem for sound in patches()):
        raise SynthError(f'"{stem}" is a factory sound; choose another name')
    return user_patch_folder() / f"{stem}.toml"


def drop_blank_description(sound: Sound) -> None:
    """What is said of `init` is untrue of anything that is made from it."""
    blank = load_sound("init").description
    for each in (sound, *patches_of(sound)):
        if each.description == blank:
            each.description = ""


def write(sound: Sound, path: Path) -> None:
    make_folder(path.parent)
    sound.save(path)


def write_draft(sound: Sound, earlier: Path | None) -> Path:
    """Replace the `earlier` draft, or else write a new one in the first folder that takes it."""
    sound = without_file(sound)  # Fitting a large setup into its old comments takes seconds.
    if earlier:
        with contextlib.suppress(SynthError):
            write(sound, earlier)
            return earlier
    failures = []
    for find_folder in (lambda: user_patch_folder() / DRAFTS, Path.cwd, tempfile.gettempdir):
        try:
            return _write_new(sound, Path(find_folder()))
        except (OSError, SynthError) as error:
            failures.append(error)
    raise SystemFailure(f"the edits to {sound.name} cannot be kept: {failures[0]}")


def remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


def _write_new(sound: Sound, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for count in itertools.count(1):
        path = folder / f"{file_stem(sound.name) or 'sound'}-{DRAFTS}-{count}.toml"
        with contextlib.suppress(FileExistsError):
            path.touch(exist_ok=False)  # claimed first, in case another panel wants the name
            break
    try:
        sound.save(path)
    except SynthError:
        remove(path)
        raise
    return path
