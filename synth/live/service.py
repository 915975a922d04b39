"""The service thread's work: it feeds the engine, answers it, and saves the takes."""

from synth.engine.live.callback import wait_for_change
from synth.engine.live.stream import Stream
from synth.engine.system_clock import SystemClock
from synth.errors import warn_or_log
from synth.host.host import Host
from synth.host.system_clock import connect_clock
from synth.live.playback import LOOK_AHEAD_S, Playback
from synth.live.recording.recorder import Recorder
from synth.live.threads import Every

_TICK_NS, _SAVE_EVERY_S, _WARN_EVERY_S = 8_000_000, 0.2, 5.0


class Service:
    def __init__(self, host: Host, stream: Stream, playback: Playback, recorder: Recorder) -> None:
        self._host, self._stream, self._playback, self._recorder = host, stream, playback, recorder
        self._clock = SystemClock.new()
        connect_clock(self._clock)
        self._save, self._report = Every(_SAVE_EVERY_S), Every(_WARN_EVERY_S)
        self._questions = self._voices_shed = 0
        self._faults = host.scheduler.engine.faults

    def tick(self) -> None:
        host, scheduler = self._host, self._host.scheduler
        asked = scheduler.engine.questions.count
        scheduler.native.run(wait_for_change, self._clock, asked, self._questions, _TICK_NS)
        self._questions = asked[0]
        with scheduler.lock:
            if not scheduler.is_live:
                return
            clock = scheduler.clock
            try:
                host.serve(scheduler.sample_at(LOOK_AHEAD_S + self._playback.output.latency_s))
            finally:
                if self._save.is_due():
                    self._recorder.save_until(clock)
                    host.free_unused()
        self._report_troubles()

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
