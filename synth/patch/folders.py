"""Where sounds are kept, and which file a name stands for."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from synth.errors import SynthError, did_you_mean
from synth.formats.files import config_folder, find_file
from synth.formats.libraries.names import is_library
from synth.patch.checks import check_path, folded, shown
from synth.patch.libraries import find_library

SUFFIX = ".toml"
GENERAL_MIDI = "gm"  # stands where a sound's name does
# These have always come first. A name that was added later must not hide a user's sound.
_RESERVED_PROGRAMS = 80


def user_folder() -> Path:
    return config_folder() / "patches"


def factory_folder() -> Path:
    """The bank inside the installed package, or else the one at the top of the checkout."""
    package = Path(__file__).resolve().parent
    shipped = package / "factory"
    return shipped if shipped.is_dir() else package.parents[1] / "patches"


@cache
def factory_files() -> dict[str, Path]:
    """The factory sounds by name, in the order of their program numbers."""
    files = {folded(path.stem): path for path in sound_files(factory_folder())}
    names: list[str] = []
    with suppress(FileNotFoundError):
        lines = (factory_folder() / "programs.txt").read_text("utf-8").splitlines()
        names = [line for line in lines if line and not line.startswith("#")]
    return {name: files[name] for name in names or files}


def sound_files(folder: Path) -> list[Path]:
    """The sounds in `folder` and then in each of its category folders, by name."""
    files, categories = _scan(folder)
    return files + [path for category in categories for path in _scan(category)[0]]


def find_sound(
    name_or_path: object, beside: Path | None = None, factory_first: bool = False
) -> Path:
    """The file of a sound. `beside` is the folder of the setup that asks for it, if one does.

    A bare name is one of the first factory sounds before all. A setup then prefers its neighbours,
    so that a folder of sounds can be passed on; otherwise the user's own sounds come before the
    working directory. The later factory sounds come last.
    """
    path = check_path(name_or_path)
    if is_library(path):
        try:
            return find_library(name_or_path if isinstance(name_or_path, str) else path, beside)
        except SynthError:
            with suppress(SynthError):  # It may be a patch, such as "kick.wav.toml".
                found = _find_patch(name_or_path, path, beside, factory_first)
                if found.suffix.lower() == SUFFIX:
                    return found
            raise
    return _find_patch(name_or_path, path, beside, factory_first)


def _find_patch(name_or_path: object, path: Path, beside: Path | None, factory_first: bool) -> Path:
    if not isinstance(name_or_path, str) or not _is_bare(name_or_path):
        return _find_file(path, beside).resolve()
    name = folded(name_or_path)
    if name in list(factory_files())[: None if factory_first else _RESERVED_PROGRAMS]:
        return factory_files()[name]
    user_files = {folded(file.stem): file for file in reversed(sound_files(user_folder()))}
    if beside is not None or name not in user_files:
        with suppress(SynthError):
            return _find_file(path, beside).resolve()
    if name in user_files:
        return user_files[name].resolve()
    if name in factory_files():
        return factory_files()[name]
    neighbours = [file.stem for file in _scan(beside or Path())[0]]
    hint = did_you_mean(name, [*factory_files(), *user_files, *neighbours])
    raise SynthError(
        f"there is no sound or file called {shown(name_or_path)}"
        + (hint or "; `synth patches` lists the sounds")
    )


def is_factory_file(file: Path) -> bool:
    return factory_files().get(file.stem) == file


def factory_name_of(file: Path, beside: Path | None = None) -> str | None:
    """A factory sound's name, if that leads to it."""
    return file.stem if is_factory_file(file) and find_sound(file.stem, beside) == file else None


def _is_bare(name: str) -> bool:
    return "/" not in name and "\\" not in name and not name.lower().endswith(SUFFIX)


def _find_file(path: Path, folder: Path | None) -> Path:
    if path.suffix.lower() != SUFFIX:
        with suppress(SynthError):
            return find_file(Path(f"{path}{SUFFIX}"), folder)
    return find_file(path, folder)


def _scan(folder: Path) -> tuple[list[Path], list[Path]]:
    """The sound files and the subfolders of a folder, which need not exist."""
    files, folders = [], []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith("."):
                continue
            if entry.is_dir():
                folders.append(folder / entry.name)
            elif entry.name.lower().endswith(SUFFIX):
                files.append(folder / entry.name)
    return sorted(files, key=lambda path: (folded(path.stem), path.name)), sorted(folders)
