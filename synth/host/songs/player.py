"""One pass through a song, from some place in it to its end, sent a stretch at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, SOSTENUTO, SUSTAIN
from synth.engine.state.channels import CHANNELS, PORTS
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


class SongPass:
    def __init__(
        self, host: Host, score: Score, start_s: float, from_s: float,
        on_start: Callable[[int], None], on_end: Callable[[int], None],
    ) -> None:  # fmt: skip
        """At `start_s` on the clock, the song is `from_s` in."""
        self._host, self._scheduler, self.score = host, host.scheduler, score
        self.start_s, self.from_s, self._origin_s = start_s, from_s, start_s - from_s
        self.end_s = self._origin_s + score.song.length_s
        self._on_start, self._on_end = on_start, on_end
        self._next = self._next_cue = 0
        self.sent_until_s = start_s
        self.has_started = self.has_ended = False
        self._schedule(start_s, self._start)

    def cancel(self) -> None:
        """What has been sent ahead cannot be called back, so the keys lift now and after it."""
        if self.has_started and not self.has_ended:
            for time in sorted({0, self._scheduler.sample_at(self.sent_until_s)}):
                self._lift_keys(time)
        self.has_ended = True

    def finish(self, time: int) -> None:
        """Without waiting for its turn, since another song begins on the same sample."""
        while not self.has_ended:
            self._next_step()[1](time)

    def _schedule(self, time_s: float, action: Action) -> None:
        def step(time: int) -> None:
            if self.has_ended:
                return
            self.sent_until_s = max(self.sent_until_s, time_s)
            try:
                action(time)
            finally:
                if not self.has_ended:
                    song_s, following = self._next_step()
                    self._schedule(max(self._origin_s + song_s, self.start_s), following)

        self._scheduler.schedule(time_s, step, is_awaited=False)

    def _next_step(self) -> tuple[float, Action]:
        cues, song = self.score.cues, self.score.song
        if self._next_cue < len(cues) and cues[self._next_cue].place <= self._next:
            return cues[self._next_cue].time_s, self._take_cue
        if self._next < len(song.times_s):
            return float(song.times_s[self._next]), self._send_stretch
        return song.length_s, self._end

    def _start(self, time: int) -> None:
        self._on_start(time)
        self.has_started, tempo, score = True, self._host.tempo, self.score
        if not score.song.marks:
            beats = self.from_s * tempo.own_bpm / 60
            tempo.lead(time, SetTempo(tempo.own_bpm, beats, FOR_EVER_S, jumps=True))
            tempo.beats_per_bar = max(round(score.song.beats_per_bar), 1)
            tempo.send_metronome(time)
        if self.from_s > 0:
            self._catch_up(time)

    def _catch_up(self, time: int) -> None:
        """Do all that lies before the start, but for its notes."""
        score, scheduler, past = self.score, self._scheduler, CatchUp()
        count = int(np.searchsorted(score.song.times_s, self.from_s))
        for cue in [*(cue for cue in score.cues if cue.time_s < self.from_s), None]:
            end = cue.place if cue else count
            messages = score.messages[self._next : end]
            messages = messages[messages[:, 0] >= CONTROL]
            past.add(Played(np.zeros(len(messages), np.int64), messages))
            self._next = end
            if cue:
                past.add(Done(scheduler.sample_at(cue.time_s), cue.change, cue.instrument))
                self._next_cue += 1
        for record in past.records(scheduler.sample_at(self.from_s), scheduler.sample_rate, False):
            if isinstance(record, Done):
                self._replay(time, record.change, record.instrument)
            else:
                for index in range(len(record.messages)):
                    self._send(np.array([time]), record.messages[index : index + 1])

    def _take_cue(self, time: int) -> None:
        cue, self._next_cue = self.score.cues[self._next_cue], self._next_cue + 1
        self._replay(time, cue.change, cue.instrument)

    def _replay(self, time: int, change: HostChange, instrument: int) -> None:
        try:
            replay(self._host, time, change, instrument, self.score.song)
        except SynthError as error:
            at_s = time / self._scheduler.sample_rate - self._origin_s
            warn_or_log(f"the take's edit at {at_s:.2f} s is left out: {error}")

    def _send_stretch(self, time: int) -> None:
        """Up to the horizon, or to the next thing that Python must do in between."""
        scheduler, score = self._scheduler, self.score
        end = self._next + scheduler.space
        for cue in score.cues[self._next_cue : self._next_cue + 1]:
            end = min(end, cue.place)
        times_s = score.song.times_s[self._next : max(end, self._next + 1)] + self._origin_s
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
