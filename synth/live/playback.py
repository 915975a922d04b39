"""Keeps the engine sounding on an output, while that is changed, falls behind or is lost."""

import ctypes
import gc
import logging
import sys
import threading
import time
from collections.abc import Callable

import numpy as np

from synth.engine.live.stream import INPUTS, OVERLOAD, Stream
from synth.errors import SynthError, SystemFailure, plain, warn, warn_or_log
from synth.host.host import Host
from synth.live.audio.choice import open_output, settle_device
from synth.live.audio.devices import SILENT, is_on_jack
from synth.live.audio.outputs import Output, OutputRequest, SilentOutput
from synth.live.audio.portaudio import Refusal
from synth.live.audio.throughput import Reading, Throughput
from synth.live.jack.connection import JackConnection
from synth.live.recording.recorder import Recorder
from synth.live.threads import Stopwatch

LOOK_AHEAD_S = 0.25
_FIRST_BLOCK_LIMIT_S, _FIRST_TRY_LIMIT_S = 5.0, 1.5
_FADE_OUT_S, _FADE_OUT_LIMIT_S = 0.015, 1.0
# Giving up ends the playing, so it is put off longer than opening the device again.
_IDLE_S_UNTIL_GIVING_UP, _IDLE_S_UNTIL_REOPENING = 3.2, 1.5
_GROWTH, _FAST_GROWTH, _VERY_SLOW_SHARE = 2, 4, 0.5
# A start of PortAudio takes about 50 ms, and ALSA's plug-ins leak a little in each.
_QUICK_TRIES, _QUICK_PAUSE_S, _SLOW_PAUSE_S = 25, 0.4, 1.5
_DEFAULT = "default"
_log = logging.getLogger("synth")


