"""Plays a MIDI file, a stretch at a time. One of our own takes also gets its edits again."""

import collections
import functools
import json
import math
from typing import Any

import numpy as np

from synth.engine.host.instrument import Instrument
from synth.engine.host.programs import GENERAL_MIDI, Programs
from synth.engine.host.rigs import LoadedRig
from synth.engine.midi import ALL_NOTES_OFF, CONTROL, PROGRAM, SOSTENUTO, SUSTAIN
from synth.errors import SynthError, warn
from synth.formats.midi_file import Mark, Song
from synth.patch.bank import loads
from synth.patch.patch import expand

TAKE_FORMAT = 1
_LATEST_CLOCK = 1 << 44


def take_header(instrument: Instrument, clock: int) -> str:
    """The first mark of a take: what must be the same for it to sound the same again."""
    driver = instrument.driver
    return json.dumps(
        {
            "take": TAKE_FORMAT,
            "sound": instrument.sound_name,
            "sample_rate": driver.sample_rate,
            "voices": driver.voices,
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
        case {"take": _, "sound": str(sound)} if len(song.marks) > 1 or instrument.programs:
            edits = "; its edits are left out" if len(song.marks) > 1 else ""
            warn(f'this take was played on "{sound}", not on "{instrument.sound_name}"{edits}')


def restore_take(instrument: Instrument, song: Song) -> None:
    """Make an unused instrument what the take's one was: noise and LFOs follow the clock."""
    driver = instrument.driver
    if driver.is_live or driver.clock > 0 or driver.next_action_s < math.inf:
        return
    match header_for(song, instrument):
        case {"sample_rate": driver.sample_rate, "clock": int(clock), "voices": int(voices)}:
            driver.render(0)
            if driver.engine.notes_struck == 0 and 0 <= clock < _LATEST_CLOCK:
                instrument.restart(driver.sample_rate, clock)
                driver.engine.voice_limit = min(max(voices, 1), driver.voices)


class SongPlayer:
    def __init__(self, instrument: Instrument, song: Song, start_s: float) -> None:
        self._instrument, self._song, self._start_s = instrument, song, start_s
        self._is_own_take = bool(header_for(song, instrument))
        if not self._is_own_take:
            _say_what_is_left_out(song, instrument)
        self._marks = collections.deque(song.marks[1:] if self._is_own_take else [])
        self._next = 0
        if instrument.programs:
            for number in np.unique(song.messages[song.messages[:, 0] & 0xF0 == PROGRAM, 1]):
                instrument.programs.rig(int(number))
        for time_s, channel, plays_drums in song.drum_switches:
            switch = functools.partial(self._use_drums, channel, plays_drums)
            instrument.driver.schedule(start_s + time_s, switch)
        instrument.driver.last_action_s = max(
            instrument.driver.last_action_s, start_s + song.length_s
        )
        self._schedule_next()

    def _use_drums(self, channel: int, plays_drums: bool, time: int) -> None:
        if self._instrument.programs:
            self._instrument.programs.use_drums(channel, plays_drums)
            self._instrument.reassign(time, channel)

    def _schedule_next(self) -> None:
        song = self._song
        if self._marks and self._marks[0].index <= self._next:
            time_s, action = self._marks[0].time_s, self._replay_edit
        elif self._next < len(song.times_s):
            time_s, action = float(song.times_s[self._next]), self._send_stretch
        else:
            time_s, action = song.length_s, self._lift_keys
        self._instrument.driver.schedule(self._start_s + time_s, action)

    def _send_stretch(self, time: int) -> None:
        """Up to the horizon, or to the next thing that Python must do in between."""
        instrument, driver, song = self._instrument, self._instrument.driver, self._song
        end = min(
            self._next + driver.room, self._marks[0].index if self._marks else len(song.times_s)
        )
        times_s = song.times_s[self._next : max(end, self._next + 1)] + self._start_s
        times = np.rint(times_s * driver.sample_rate).astype(np.int64)
        is_next = (times < driver.horizon) & (times_s <= driver.next_action_s)
        count = max(1, int(is_next.sum()))
        messages = song.messages[self._next : self._next + count]
        questions = np.flatnonzero(instrument.calls_for_answer(messages))
        if len(questions):
            count = int(questions[0]) + 1
        driver.send_messages(times[:count], messages[:count])
        # A take holds the answers that were given as it was played, each at its own sample.
        if len(questions) and (instrument.programs or not self._is_own_take):
            status, data1, data2 = map(int, messages[count - 1])
            instrument.answer(int(times[count - 1]), status, data1, data2, may_change_sound=False)
        self._next += count
        self._schedule_next()

    def _replay_edit(self, time: int) -> None:
        mark, instrument = self._marks.popleft(), self._instrument
        try:
            match _entry(mark):
                case {"load": str(text)}:
                    instrument.load(
                        time, Programs() if text == GENERAL_MIDI else LoadedRig(loads(text))
                    )
                case {"update": str(text)}:
                    instrument.update(time, LoadedRig(loads(text)))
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
                self._instrument.driver.send_message(time, CONTROL | int(channel), number, 0)
