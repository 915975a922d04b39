"""What a MIDI take holds beside the playing: its header, the state it opens with, and its edits."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from synth.engine.codes import CONTROL, DATA_ENTRY, NOTE_OFF, NOTE_ON, PROGRAM, RPN, RPN_FINE
from synth.engine.state.channels import CHANNELS, KEYS, PORTS
from synth.formats.midi.reader import Song
from synth.formats.midi.writer import MidiWriter
from synth.host.changes import (
    GiveSysex,
    HostChange,
    KnobKeys,
    Load,
    Reset,
    SetMaster,
    SetPart,
    SetValues,
    Update,
)
from synth.host.general_midi import make_playable
from synth.host.host import Host
from synth.host.instrument import USUAL_MASTER, Instrument
from synth.host.journal.midi_state import Message
from synth.host.journal.records import Done, Played, Record, as_records
from synth.host.midi.answers import apply_sysex, reset
from synth.host.songs.marks import Fields, fields_of, read_fields, text_of
from synth.host.sounds import make_ready
from synth.host.timeline import Edit
from synth.patch.checks import check_number, located
from synth.patch.folders import GENERAL_MIDI
from synth.patch.setup import Sound, loads
from synth.patch.wave_files import read_waves

TAKE_FORMAT = 2
_MPE_ZONE = [(CONTROL, RPN, 0, 0), (CONTROL, RPN_FINE, 6, 0), (CONTROL, DATA_ENTRY, 15, 0)]


def name_of(sound: Sound | str) -> str:
    return sound if isinstance(sound, str) else sound.name


def header(host: Host, clock: int, sound: Sound | str) -> Fields:
    """What must be the same for a take to sound the same again."""
    scheduler = host.scheduler
    tuning = [] if scheduler.tuning is None else scheduler.tuning.tolist()
    pitches = [None if math.isnan(pitch) else pitch for pitch in tuning]
    return {
        "take": TAKE_FORMAT,
        "sound": name_of(sound),
        "sample_rate": scheduler.sample_rate,
        "voices": scheduler.voices,
        "clock": clock,
        "patch": sound,
        **({"tuning": pitches} if pitches else {}),
        **({"soundfont": str(host.soundfont)} if host.soundfont else {}),
    }


def header_of(song: Song) -> Fields:
    """Empty unless the song is a take, of any format."""
    first = read_fields(song.marks[0]) if song.marks else {}
    return first if isinstance(first.get("take"), int) else {}


def own_sound(song: Song) -> Sound | str:
    """The sound that a take began with, if it holds one. Any other song is in General MIDI."""
    match header_of(song):
        case {"take": version, "patch": str(text)} if version <= TAKE_FORMAT:
            with located("the take's own sound"):
                return _read_sound(text)
    return GENERAL_MIDI


def own_soundfont(song: Song) -> Path | None:
    """The one that a take's General MIDI came from. It may have gone since."""
    soundfont = header_of(song).get("soundfont")
    return Path(soundfont) if isinstance(soundfont, str) else None


def _read_sound(text: str) -> Sound | str:
    return text if text == GENERAL_MIDI else loads(text)


def use_own_tuning(host: Host, song: Song) -> None:
    """For a synth that was made for this song alone. A tuning that it was given comes first."""
    match header_of(song):
        case {"tuning": list(pitches)} if len(pitches) == KEYS and host.scheduler.tuning is None:
            host.scheduler.tuning = np.array([_check_pitch(pitch) for pitch in pitches])
            host.restart(host.scheduler.sample_rate, 0)


def _check_pitch(pitch: object) -> float:
    what = "a pitch in the take's tuning"
    return math.nan if pitch is None else check_number(what, pitch, -math.inf, math.inf)