class Playback:
    """While an output is waited for, a silent clock runs, so songs and note-offs go on."""

    def __init__(
        self, host: Host, stream: Stream, recorder: Recorder, jack: JackConnection,
        request: OutputRequest, reconnects: bool, on_new_engine: Callable[[], None],
    ) -> None:  # fmt: skip
        self._host, self._scheduler, self._stream = host, host.scheduler, stream
        self._recorder, self._jack, self._on_new_engine = recorder, jack, on_new_engine
        self.request, self._reconnects = request, reconnects
        self.output: Output = SilentOutput(request.block, host.scheduler.sample_rate)
        self.name = SILENT  # of the output, or of the one that is waited for
        self.failure: SystemFailure | None = None
        self.is_waiting = self._is_closed = self._has_said_slow = False
        self._changing = threading.RLock()
        self._tries, self._try_at_s = 0, 0.0

    def open(self) -> None:
        """Open the first output, and give the engine its rate. `start` comes next."""
        device = self.request.device
        try:
            self._open(self.request)
        except SynthError as error:
            if self._reconnects:
                self.is_waiting, self.name = True, _DEFAULT if device is None else str(device)
                warn(f"{error}. Waiting for it on a silent clock, where recording still works")
            elif device is None and not isinstance(error, Refusal):
                warn(f"{error}. Running on a silent clock, where recording still works")
            else:
                raise
        self._fit_engine()
        self._on_new_engine()
        if not self.is_waiting:
            self.name = self.output.name
            self._mention_refused_rate()

    def _mention_refused_rate(self) -> None:
        rate, asked = self.output.sample_rate, self.request.sample_rate
        if asked not in (None, rate):
            warn(f'"{self.name}" refuses {asked} Hz; playing at {rate} Hz')

    def _open(self, request: OutputRequest) -> None:
        self.output = open_output(request, self._jack, self._scheduler.sample_rate)

    def _fit_engine(self) -> None:
        scheduler, stream, rate = self._scheduler, self._stream, self.output.sample_rate
        with scheduler.lock:
            is_new = rate != scheduler.sample_rate
            if is_new and scheduler.is_live:
                self._recorder.catch_up(is_rendering=False)
            if is_new:
                self._recorder.pause()
                self._host.restart(rate, round(scheduler.clock * rate / scheduler.sample_rate))
                for index in range(INPUTS):
                    np.asarray(stream.inputs[index].latest_times)[:] = 0
                self._on_new_engine()
            stream.engine, stream.voices = scheduler.engine, scheduler.voices
        if is_new and scheduler.is_live:
            _return_memory()

    def start(self) -> None:
        """A buffer that is far too small for the server may never ask for a first block."""
        first, larger = self.output, self.output.with_larger_buffer(_FAST_GROWTH)
        if self._sounds_within(_FIRST_TRY_LIMIT_S if larger else _FIRST_BLOCK_LIMIT_S):
            return
        if larger:
            self._open(larger)
            self._fit_engine()
            if self._sounds_within(_FIRST_BLOCK_LIMIT_S):
                self._mention_growth(first)
                return
        raise SystemFailure(f'the audio output "{first.name}" asks for no sound')

    def _sounds_within(self, limit_s: float) -> bool:
        scheduler, output, blocks = self._scheduler, self.output, self._stream.blocks
        with scheduler.lock:
            self._host.go_live()
            self._host.serve(scheduler.sample_at(LOOK_AHEAD_S + output.latency_s))
        output.start(self._stream)
        if not _comes_true(lambda: self._stream.blocks > blocks, limit_s):
            output.close(is_lost=True)
            return False
        self._throughput = Throughput(output.latency_s, self._reading)
        return True

    def _mention_growth(self, before: Output) -> None:
        warn_or_log(
            f'"{before.name}" fell behind with a buffer of {before.latency_s * 1000:.0f} ms;'
            f" it now has a larger buffer, of {self.output.latency_s * 1000:.0f} ms"
        )

    @property
    def _played_s(self) -> float:
        return self._scheduler.clock / self._scheduler.sample_rate

    @property
    def _reading(self) -> Reading:
        return Reading(time.monotonic(), self._played_s, self._stream.underruns)

    def _reopen(self, request: OutputRequest, same_again: OutputRequest) -> bool:
        """If that fails, the output is lost, and `same_again` is what may be waited for."""
        self.output.close()  # first, since a sound card may allow only one stream
        try:
            self._open(request)
            self._begin()
        except SynthError:
            self._lose(same_again)
            return False
        return True

    def _begin(self) -> None:
        try:
            self._fit_engine()
            self.start()
        except BaseException:
            self.output.close()
            raise
        self.is_waiting, self.name, self._tries = False, self.output.name, 0
        self._recorder.resume()

    @property
    def _same_again(self) -> OutputRequest:
        """A number shifts when a device comes or goes. Without JACK, `system` may fit another."""
        request = self.request
        is_vague = str(request.device).isdigit() or (request.device and self.output.jack)
        is_known = is_vague and not self.is_waiting
        return request._replace(device=self.output.full_name) if is_known else request

    def change(self, request: OutputRequest) -> None:
        """If the new output fails, the old one plays on."""
        with self._changing:
            if self._is_closed or self.failure:
                raise SynthError("the stream has stopped")
            if request.device == self.request.device:
                request = request._replace(device=self._same_again.device)
            elif request.device not in (self.output.name, self.output.full_name):
                request = request._replace(device=settle_device(request.device, self._jack))
            before = self._same_again
            self.output.close()
            try:
                self._open(request)
                self._begin()
            except SynthError:
                self._reopen(before, before)
                raise
            self.request, self._has_said_slow = request, False

    def watch(self) -> None:
        with self._changing:
            if self._is_closed or self.failure:
                return
            if self.is_waiting:
                self._try_to_return()
            elif self.output.name != SILENT:
                self._watch_output()

    def _watch_output(self) -> None:
        output, throughput, same = self.output, self._throughput, self._same_again
        output.keep_connected()
        throughput.update(self._reading, self._stream.load > OVERLOAD)
        patience_s = _IDLE_S_UNTIL_REOPENING if self._reconnects else _IDLE_S_UNTIL_GIVING_UP
        is_idle = throughput.idle_s > patience_s + output.latency_s
        is_slow = throughput.is_slow or (is_idle and not throughput.has_kept_up)
        is_far_behind = throughput.share < _VERY_SLOW_SHARE and not throughput.has_kept_up
        larger = output.with_larger_buffer(_FAST_GROWTH if is_far_behind else _GROWTH)
        if output.is_dead(throughput.idle_s > output.latency_s):
            self._lose(same)
        elif is_slow and larger:
            if self._reopen(larger, same):
                self._mention_growth(output)
        elif is_idle:
            self._lose(same)
        elif output.jack:
            if output.jack.has_left_rate(output.sample_rate) and self._reopen(same, same):
                warn_or_log(f'"{self.name}" has changed its rate; {self._news()}')
        elif is_slow and throughput.share > 0 and not self._has_said_slow:
            self._has_said_slow = True
            warn_or_log(f'"{self.name}" takes {throughput.share:.0%} of the sound; try another')

    def _lose(self, request: OutputRequest) -> None:
        self.output.stop()
        self._recorder.catch_up(is_rendering=False)
        gone = f'the audio output "{self.name}" has gone away'
        if not self._reconnects:
            saved = "".join(
                f"; {path} is saved" for path in self._recorder.stop(is_rendering=False)
            )
            self.output.close(is_lost=True)
            self.failure = SystemFailure(gone + saved)
            warn_or_log(str(self.failure))
            return
        was_waiting, self.request, self.is_waiting = self.is_waiting, request, True
        if not was_waiting:
            self._recorder.pause()
        self.output.close(is_lost=True)
        self.output = SilentOutput(request.block, self._scheduler.sample_rate)
        self.start()
        if not was_waiting:
            warn_or_log(f"{gone}; waiting for it")

    def _try_to_return(self) -> None:
        if time.monotonic() < self._try_at_s:
            return
        self._tries += not is_on_jack(self.request.device)
        try:
            found = open_output(self.request, self._jack, self._scheduler.sample_rate)
        except SynthError:
            return
        finally:
            pause_s = _SLOW_PAUSE_S if self._tries > _QUICK_TRIES else _QUICK_PAUSE_S
            self._try_at_s = time.monotonic() + pause_s
        self.output.close()
        self.output = found
        try:
            self._begin()
        except SynthError:
            self._lose(self.request)
        else:
            _log.info("%s", plain(f'The audio output "{self.name}" is there: {self._news()}'))

    def _news(self) -> str:
        takes = "".join(f"; the take goes on in {path}" for path in self._recorder.files)
        return f"playing at {self.output.sample_rate} Hz{takes}"

    def close(self) -> None:
        self._is_closed = True
        with self._changing:
            scheduler, output = self._scheduler, self.output
            is_lost = output.is_dead(is_idle=False)
            try:
                if scheduler.is_live:
                    with scheduler.lock:
                        self._host.panic(0)
                        scheduler.flush()
                if output.is_running and not is_lost:
                    end_s = self._played_s + _FADE_OUT_S + output.latency_s
                    limit_s = _FADE_OUT_LIMIT_S + 2 * output.latency_s
                    is_lost = not _comes_true(lambda: self._played_s > end_s, limit_s)
            finally:
                output.close(is_lost)


def _comes_true(condition: Callable[[], bool], limit_s: float) -> bool:
    waited = Stopwatch()
    while not condition():
        if waited.read() > limit_s:
            return False
        time.sleep(0.001)
    return True


def _return_memory() -> None:
    """An old engine is large. Its structs refer to one another, and glibc keeps what is freed."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
