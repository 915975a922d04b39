"""Where edited sounds go: the user's folder, and drafts of what has not been saved."""

import contextlib
import itertools
import re
import tempfile
from pathlib import Path

from synth import SynthError, SystemFailure, patches, user_patch_folder
from synth.editing.sound.parts import GENERAL_MIDI, Sound

DRAFTS = "unsaved"
_LONGEST_STEM = 48


def file_stem(name: str) -> str:
    """`name` as it is safe in any file system, and easy to type after `synth play`."""
    return re.sub(r"[\W_]+", "-", name.lower())[:_LONGEST_STEM].strip("-")


def is_draft(path: Path) -> bool:
    return path.resolve().parent == (user_patch_folder() / DRAFTS).resolve()


def is_users_own(path: Path | None) -> bool:
    """Whether saving may replace this file without asking."""
    if path is None or is_draft(path):
        return False
    return path.resolve().is_relative_to(user_patch_folder().resolve())


def path_for(name: str) -> Path:
    """The file in the user's folder for a sound of this name."""
    stem = file_stem(name)
    if not stem:
        raise SynthError("a name needs at least one letter or digit")
    if stem == GENERAL_MIDI or any(sound.is_factory and sound.name == stem for sound in patches()):
        raise SynthError(f'"{stem}" is a factory sound; choose another name')
    return user_patch_folder() / f"{stem}.toml"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SystemFailure(f"{folder}: cannot make the folder: {error.strerror}") from None


def write(sound: Sound, path: Path) -> None:
    make_folder(path.parent)
    sound.save(path)


def write_draft(sound: Sound, earlier: Path | None) -> Path:
    """Replace the `earlier` draft, or else write a new one in the first folder that takes it."""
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
