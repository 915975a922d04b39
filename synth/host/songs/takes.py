"""What a MIDI take holds beside the playing: its header, the state it opens with, and its marks."""

import json
import math
from collections.abc import Iterator

import numpy as np

from synth.engine.codes import CONTROL, DATA_ENTRY, PROGRAM, RPN, RPN_FINE
from synth.engine.state.channels import KEYS, PORTS
from synth.errors import SynthError, warn_or_log
from synth.formats.midi.reader import Mark, Song
from synth.formats.midi.writer import MidiWriter
from synth.host.general_midi import GENERAL_MIDI
from synth.host.host import Host
from synth.host.instrument import Instrument, prepare
from synth.host.journal.midi_state import Message
from synth.host.journal.records import Done, Entry, Played, Record, as_records
from synth.host.master import FOR_EVER_S, MASTER_ROWS
from synth.host.midi.answers import apply_sysex, reset
from synth.host.sounds import LoadedSound
from synth.patch.assignments import expand
from synth.patch.checks import check_choice, check_integer, check_number, located, shown
from synth.patch.setup import Sound, copy_of_checked, dumps, loads
from synth.patch.table import find_parameter

TAKE_FORMAT = 2
_MPE_ZONE = [(CONTROL, RPN, 0, 0), (CONTROL, RPN_FINE, 6, 0), (CONTROL, DATA_ENTRY, 15, 0)]
_MOST_BEATS, _FASTEST_SONG_BPM = 1e12, 1e8


def header(host: Host, clock: int, sound: Sound | str) -> Done:
    """What must be the same for a take to sound the same again."""
    scheduler = host.scheduler
    pitches = [None if math.isnan(pitch) else pitch for pitch in scheduler.tuning.tolist()]
    return Done(clock, {
        "take": TAKE_FORMAT,
        "sound": sound if isinstance(sound, str) else sound.name,
        "sample_rate": scheduler.sample_rate,
        "voices": scheduler.voices,
        "clock": clock,
        "patch": sound,
        **({"tuning": pitches} if _has_tuning(host) else {}),
    })  # fmt: skip


def _has_tuning(host: Host) -> bool:
    return not np.array_equal(host.scheduler.tuning, np.arange(KEYS))


def use_own_tuning(host: Host, song: Song) -> None:
    """For a synth that was made for this song alone. A tuning that it was given comes first."""
    match header_of(song):
        case {"tuning": list(pitches)} if len(pitches) == KEYS and not _has_tuning(host):
            host.scheduler.tuning = np.array([_check_pitch(pitch) for pitch in pitches])
            host.restart(host.scheduler.sample_rate, 0)


def _check_pitch(pitch: object) -> float:
    what = "a pitch in the take's tuning"
    return math.nan if pitch is None else check_number(what, pitch, -math.inf, math.inf)


def sound_of(instrument: Instrument) -> Sound | str:
    return GENERAL_MIDI if instrument.general_midi else copy_of_checked(instrument.sound.source)


def opening(host: Host, clock: int) -> Iterator[Record]:
    """What would bring a new synth with the same sound to where this one stands."""
    for number, instrument in host.instruments.items():
        entries: list[Entry] = []
        general_midi = instrument.general_midi
        if number or (instrument.sound.is_edited and not general_midi):
            entries.append({"load": sound_of(instrument)})
        if general_midi and general_midi.overrides:
            entries.append({"set": dict(general_midi.overrides), "part": None})
        if instrument.knob_keys:
            entries.append({"knobs": sorted(instrument.knob_keys)})
        if unusual := host.master.unusual(number):
            entries.append({"master": unusual})
        yield from (
            Done(clock, each | ({"instrument": number} if number else {})) for each in entries
        )
    if tempo := host.master.tempo_entry():
        yield Done(clock, tempo)
    items = [*_MPE_ZONE * host.scheduler.is_mpe, *host.journal.state.replay(with_hands=True)]
    yield from as_records(clock, (each for each in items if len(each) == 2 or _lasts(host, each)))
    if host.instrument.general_midi and host.instrument.sound.is_edited:
        yield Done(clock, {"update": copy_of_checked(host.instrument.sound.source)})