def opening(host: Host, clock: int) -> Iterator[Record]:
    """What would bring a new synth with the same sound to where this one stands."""
    for number, timeline in host.timelines.items():
        yield from (Done(clock, each, number) for each in _changes_to(timeline.now, number))
    if position := host.tempo.position():
        yield Done(clock, position)
    state = host.publisher.journal.state.replay(True)
    items = [*_MPE_ZONE * host.scheduler.is_mpe, *_keyswitches(host), *state]
    yield from as_records(clock, (each for each in items if len(each) == 2 or _lasts(host, each)))
    player = host.timeline.now
    if player.general_midi and player.sound.is_edited:
        yield Done(clock, Update(player.sound.source))


def _keyswitches(host: Host) -> Iterator[Message]:
    """The player's last on each channel, pressed and let go again."""
    switches = {
        key - part.zone.transpose
        for part in host.timeline.now.sound.parts
        if (library := part.shape.structure.library)
        for key in library.keyswitches
    }.intersection(range(KEYS))
    for channel in range(CHANNELS if switches else 0):
        history = host.scheduler.engine.channels[channel].history
        order, key = max((history.keys[key].order, key) for key in switches)
        if order:
            yield from [(NOTE_ON | channel, key, 1, 0), (NOTE_OFF | channel, key, 0, 0)]


def _changes_to(instrument: Instrument, number: int) -> Iterator[HostChange]:
    general_midi = instrument.general_midi
    if number or (instrument.sound.is_edited and not general_midi):
        yield Load(instrument.source)
        yield from instrument.sound.lone_mix
    if general_midi and general_midi.overrides:
        yield SetValues(general_midi.overrides, None)
    if instrument.knob_keys:
        yield KnobKeys(instrument.knob_keys)
    if unusual := dict(instrument.master.items() - USUAL_MASTER.items()):
        yield SetMaster(unusual)


def _lasts(host: Host, message: Message) -> bool:
    if message[0] & 0xF0 == PROGRAM and message[3] < PORTS:
        return host.timeline.now.general_midi is not None
    timeline = host.timelines.get(message[3] // PORTS)
    return not (timeline and timeline.now.is_own_knob(message))


def write_record(writer: MidiWriter, start: int, record: Record | Fields) -> None:
    match record:
        case Played(times, messages):
            writer.write(np.maximum(times - start, 0), messages)
        case Done(time, GiveSysex(port, message)):
            writer.sysex(max(time - start, 0), port, message)
        case Done(time, change, number):
            fields = fields_of(change) | ({"instrument": number} if number else {})
            writer.mark(max(time - start, 0), text_of(fields))
        case dict(header):
            writer.mark(0, text_of(header))


def replay(host: Host, time: int, change: HostChange, number: int, song: Song) -> None:
    """Do to an instrument what a song or a take asks for."""
    timeline = host.timelines.get(number)

    def borrow(edit: Edit) -> None:
        """The player's own sound comes back before the next song."""

        def keep_and_edit(draft: Instrument) -> None:
            draft.before_take = None if number else draft.before_take or draft.playable
            edit(draft)

        host.timelines[number].add(time, keep_and_edit)

    match change:
        case Load(str(text)) if number:
            host.load(
                time,
                number,
                make_playable(_read_sound(text), host.soundfont or own_soundfont(song)),
            )
        case _ if timeline is None:
            return
        case Load(str(text)):
            playable = make_playable(_read_sound(text), host.soundfont or own_soundfont(song))
            borrow(lambda draft: draft.load(playable))
        case Update(str(text)):
            sound = make_ready(loads(text), is_edit=True)
            borrow(lambda draft: draft.update(sound))
        case SetValues(values, part):
            waves = read_waves(values)
            borrow(lambda draft: draft.set(values, part, waves))
        case SetPart(values, part):
            borrow(lambda draft: draft.set_part(values, part))
        case GiveSysex(port, message):
            apply_sysex(timeline, time, port, message)
        case SetMaster(values):
            timeline.add(time, lambda draft: draft.set_master(values))
        case Reset(kind):
            reset(timeline, time, kind)
        case KnobKeys(keys) if number or not host.scheduler.is_live:  # a player's own come first
            timeline.add(time, lambda draft: draft.prepare_for_knobs(keys))
