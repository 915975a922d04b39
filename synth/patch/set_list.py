"""A set list: the songs of a performance, in the order of their program numbers."""

import collections
import functools
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

from synth.errors import SynthError
from synth.formats.files import find_file
from synth.patch.checks import check_path, check_text, located, shown
from synth.patch.document import (
    SET_LIST_FORMAT,
    Table,
    as_list,
    as_table,
    check_keys,
    parse_document,
    read_with_text,
)
from synth.patch.folders import SUFFIX, factory_name_of, find_sound
from synth.patch.patch_file import path_text
from synth.patch.saving.documents import Seen, save_document
from synth.patch.table.master import ADDED, TIMING

Result = TypeVar("Result")

MAX_SOUNDS = 1000
_MOST_FAILURES_NAMED = 8
_TEMPO = replace(TIMING["tempo_bpm"], name="tempo_bpm")
_SONG_HEADER = re.compile(rb"^\s*\[\[\s*song\s*\]\]", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class ListedSong:
    """One entry of a set list. `transpose` and `volume_db` are added to the master's.

    `backing` is a MIDI file, which is cued when the song is chosen.
    """

    sound: str
    title: str = ""
    tempo_bpm: float | None = None
    transpose: int = 0
    volume_db: float = 0.0
    backing: str | None = None
    notes: str = ""

    def __post_init__(self) -> None:
        check_path(self.sound)
        if self.backing not in (None, ""):
            check_path(self.backing)
        checked = {
            "sound": os.fspath(self.sound),
            "title": check_text("title", self.title),
            "tempo_bpm": None if self.tempo_bpm is None else _TEMPO.check(self.tempo_bpm),
            "transpose": ADDED["song_transpose"].check(self.transpose),
            "volume_db": ADDED["song_volume_db"].check(self.volume_db),
            "backing": os.fspath(self.backing) if self.backing else None,
            "notes": check_text("notes", self.notes),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)


_USUAL = {each.name: each.default for each in fields(ListedSong)}
_bare_song = functools.lru_cache(MAX_SOUNDS)(ListedSong)


@dataclass
class SetList:
    """`sounds` are what `Synth.load` takes by name or path. Program 0 is the first.

    A `ListedSong` may be given in place of any of them.
    """

    sounds: list[str]
    name: str = "Set list"
    path: Path | None = field(default=None, compare=False)
    _songs: tuple[ListedSong, ...] = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        given: Sequence[Any] = self.sounds
        if not isinstance(given, list | tuple):
            raise SynthError(f'sounds must be a list such as ["harp"], not {shown(given)}')
        if not 1 <= len(given) <= MAX_SOUNDS:
            raise SynthError(f"a set list has 1 to {MAX_SOUNDS:,} sounds, not {len(given)}")
        songs = self._as_songs(given)
        self.sounds = [song.sound for song in songs]
        self._songs = tuple(songs) if any(song != _bare_song(song.sound) for song in songs) else ()
        check_text("name", self.name)
        self._seen: Seen = {}

    @property
    def songs(self) -> tuple[ListedSong, ...]:
        """One for each of `sounds`. A song stays with its sound when that list is changed."""
        return tuple(self._as_songs(self.sounds))

    def _as_songs(self, entries: Sequence[Any]) -> list[ListedSong]:
        known = collections.defaultdict(list)
        for song in reversed(self._songs):
            known[song.sound].append(song)
        songs = []
        for entry in entries:
            if not isinstance(entry, ListedSong):
                check_path(entry)
                sound = os.fspath(entry)
                entry = known[sound].pop() if known[sound] else _bare_song(sound)
            songs.append(entry)
        return songs

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_seen": {}} | state)  # An earlier release may have pickled it.

    @staticmethod
    def load(path: str | PathLike[str]) -> "SetList":
        """Files are looked for beside it. Every sound that is missing is named."""
        found = find_file(check_path(path)).resolve()
        document, _, file = read_with_text(found, "set list")
        with located(found):
            listed = _read(document, found)
        listed._seen = {found: file}
        return listed

    def save(self, path: str | PathLike[str]) -> None:
        """Files are named from where it is saved, so that they can be moved together."""
        listed = checked_copy(self)
        had_songs = any(_SONG_HEADER.search(file.content) for file in self._seen.values())

        def table_of(text: str, real: Path) -> Table:
            document = parse_document(text)
            return _table(_read(document, real), real, "song" in document)

        self._seen = save_document(
            path,
            lambda real: _table(listed, real, had_songs or bool(listed._songs)),
            table_of,
            self._seen,
        )


def set_list_of(songs: Sequence[ListedSong], name: str, path: Path | None = None) -> SetList:
    return SetList(cast(list[str], list(songs)), name, path)


def checked_copy(listed: SetList) -> SetList:
    twin = replace(listed)
    twin._seen = listed._seen
    return twin


def _read(document: Table, path: Path) -> SetList:
    check_keys(document, ("name", "song", "sounds"))
    if ("song" in document) == ("sounds" in document):
        fault = "has both" if "song" in document else "sounds is missing, and so is [[song]]"
        raise SynthError(f"a set list has either [[song]] tables or a list of sounds: {fault}")
    entries: Any = document.get("sounds")
    if "song" in document:
        tables = enumerate(as_list("song", document["song"], MAX_SOUNDS), 1)
        entries = [_read_song(number, table, path.parent) for number, table in tables]
    listed = SetList(entries, cast(str, document.get("name", path.stem)))
    files = for_each_sound(listed.sounds, lambda name: find_sound(name, path.parent))
    songs = [
        replace(song, sound=factory_name_of(file) or str(file))
        for song, file in zip(listed.songs, files, strict=True)
    ]
    return set_list_of(songs, listed.name, path)


def _read_song(number: int, entry: object, folder: Path) -> ListedSong:
    """A backing that is missing keeps its name, since the rest of the list can still be played."""
    with located(f"[[song]] {number}"):
        table = as_table("a song", entry)
        check_keys(table, list(_USUAL), required=["sound"])
        song = ListedSong(**cast(dict[str, Any], table))
    if song.backing is None:
        return song
    try:
        return replace(song, backing=str(find_file(song.backing, folder).resolve()))
    except SynthError:
        return replace(song, backing=os.path.normpath(folder / song.backing))


def _table(listed: SetList, destination: Path, has_songs: bool) -> Table:
    """A list that is only sounds stays in format 1."""

    def spelling(sound: str) -> str:
        file = find_sound(sound)
        text = path_text(file, destination)
        is_bare = "/" not in text and not text.endswith(SUFFIX)
        return factory_name_of(file, destination.parent) or (f"./{text}" if is_bare else text)

    def song_table(song: ListedSong, sound: str) -> Table:
        backing = song.backing and path_text(Path(os.path.realpath(song.backing)), destination)
        table = {"title": song.title} | asdict(song) | {"sound": sound, "backing": backing}
        return {key: value for key, value in table.items() if value != _USUAL[key]}

    sounds = for_each_sound(listed.sounds, spelling)
    if not has_songs:
        return {"name": listed.name, "sounds": sounds}
    songs = list(map(song_table, listed.songs, sounds))
    return {"format": SET_LIST_FORMAT, "name": listed.name, "song": songs}


def for_each_sound(sounds: Sequence[str], work: Callable[[str], Result]) -> list[Result]:
    """One error names all that fail, so that a list is mended in one go."""
    results, failures = [], []
    for number, sound in enumerate(sounds):
        try:
            results.append(work(sound))
        except SynthError as error:
            failures.append(f"program {number}: {error}")
    if failures:
        raise SynthError("; ".join(failures[:_MOST_FAILURES_NAMED]))
    return results
