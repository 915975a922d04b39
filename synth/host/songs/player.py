"""One pass through a song, from some place in it to its end, sent a stretch at a time."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, KEY_PRESSURE, NOTE_ON, SOSTENUTO, SUSTAIN
from synth.engine.state.channels import CHANNELS, KEYS, PORTS
from synth.errors import SynthError, warn_or_log
from synth.host.changes import HostChange, SetTempo
from synth.host.host import Host
from synth.host.journal.catch_up import CatchUp
from synth.host.journal.records import Done, Played
from synth.host.midi.answers import answer, are_answered
from synth.host.scheduler import Action, Messages
from synth.host.songs.score import Score
from synth.host.songs.takes import replay
from synth.host.tempo import FOR_EVER_S

Time = TypeVar("Time", float, NDArray[np.float64])

_DRUMS = 9
_SHORTEST_CHASED_S = 0.03  # a note with less than this left would only be a click


class Stretch(NamedTuple):
    """At `start_s` on the clock, the song is `from_s` in. It plays up to `until_s`."""

    start_s: float
    from_s: float
    until_s: float = math.inf
    speed: float = 1.0

    def clock_s(self, song_s: Time) -> Time:
        return song_s / self.speed + (self.start_s - self.from_s / self.speed)

    def song_s(self, clock_s: float) -> float:
        return self.from_s + (clock_s - self.start_s) * self.speed


class SongPass:
    def __init__(
        self, host: Host, score: Score, stretch: Stretch,
        on_start: Callable[[int], None], on_end: Callable[[int], None],
    ) -> None:  # fmt: skip
        self._host, self._scheduler, self.score, self.stretch = host, host.scheduler, score, stretch
        self._on_start, self._on_end = on_start, on_end
        self._next = self._next_cue = 0
        self._step: Action | None = None  # the one that is due; any other has been called off
        self._tempo: tuple[float, SetTempo] | None = None  # the last, with its time in the song
        self.sent_until_s = stretch.start_s
        self.has_started = self.has_ended = False
        self._schedule(stretch.start_s, self._start)

    @property
    def end_s(self) -> float:
        end_s = self.stretch.clock_s(min(self.stretch.until_s, self.score.song.length_s))
        return max(end_s, self.stretch.start_s)

    def change(self, speed: float, until_s: float) -> None:
        """From behind what has been sent, so that the notes that sound go on."""
        if not self.has_started:
            self.stretch = self.stretch._replace(speed=speed, until_s=until_s)
        elif not self.has_ended:
            start_s = max(self._scheduler.time_s, self.sent_until_s)
            self.stretch = Stretch(start_s, self.stretch.song_s(start_s), until_s, speed)
            if self._tempo:
                since_s, tempo = self.stretch.from_s - self._tempo[0], self._tempo[1]
                self._lead(self._scheduler.sample_at(start_s), tempo.after(since_s))
            self._schedule_next()

    def cancel(self, time: int) -> None:
        """What has been sent ahead cannot be called back, so the keys lift now and after it."""
        if self.has_started and not self.has_ended:
            for each in sorted({time, max(time, self._scheduler.sample_at(self.sent_until_s))}):
                self._lift_keys(each)
        self.has_ended = True

    def finish(self, time: int) -> None:
        """Without waiting for its turn, since another song begins on the same sample."""
        while not self.has_ended:
            self._next_step()[1](time)

    def _schedule(self, time_s: float, action: Action) -> None:
        def step(time: int) -> None:
            if self.has_ended or self._step is not step:
                return
            self.sent_until_s = max(self.sent_until_s, time_s)
            try:
                action(time)
            finally:
                if not self.has_ended:
                    self._schedule_next()

        self._step = step
        self._scheduler.schedule(time_s, step, is_awaited=False)

    def _schedule_next(self) -> None:
        song_s, following = self._next_step()
        self._schedule(max(self.stretch.clock_s(song_s), self.stretch.start_s), following)

    def _next_step(self) -> tuple[float, Action]:
        cues, song, until_s = self.score.cues, self.score.song, self.stretch.until_s
        if self._next_cue < len(cues) and cues[self._next_cue].place <= self._next:
            song_s, action = cues[self._next_cue].time_s, self._take_cue
        elif self._next < len(song.times_s):
            song_s, action = float(song.times_s[self._next]), self._send_stretch
        else:
            song_s, action = song.length_s, self._end
        return (song_s, action) if song_s < until_s else (until_s, self._end)

    def _start(self, time: int) -> None:
        self._on_start(time)
        self.has_started, tempo, score = True, self._host.tempo, self.score
        if not score.song.marks:
            beats = self.stretch.from_s * tempo.own_bpm / 60
            self._lead(time, SetTempo(tempo.own_bpm, beats, FOR_EVER_S, jumps=True))
            tempo.beats_per_bar = max(round(score.song.beats_per_bar), 1)
            tempo.send_metronome(time)
        if self.stretch.from_s > 0:
            self._catch_up(time)

    def _lead(self, time: int, tempo: SetTempo) -> None:
        speed, song_s = self.stretch.speed, self.stretch.song_s(time / self._scheduler.sample_rate)
        self._tempo = song_s, replace(tempo, jumps=False)
        self._host.tempo.lead(
            time, replace(tempo, bpm=tempo.bpm * speed, runs_s=tempo.runs_s / speed)
        )

    def _catch_up(self, time: int) -> None:
        """Do all that lies before the start, and strike the notes that are still held there."""
        score, scheduler, past, from_s = self.score, self._scheduler, CatchUp(), self.stretch.from_s
        count = int(np.searchsorted(score.song.times_s, from_s))
        is_kept = score.messages[:count, 0] >= CONTROL
        is_kept[self._held_notes(time, count)] = True
        for cue in [*(cue for cue in score.cues if cue.time_s < from_s), None]:
            end = cue.place if cue else count
            messages = score.messages[:count][self._next : end][is_kept[self._next : end]]
            past.add(Played(np.zeros(len(messages), np.int64), messages))
            self._next = end
            if cue:
                past.add(Done(scheduler.sample_at(cue.time_s), cue.change, cue.instrument))
                self._next_cue += 1
        for record in past.records(scheduler.sample_at(from_s), scheduler.sample_rate, True):
            if isinstance(record, Done):
                self._replay(time, record.change, record.instrument)
            else:
                for index in range(len(record.messages)):
                    self._send(np.array([time]), record.messages[index : index + 1])

    def _held_notes(self, time: int, count: int) -> list[int]:
        """Their places among the first `count` messages. General MIDI's drums are not held."""
        score, soon_s = self.score, self.stretch.from_s + _SHORTEST_CHASED_S
        messages = score.messages[: np.searchsorted(score.song.times_s, soon_s)].astype(np.int64)
        places = np.flatnonzero(messages[:, 0] < KEY_PRESSURE)[::-1]
        status, key, _, port = messages[places].T
        _, latest = np.unique((port * CHANNELS + status % 16) * KEYS + key, return_index=True)

        def is_held(status: int, _key: int, velocity: int, port: int) -> bool:
            timeline = self._host.timelines.get(port // PORTS)
            is_drum = status % 16 == _DRUMS and timeline and timeline.at(time).general_midi
            return status >= NOTE_ON and velocity > 0 and not is_drum

        return [int(each) for each in places[latest] if each < count and is_held(*messages[each])]

    def _take_cue(self, time: int) -> None:
        cue, self._next_cue = self.score.cues[self._next_cue], self._next_cue + 1
        self._replay(time, cue.change, cue.instrument)

    def _replay(self, time: int, change: HostChange, instrument: int) -> None:
        if isinstance(change, SetTempo):
            self._lead(time, change)
            return
        try:
            replay(self._host, time, change, instrument, self.score.song)
        except SynthError as error:
            at_s = self.stretch.song_s(time / self._scheduler.sample_rate)
            warn_or_log(f"the take's edit at {at_s:.2f} s is left out: {error}")

    def _send_stretch(self, time: int) -> None:
        """Up to the horizon, or to the next thing that Python must do in between."""
        scheduler, score = self._scheduler, self.score
        end = self._next + scheduler.space
        for cue in score.cues[self._next_cue : self._next_cue + 1]:
            end = min(end, cue.place)
        end = min(end, int(np.searchsorted(score.song.times_s, self.stretch.until_s)))
        times_s = self.stretch.clock_s(score.song.times_s[self._next : max(end, self._next + 1)])
        times = np.rint(times_s * scheduler.sample_rate).astype(np.int64)
        is_next = (times < scheduler.horizon) & (times_s <= scheduler.next_action_s)
        count = max(1, int(is_next.sum()))
        count = self._send(times[:count], score.messages[self._next : self._next + count])
        self._next += count
        self.sent_until_s = max(self.sent_until_s, float(times_s[count - 1]))

    def _send(self, times: NDArray[np.int64], messages: Messages) -> int:
        """As far as the first that needs an answer. Returns how many that is."""
        timelines = self._host.timelines
        instruments = [timeline.at(int(times[0])) for timeline in timelines.values()]
        questions = np.flatnonzero(are_answered(instruments, messages))
        count = int(questions[0]) + 1 if len(questions) else len(messages)
        self._scheduler.send_song(times[:count], messages[:count])
        status, data1, data2, port = messages[count - 1].tolist()
        if len(questions) and (timeline := timelines.get(port // PORTS)):
            # A take holds the answers that were given as it was played, each at its own sample.
            is_marked = self.score.has_own_sound or timeline.number != self.score.instrument
            if timeline.at(time := int(times[count - 1])).general_midi or not is_marked:
                answer(timeline, time, (status, data1, data2, port), True)
        return count

    def _end(self, time: int) -> None:
        self.has_ended = True
        self._lift_keys(time)
        self._on_end(time)

    def _lift_keys(self, time: int) -> None:
        for port, channel in (divmod(each, CHANNELS) for each in self.score.channels):
            for number in (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF):
                self._scheduler.send_message(time, CONTROL | channel, number, 0, port)
        self._host.tempo.run_free(time)
