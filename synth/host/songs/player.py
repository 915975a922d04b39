"""Plays a MIDI file, a stretch at a time. One of our own takes also gets its edits again."""

import collections
import functools
import json
import math
from typing import Any

import numpy as np

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, PROGRAM, SOSTENUTO, SUSTAIN
from synth.errors import SynthError, warn
from synth.formats.midi.reader import Mark, Song
from synth.host.general_midi import GENERAL_MIDI, GeneralMidi
from synth.host.host import Host
from synth.host.instrument import Instrument
from synth.host.sounds import LoadedSound
from synth.patch.assignments import expand
from synth.patch.setup import loads

TAKE_FORMAT = 1
_LATEST_CLOCK = 1 << 44


def take_header(host: Host, clock: int) -> str:
    """The first mark of a take: what must be the same for it to sound the same again."""
    scheduler, instrument = host.scheduler, host.instrument
    return json.dumps(
        {
            "take": TAKE_FORMAT,
            "sound": instrument.sound_name,
            "sample_rate": scheduler.sample_rate,
            "voices": scheduler.voices,
            "clock": clock,
        }
    )


def _entry(mark: Mark) -> dict[str, Any]:
    try:
        entry = json.loads(mark.text)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def header_for(song: Song, instrument: Instrument) -> dict[str, Any]:
    """The song's header, if it is a take that was played on the instrument's sound."""
    header = _entry(song.marks[0]) if song.marks else {}
    is_own = header.get("take") == TAKE_FORMAT and header.get("sound") == instrument.sound_name
    return header if is_own else {}


def _say_what_is_left_out(song: Song, instrument: Instrument) -> None:
    """For a song that is not played as a take, though it may be one."""
    match _entry(song.marks[0]) if song.marks else {}:
        case {"take": int(version)} if version > TAKE_FORMAT:
            warn(f"this take has format {version}, from a newer livesynth; its edits are left out")
        case {"take": _, "sound": str(sound)} if len(song.marks) > 1 or instrument.general_midi:
            edits = "; its edits are left out" if len(song.marks) > 1 else ""
            warn(f'this take was played on "{sound}", not on "{instrument.sound_name}"{edits}')


def restore_take(host: Host, song: Song) -> None:
    """Make an unused instrument what the take's one was: noise and LFOs follow the clock."""
    scheduler, instrument = host.scheduler, host.instrument
    if scheduler.is_live or scheduler.clock > 0 or scheduler.next_action_s < math.inf:
        return
    match header_for(song, instrument):
        case {"sample_rate": scheduler.sample_rate, "clock": int(clock), "voices": int(voices)}:
            scheduler.render(0)
            if scheduler.engine.notes_struck == 0 and 0 <= clock < _LATEST_CLOCK:
                host.restart(scheduler.sample_rate, clock)
                scheduler.engine.voice_limit = min(max(voices, 1), scheduler.voices)


class SongPlayer:
    def __init__(self, host: Host, song: Song, start_s: float) -> None:
        instrument = host.instrument
        self._scheduler, self._answers = host.scheduler, host.answers
        self._instrument, self._song, self._start_s = instrument, song, start_s
        self._is_own_take = bool(header_for(song, instrument))
        if not self._is_own_take:
            _say_what_is_left_out(song, instrument)
        self._marks = collections.deque(song.marks[1:] if self._is_own_take else [])
        self._next = 0
        if instrument.general_midi:
            for number in np.unique(song.messages[song.messages[:, 0] & 0xF0 == PROGRAM, 1]):
                instrument.general_midi.sound(int(number))
        for time_s, channel, plays_drums in song.drum_switches:
            switch = functools.partial(self._use_drums, channel, plays_drums)
            self._scheduler.schedule(start_s + time_s, switch)
        self._scheduler.last_action_s = max(self._scheduler.last_action_s, start_s + song.length_s)
        self._schedule_next()

    def _use_drums(self, channel: int, plays_drums: bool, time: int) -> None:
        if self._instrument.general_midi:
            self._instrument.general_midi.use_drums(channel, plays_drums)
            self._instrument.reassign(time, channel)

    def _schedule_next(self) -> None:
        song = self._song
        if self._marks and self._marks[0].index <= self._next:
            time_s, action = self._marks[0].time_s, self._replay_edit
        elif self._next < len(song.times_s):
            time_s, action = float(song.times_s[self._next]), self._send_stretch
        else:
            time_s, action = song.length_s, self._lift_keys
        self._scheduler.schedule(self._start_s + time_s, action)

    def _send_stretch(self, time: int) -> None:
        """Up to the horizon, or to the next thing that Python must do in between."""
        instrument, scheduler, song = self._instrument, self._scheduler, self._song
        end = min(
            self._next + scheduler.space, self._marks[0].index if self._marks else len(song.times_s)
        )
        times_s = song.times_s[self._next : max(end, self._next + 1)] + self._start_s
        times = np.rint(times_s * scheduler.sample_rate).astype(np.int64)
        is_next = (times < scheduler.horizon) & (times_s <= scheduler.next_action_s)
        count = max(1, int(is_next.sum()))
        messages = song.messages[self._next : self._next + count]
        questions = np.flatnonzero(self._answers.are_needed(messages))
        if len(questions):
            count = int(questions[0]) + 1
        scheduler.send_messages(times[:count], messages[:count])
        # A take holds the answers that were given as it was played, each at its own sample.
        if len(questions) and (instrument.general_midi or not self._is_own_take):
            status, data1, data2 = map(int, messages[count - 1])
            self._answers.answer(
                int(times[count - 1]), status, data1, data2, may_change_sound=False
            )
        self._next += count
        self._schedule_next()

    def _replay_edit(self, time: int) -> None:
        mark, instrument = self._marks.popleft(), self._instrument
        try:
            match _entry(mark):
                case {"load": str(text)}:
                    instrument.load(
                        time, GeneralMidi() if text == GENERAL_MIDI else LoadedSound(loads(text))
                    )
                case {"update": str(text)}:
                    instrument.update(time, LoadedSound(loads(text)))
                case {"set": dict(values), "part": int() | None as part}:
                    changes = {}
                    for key, value in values.items():
                        changes.update(expand(key, value))
                    instrument.set(time, changes, part)
        except SynthError as error:
            warn(f"the take's edit at {mark.time_s:.2f} s is left out: {error}")
        self._schedule_next()

    def _lift_keys(self, time: int) -> None:
        for channel in np.unique(self._song.messages[:, 0] & 0x0F):
            for number in (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF):
                self._scheduler.send_message(time, CONTROL | int(channel), number, 0)
