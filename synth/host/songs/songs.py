"""The songs that one synth plays, and clearing away what each has set before the next begins."""

import math
from collections.abc import Callable

from synth.engine.state.channels import CHANNELS
from synth.host.host import Host
from synth.host.instrument import Instrument
from synth.host.midi.answers import reset
from synth.host.songs.player import SongPass, Stretch
from synth.host.songs.score import Score

_LATEST_CLOCK = 1 << 44


class Songs:
    def __init__(self, host: Host) -> None:
        self.host = host
        self._passes: list[SongPass] = []
        self._used_instruments: set[int] = set()

    @property
    def end_s(self) -> float:
        return max((each.end_s for each in self._passes if not each.has_ended), default=0.0)

    def restore_take(self, score: Score) -> None:
        """Restart an unused engine at the take's recorded clock, which noise and LFOs follow."""
        host, scheduler = self.host, self.host.scheduler
        is_unused = (
            not scheduler.is_live and scheduler.clock == 0 and scheduler.next_action_s == math.inf
        )
        match score.header if is_unused and score.has_own_sound and score.instrument == 0 else {}:
            case {"sample_rate": scheduler.sample_rate, "clock": int(clock), "voices": int(voices)}:
                scheduler.render(0)
                if scheduler.engine.notes_struck == 0 and 0 <= clock < _LATEST_CLOCK:
                    host.restart(scheduler.sample_rate, clock)
                    scheduler.engine.voice_limit = min(max(voices, 1), scheduler.voices)

    def play(
        self, score: Score, stretch: Stretch,
        on_start: Callable[[int], None], on_end: Callable[[int], None],
    ) -> SongPass:  # fmt: skip
        def start(time: int) -> None:
            self._clear_away(time, score)
            on_start(time)

        self.host.ports_in_use.update(channel // CHANNELS for channel in score.channels)
        self._passes = [each for each in self._passes if not each.has_ended]
        self._passes.append(SongPass(self.host, score, stretch, start, on_end))
        return self._passes[-1]

    def _clear_away(self, time: int, score: Score) -> None:
        """Only what the caller has set stays. An instrument that a song is using is spared."""
        host, busy = self.host, set[int]()
        for each in list(self._passes):
            if each.has_started and host.scheduler.sample_at(each.end_s) <= time:
                each.finish(time)
            if each.has_started and not each.has_ended:
                busy.update(each.score.instruments)
        for number in sorted(self._used_instruments.intersection(score.instruments) - busy):
            self._undo_song(time, number)
        self._used_instruments.update(score.instruments)

    def _undo_song(self, time: int, number: int) -> None:
        host = self.host
        if (timeline := host.timelines.get(number)) is None:
            return
        timeline.add(time, Instrument.undo_songs)
        reset(timeline, time, "song")
        if host.tempo.is_led:
            host.tempo.set_own(time, host.tempo.own_bpm)
        if number == 0:
            host.replay(time, host.player.state.replay(with_hands=True))
