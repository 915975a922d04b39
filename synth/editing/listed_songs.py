"""The controls of one song of the set list."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from synth import ListedSong, Parameter, SynthError
from synth.editing.files import SONG_SUFFIXES, dropped_path
from synth.editing.set_lists import SetListEditor
from synth.editing.sound.controls import Control
from synth.editing.sound.parts import lasting_name
from synth.errors import plain
from synth.formats.files import find_file
from synth.patch.folders import find_sound
from synth.patch.table.master import ADDED, TIMING

_NONE = "none"
_TITLE = Parameter("title", "text", "", "The song's name on stage")
_SOUND = Parameter("sound", "text", "", "A sound's name or path")
_BACKING = Parameter("backing", "text", "", "The path of a MIDI file, which is cued with the song")
_NOTES = Parameter("notes", "text", "", "Shown under the song's name")
_TEMPO = replace(TIMING["tempo_bpm"], name="song tempo", default=_NONE, help="Set with the song")


def song_controls(set_list: SetListEditor, present_bpm: float) -> list[Control]:
    """Of the chosen song. One that has no tempo is turned from the present one."""
    if not set_list.songs:
        return []
    number = set_list.chosen
    song = set_list.songs[number]

    def change(field: str, value: object) -> None:
        set_list.change(number, **{field: value})

    def change_sound(name: object) -> None:
        change("sound", lasting_name(find_sound(dropped_path(str(name)))))

    def change_tempo(bpm: object) -> None:
        change("tempo_bpm", None if str(bpm).strip().lower() in ("", _NONE) else bpm)

    def change_backing(name: object) -> None:
        change("backing", _song_file(str(name)))

    def text(row: Parameter, shown: str, assign: Callable[[object], None]) -> Control:
        return Control(row, row.name, shown, assign, wording=shown)

    bpm = song.tempo_bpm
    return [
        text(_TITLE, song.title, partial(change, "title")),
        text(_SOUND, Path(song.sound).stem, change_sound),
        Control(_TEMPO, "tempo", bpm or present_bpm, change_tempo, wording=None if bpm else _NONE),
        Control(ADDED["song_transpose"], "transpose", song.transpose, partial(change, "transpose")),
        Control(ADDED["song_volume_db"], "level", song.volume_db, partial(change, "volume_db")),
        text(_BACKING, Path(song.backing or "").name, change_backing),
        text(_NOTES, " / ".join(song.notes.splitlines()), partial(change, "notes")),
    ]


def _song_file(typed: str) -> str | None:
    if not typed.strip():
        return None
    path = find_file(dropped_path(typed))
    if path.suffix.lower() not in SONG_SUFFIXES:
        raise SynthError(f"a backing must be a MIDI file, which {path.name} is not")
    return os.path.realpath(path)


def song_details(song: ListedSong, sound_name: str) -> list[str]:
    """What it sets, in a few words each."""
    details = [
        song.title and sound_name,
        song.tempo_bpm and f"{song.tempo_bpm:g} bpm",
        song.transpose and f"{song.transpose:+} st",
        song.volume_db and f"{song.volume_db:+g} dB",
        song.backing and plain(Path(song.backing).name),
    ]
    return [str(detail) for detail in details if detail]
