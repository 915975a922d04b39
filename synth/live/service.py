"""The service thread's work: it feeds the engine, answers it, and saves the takes."""

from synth.engine.live.stream import Stream
from synth.errors import warn_or_log
from synth.host.host import Host
from synth.live.playback import LOOK_AHEAD_S, Playback
from synth.live.recording.recorder import Recorder
from synth.live.threads import Every
from synth.live.waiting import BellWaiter

_TICK_S, _SAVE_EVERY_S, _WARN_EVERY_S = 0.008, 0.2, 5.0


class Service:
    def __init__(self, host: Host, stream: Stream, playback: Playback, recorder: Recorder) -> None:
        self._host, self._stream, self._playback, self._recorder = host, stream, playback, recorder
        self.waiter, self._pause_s = BellWaiter(stream.doorbell), 0.0
        self._echoes_heard = 0
        self._save, self._report = Every(_SAVE_EVERY_S), Every(_WARN_EVERY_S)
        self._voices_shed = 0
        self._faults = host.scheduler.engine.faults

    def tick(self) -> None:
        host, scheduler = self._host, self._host.scheduler
        self.waiter.wait(max(self._pause_s, _TICK_S), wants_echoes=self._pause_s > _TICK_S)
        with scheduler.lock:
            if not scheduler.is_live:
                return
            clock, ahead_s = scheduler.clock, LOOK_AHEAD_S + self._playback.output.latency_s
            self._pause_s = 0.0
            try:
                host.serve(scheduler.sample_at(ahead_s))
                self._pause_s = self._time_to_rest_s(ahead_s)
            finally:
                if self._save.is_due():
                    self._recorder.save_until(clock)
                    host.free_unused()
        self._report_troubles()

    def hear_of_action(self, time_s: float) -> None:
        """One has been scheduled, which the thread's present pause has not allowed for."""
        scheduler = self._host.scheduler
        if self._pause_s > _TICK_S and time_s <= scheduler.next_action_s:
            self.waiter.ring()

    def _time_to_rest_s(self, ahead_s: float) -> float:
        """While echoes keep coming, they are fetched a tick's worth at a time."""
        scheduler = self._host.scheduler
        before, self._echoes_heard = self._echoes_heard, scheduler.engine.echoes.read[0]
        if self._echoes_heard != before:
            return 0.0
        return min(scheduler.next_action_s - scheduler.time_s - ahead_s, _SAVE_EVERY_S)

    def _report_troubles(self) -> None:
        voices_shed, faults = self._stream.voices_shed, self._host.scheduler.engine.faults
        shed, has_new_faults = voices_shed - self._voices_shed, faults > self._faults
        if (shed or has_new_faults) and not self._report.is_due():
            return
        self._voices_shed, self._faults = voices_shed, faults
        if shed:
            warn_or_log(f"the processor is overloaded; the {shed} quietest voices were dropped")
        if has_new_faults:
            warn_or_log("a voice or an effect gave a value that is not a number, and was silenced")