def _lasts(host: Host, message: Message) -> bool:
    if message[0] & 0xF0 == PROGRAM and message[3] < PORTS:
        return host.instrument.general_midi is not None
    return not host.is_patch_knob(message)


def write_record(writer: MidiWriter, start: int, record: Record) -> None:
    if isinstance(record, Played):
        writer.write(np.maximum(record.times - start, 0), record.messages)
        return
    sample, entry = max(record.time - start, 0), record.entry
    if "sysex" in entry:
        writer.sysex(sample, entry["port"], entry["sysex"])
    else:
        writer.mark(sample, json.dumps(entry, default=_as_text))


def _as_text(sound: Sound) -> str | None:
    try:
        return dumps(sound)
    except SynthError as error:
        warn_or_log(f"the take goes on without the sound {shown(sound.name)}: {error}")
        return None


def read_entry(mark: Mark) -> Entry:
    try:
        entry = json.loads(mark.text)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def header_of(song: Song) -> Entry:
    """Empty unless the song is a take, of any format."""
    first = read_entry(song.marks[0]) if song.marks else {}
    return first if isinstance(first.get("take"), int) else {}


def own_sound(song: Song) -> Sound | str:
    """The sound that a take began with, if it holds one. Any other song is in General MIDI."""
    match header_of(song):
        case {"take": version, "patch": str(text)} if version <= TAKE_FORMAT:
            with located("the take's own sound"):
                return _read_sound(text)
    return GENERAL_MIDI


def _read_sound(text: str) -> Sound | str:
    return text if text == GENERAL_MIDI else loads(text)


def checked_entry(entry: Entry) -> Entry | None:
    """A mark's entry as the journal would have it, or None if it means nothing here."""
    instrument = {"instrument": check_integer("instrument", entry.get("instrument", 0), 0, 255)}
    match entry:
        case {"load": str(text)}:
            return {"load": text} | instrument
        case {"update": str(text)}:
            return {"update": text} | instrument
        case {"set": dict(values), "part": int() | None as part}:
            changes = {}
            for key, value in values.items():
                changes.update(expand(key, value))
            return {"set": changes, "part": part} | instrument
        case {"knobs": list(keys)}:
            return {"knobs": [find_parameter(key).name for key in keys]} | instrument
        case {"master": dict(values)}:
            rows = {
                name: MASTER_ROWS[check_choice("master", name, list(MASTER_ROWS))]
                for name in values
            }
            return {
                "master": {name: row.check(values[name]) for name, row in rows.items()}
            } | instrument
        case {"reset": "system" | "song" as kind}:
            return {"reset": kind} | instrument
        case {"tempo": bpm, "beats": beats, "runs_s": runs_s}:
            return {
                "tempo": check_number("tempo", bpm, 1, _FASTEST_SONG_BPM),
                "beats": check_number("beats", beats, -_MOST_BEATS, _MOST_BEATS),
                "runs_s": check_number("runs_s", runs_s, 0, 2 * FOR_EVER_S),
                "jumps": bool(entry.get("jumps")),
            }
    return None


def replay_entry(host: Host, time: int, entry: Entry) -> None:
    number = entry.get("instrument", 0)
    instrument = host.instruments.get(number)
    if number == 0 and entry.keys() & {"load", "update", "set"} and not host.instrument.before_take:
        host.instrument.before_take = host.instrument.copy_of_sound()
    if "tempo" in entry:
        host.master.lead(time, entry["tempo"], entry["beats"], entry["runs_s"], entry["jumps"])
    elif "load" in entry:
        host.load(time, number, prepare(_read_sound(entry["load"])))
    elif instrument is None:
        return
    elif "sysex" in entry:
        apply_sysex(host.scheduler, host.journal, instrument, time, entry["port"], entry["sysex"])
    elif "update" in entry:
        instrument.update(time, LoadedSound(loads(entry["update"])))
    elif "set" in entry:
        instrument.set(time, entry["set"], entry["part"])
    elif "master" in entry:
        host.master.set(time, entry["master"], number)
    elif "reset" in entry:
        reset(host.scheduler, instrument, time, entry["reset"])
    elif number or not host.scheduler.is_live:  # a player's own knobs come first
        instrument.prepare_for_knobs(time, frozenset(entry["knobs"]))
