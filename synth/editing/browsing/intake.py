"""Takes in files that are sent from another computer.

They wait in a hidden folder until all have been read without fault. None replaces a file, and none
may name a file outside the user's sounds, libraries and songs.
"""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from synth import SetList, SynthError, user_patch_folder
from synth.editing.browsing.collection import WAVE_SUFFIXES, song_folder
from synth.editing.files import SONG_SUFFIXES
from synth.editing.set_lists import is_set_list, set_list_folder
from synth.errors import plain
from synth.formats.fence import check_fence, fenced
from synth.formats.files import claim_new, config_folder, make_folder, writing_to
from synth.formats.libraries.memory import limit_bytes
from synth.formats.libraries.names import FONT_SUFFIXES, is_audio, is_font
from synth.formats.libraries.reader import read_library
from synth.formats.midi import reader as midi
from synth.formats.wavetable import containers
from synth.formats.wavetable.reader import read_wavetable
from synth.patch import document
from synth.patch.assignments import expand
from synth.patch.checks import shown
from synth.patch.folders import GENERAL_MIDI, factory_folder
from synth.patch.libraries import library_folders, own_library_folders
from synth.patch.setup import load_sound, loads

MOST_FILES = 10_000
_SFZ, _TOML = ".sfz", ".toml"
_KINDS = (_TOML, *SONG_SUFFIXES, *FONT_SUFFIXES, _SFZ, *WAVE_SUFFIXES)
_LIMITS_BYTES = {
    _TOML: document.MAX_FILE_BYTES,
    ".wt": containers.MAX_FILE_BYTES,
    **dict.fromkeys(SONG_SUFFIXES, midi.MAX_FILE_BYTES),
}
_SPARE_DISK_BYTES = 1 << 30  # so that a take still has room
_DEEPEST_FOLDER, _LONGEST_NAME = 8, 150
_UNSAFE_NAME = re.compile(r'[\\:*?"<>|]|^\.|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


class Intake:
    """Call `add` for each file, `append` for its content, then `finish`, and always `close`."""

    def __init__(self) -> None:
        make_folder(config_folder())
        with writing_to(config_folder()):
            self._waiting = Path(
                tempfile.mkdtemp(prefix=".dropped-", dir=config_folder())
            ).resolve()
            free_bytes = shutil.disk_usage(self._waiting).free
        disk_bytes = max(free_bytes - _SPARE_DISK_BYTES, free_bytes // 100)
        self._room_bytes = min(limit_bytes(), disk_bytes)
        self._files: list[Path] = []
        self._file_bytes = self._total_bytes = 0

    def add(self, name: str) -> None:
        """`name` may begin with folders."""
        parts = name.split("/")
        if len(parts) > _DEEPEST_FOLDER or not all(map(_is_plain_name, parts)):
            raise SynthError(f"{shown(name)} is not a plain file name")
        if len(self._files) == MOST_FILES:
            raise SynthError(f"that is over {MOST_FILES:,} files")
        path = self._waiting.joinpath(*parts)
        with self._by_own_names(), writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        self._files.append(path)
        self._file_bytes = 0

    def append(self, content: bytes) -> None:
        path = self._files[-1]
        self._file_bytes += len(content)
        self._total_bytes += len(content)
        if self._file_bytes > (limit := _LIMITS_BYTES.get(path.suffix.lower(), self._room_bytes)):
            raise SynthError(f"{path.name} is too large; the limit is {limit:,} bytes")
        if self._total_bytes > self._room_bytes:
            raise SynthError(
                f"the files are too large; there is room for {self._room_bytes:,} bytes"
            )
        with self._by_own_names(), writing_to(path), path.open("ab") as file:
            file.write(content)

    def finish(self) -> list[Path]:
        """Returns the files that can be opened, where they now are."""
        files = [path for path in self._files if path.suffix.lower() in _KINDS]
        if not files:
            raise SynthError(f"only these kinds of file can be taken in: {' '.join(_KINDS)}")
        suffixes = {path.suffix.lower() for path in files}
        with self._by_own_names():
            if _SFZ in suffixes or (_TOML in suffixes and len(files) > 1):
                return self._keep_together(files)
            homes = [_home_of(path) for path in files]
            for path in files:
                self._check(path)
            return [_move(path, home) for path, home in zip(files, homes, strict=True)]

    def close(self) -> None:
        shutil.rmtree(self._waiting, ignore_errors=True)

    def _keep_together(self, files: Sequence[Path]) -> list[Path]:
        """Files that name each other get one new folder. They are checked at its depth."""
        top = Path(os.path.commonpath([path.parent for path in self._files]))
        leaders = sorted(
            (path for path in files if path.suffix.lower() in (_TOML, _SFZ)),
            key=lambda path: (not is_set_list(path), path.suffix.lower() != _TOML, len(path.parts)),
        )
        name = leaders[0].stem if top == self._waiting else top.name
        folder = Path(tempfile.mkdtemp(prefix=".", dir=self._waiting))
        with writing_to(folder):
            for path in [each for each in top.iterdir() if each != folder]:
                path.rename(folder / path.name)
        leaders = [folder / path.relative_to(top) for path in leaders]
        try:
            self._check_instruments(folder, [p for p in leaders if p.suffix.lower() == _SFZ])
            for path in (folder / path.relative_to(top) for path in files):
                if path.suffix.lower() in (_TOML, *SONG_SUFFIXES):
                    self._check(path)
        except SynthError as error:
            raise SynthError(str(error).replace(f"{folder}{os.sep}", "")) from None
        moved = _move_folder(folder, _home_of(leaders[0]), name)
        return [moved / leaders[0].relative_to(folder)]

    def _check_instruments(self, folder: Path, files: Sequence[Path]) -> None:
        """Some may be only pieces that the others include."""
        faults = []
        for path in files:
            with fenced([folder], f"{path.name} names a file that was not dropped with it"):
                try:
                    read_library(path, "")
                except SynthError as error:
                    faults.append(error)
        if files and len(faults) == len(files):
            raise faults[0]

    def _check(self, path: Path) -> None:
        own = [set_list_folder(), song_folder(), factory_folder(), *library_folders()]
        refusal = f"{path.name} names a file outside your sounds, libraries and songs"
        with fenced([self._waiting, *own], refusal):
            if path.suffix.lower() in SONG_SUFFIXES:
                for mark in midi.read_song(path).marks:
                    _read_files_named_in(mark.text)
            elif is_font(path) or is_audio(path):
                read_library(path, "")
            elif path.suffix.lower() != _TOML:
                read_wavetable(path)
            elif is_set_list(path):
                SetList.load(path)
            else:
                load_sound(path)

    @contextmanager
    def _by_own_names(self) -> Iterator[None]:
        """The sender has never heard of the hidden folder."""
        try:
            yield
        except SynthError as error:
            raise type(error)(str(error).replace(f"{self._waiting}{os.sep}", "")) from None


def _is_plain_name(name: str) -> bool:
    is_short = 0 < len(name.encode(errors="replace")) <= _LONGEST_NAME
    return is_short and plain(name) == name and not _UNSAFE_NAME.search(name)


def _read_files_named_in(mark_text: str) -> None:
    """A take holds its sounds and their edits, which may name waves and libraries."""
    fields: Any = None
    with suppress(ValueError, RecursionError):
        fields = json.loads(mark_text)
    for name, value in fields.items() if isinstance(fields, dict) else ():
        if name in ("patch", "load", "update") and isinstance(value, str) and value != GENERAL_MIDI:
            loads(value)
        elif name == "set" and isinstance(value, dict):
            for key in value:
                expand(key, value[key])
        elif name == "soundfont" and isinstance(value, str):
            check_fence(value)


def _home_of(path: Path) -> Path:
    suffix = path.suffix.lower()
    if suffix in SONG_SUFFIXES:
        return song_folder()
    if suffix in (*FONT_SUFFIXES, _SFZ):
        return own_library_folders()[0]
    return set_list_folder() if suffix == _TOML and is_set_list(path) else user_patch_folder()


def _move(path: Path, home: Path) -> Path:
    make_folder(home)
    destination = claim_new(home / path.name)
    with writing_to(destination):
        shutil.move(path, destination)
    return destination


def _move_folder(folder: Path, home: Path, name: str) -> Path:
    make_folder(home)
    names = (name if number == 1 else f"{name}-{number}" for number in range(1, MOST_FILES))
    destination = next(home / each for each in names if not os.path.lexists(home / each))
    with writing_to(destination):
        shutil.move(folder, destination)
    return destination
