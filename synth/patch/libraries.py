"""Where sample libraries are kept, and what a patch that plays one starts from."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from synth.errors import SynthError
from synth.formats.files import config_folder, find_file
from synth.formats.libraries.names import (
    FONT_SUFFIXES,
    is_audio,
    is_font,
    split_preset,
    with_preset,
)
from synth.patch.checks import check_path
from synth.patch.parameter import Value

SAMPLED = "sampled"  # the category of every library
_DEEPEST_FOLDER, _MOST_FOLDERS = 3, 2000


def own_library_folders() -> list[Path]:
    return [config_folder() / "libraries", config_folder() / "patches"]


def library_folders() -> list[Path]:
    """The user's own, and then the system's usual ones."""
    if sys.platform == "win32":
        usual = ["C:/soundfonts"]
    elif sys.platform == "darwin":
        usual = ["~/Library/Audio/Sounds/Banks", "/Library/Audio/Sounds/Banks"]
    else:
        shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
        roots = [
            os.environ.get("XDG_DATA_HOME") or "~/.local/share",
            *filter(None, shared.split(":")),
        ]
        names = ("soundfonts", "sounds/sf2", "sounds/sf3", "sounds/sfz")
        usual = [f"{root}/{name}" for root in roots for name in names]
    return [*own_library_folders(), *map(check_path, usual)]


def library_files(folders: list[Path]) -> list[Path]:
    """The fonts and SFZ instruments in those folders, each once."""
    files = (file for folder in folders for file in _files_under(folder))
    return list(dict.fromkeys(Path(os.path.realpath(file)) for file in files))


def _files_under(top: Path) -> Iterator[Path]:
    """The SFZ files in folders below an instrument are the ones that it includes."""
    walk = os.walk(top, followlinks=True)
    for _, (folder, folders, names) in zip(range(_MOST_FOLDERS), walk, strict=False):
        found = sorted(name for name in names if name.lower().endswith((*FONT_SUFFIXES, ".sfz")))
        files = [Path(folder, name) for name in found if not name.startswith(".")]
        yield from filter(os.path.isfile, files)
        depth = len(Path(folder).relative_to(top).parts)
        is_last = depth >= _DEEPEST_FOLDER or (depth and not all(map(is_font, files)))
        folders[:] = [] if is_last else sorted(each for each in folders if not each.startswith("."))


def find_library_file(name: str, beside: Path | None = None) -> Path:
    """A bare name may also be that of a file in the libraries' folders."""
    path = check_path(name)
    try:
        found = find_file(path, beside)
    except SynthError:
        folders = library_folders() if path.name == name else []
        files = (file for folder in folders for file in _files_under(folder))
        matches = (file for file in files if file.name.casefold() == name.casefold())
        if (match := next(matches, None)) is None:
            raise
        found = match
    # An SFZ file's samples lie beside the real one. But only its name tells a file's format.
    real = Path(os.path.realpath(found))
    return (
        real if real.suffix.lower() == found.suffix.lower() else found.parent.resolve() / found.name
    )


def find_library(name: str | Path, beside: Path | None = None) -> Path:
    """With a preset's name made into its numbers, so that each sound has one spelling."""
    file, preset = split_preset(name)
    found = find_library_file(file, beside)
    if not is_font(found):
        return found
    from synth.formats.libraries.soundfont.file import open_font  # Deferred: it needs NumPy.

    return with_preset(found, open_font(found).preset(preset).numbers)


def starting_values(values: Mapping[str, Value]) -> dict[str, Value]:
    """What differs from init in a patch that only names a library: it leaves the sound to that."""
    if not (file := str(values.get("sampler.file", ""))):
        return {}
    release = {} if is_audio(file) else {"env1.t4": 100.0}
    return {"osc1.level": 0.0, "env1.t1": 0.0, **release, "amp.gain_db": 0.0}
