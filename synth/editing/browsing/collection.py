"""The user's other files: songs, takes, set lists, wavetables and samples."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from synth import user_patch_folder
from synth.editing.files import SONG_SUFFIXES
from synth.editing.set_lists import is_set_list, set_list_folder
from synth.formats.files import config_folder
from synth.formats.libraries.names import AUDIO_SUFFIXES, is_audio
from synth.patch.libraries import library_files, library_folders

WAVE_SUFFIXES = (*AUDIO_SUFFIXES, ".wt")
_TAKE_NAME = re.compile(r".+-\d{8}-\d{6}(-\d+)?\.(wav|mid)")  # as `take_path` makes them


def song_folder() -> Path:
    return config_folder() / "songs"


def songs() -> list[Path]:
    return _files_in(song_folder(), SONG_SUFFIXES)


def waves() -> list[Path]:
    return _files_in(user_patch_folder(), WAVE_SUFFIXES)


def libraries() -> list[Path]:
    """What the sampler can play."""
    return [*library_files(library_folders()), *filter(is_audio, waves())]


def set_lists() -> list[Path]:
    """One that came with its sounds has a folder of its own."""
    inner = sorted(set_list_folder().glob("*/*.toml"))
    return [*_files_in(set_list_folder(), (".toml",)), *filter(is_set_list, inner)]


def takes(recorded: Iterable[Path]) -> list[Path]:
    """Those just `recorded`, and the earlier ones in the working folder. The newest come first."""
    earlier = [path for path in _files_in(Path(), ("",)) if _TAKE_NAME.fullmatch(path.name)]
    times_s = {}
    for path in (*earlier, *recorded):
        with contextlib.suppress(OSError):
            if path.is_file() and not path.is_symlink():  # A link may lead to any file.
                times_s[path.absolute()] = path.stat().st_mtime
    return sorted(times_s, key=lambda path: (-times_s[path], path))


def _files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        return sorted(
            folder / entry.name
            for entry in entries
            if entry.name.lower().endswith(suffixes) and entry.is_file()
        )
    return []
