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
from synth.live.audio.devices import SILENT
from synth.live.audio.outputs import (
    Output,
    OutputWishes,
    SilentOutput,
    check_is_there,
    open_output,
)
from synth.live.audio.pace import Headway, Pace
from synth.live.audio.portaudio import Refusal
from synth.live.jack.connection import JackConnection
from synth.live.recording.recorder import Recorder
from synth.live.threads import Every, Stopwatch

LOOK_AHEAD_S = 0.25
_FIRST_BLOCK_LIMIT_S, _FADE_OUT_S, _FADE_OUT_LIMIT_S = 5.0, 0.015, 1.0
# Giving up ends the playing, so it is put off longer than opening the device again.
_IDLE_S_UNTIL_GIVING_UP, _IDLE_S_UNTIL_REOPENING = 3.2, 1.5
_RETRY_EVERY_S = 0.4
_LARGEST_BUFFER_S, _VERY_SLOW_SHARE = 0.4, 0.5
_log = logging.getLogger("synth")


class Playback:
    """While an output is waited for, a silent clock runs, so songs and note-offs go on."""

    def __init__(
        self, host: Host, stream: Stream, recorder: Recorder, jack: JackConnection,
        wishes: OutputWishes, reconnects: bool, on_new_engine: Callable[[], None],
    ) -> None:  # fmt: skip
        self._host, self._scheduler, self._stream = host, host.scheduler, stream
        self._recorder, self._jack, self._on_new_engine = recorder, jack, on_new_engine
        self.wishes, self._reconnects = wishes, reconnects
        self.output: Output = SilentOutput(wishes.block, host.scheduler.sample_rate)
        self.name = SILENT  # of the output, or of the one that is waited for
        self.failure: SystemFailure | None = None
        self.is_waiting = self._is_closed = self._has_said_slow = False
        self._changing = threading.RLock()
        self._retry = Every(_RETRY_EVERY_S)

    def open(self) -> None:
        """Open the first output, and give the engine its rate. `start` comes next."""
        try:
            self._open(self.wishes)
        except SystemFailure as failure:
            if self.wishes.device is not None or isinstance(failure, Refusal):
                raise
            warn(f"{failure}. Running on a silent clock, where recording still works")
        self._fit_engine()
        self._on_new_engine()
        self.name, rate, wished = self.output.name, self.output.sample_rate, self.wishes.sample_rate
        if wished not in (None, rate):
            warn(f'"{self.name}" refuses {wished} Hz; playing at {rate} Hz')

    def _open(self, wishes: OutputWishes) -> None:
        self.output = open_output(wishes, self._jack, self._scheduler.sample_rate)

    def _fit_engine(self) -> None:
        scheduler, stream, rate = self._scheduler, self._stream, self.output.sample_rate
        with scheduler.lock:
            is_new = rate != scheduler.sample_rate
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
        scheduler, output, blocks = self._scheduler, self.output, self._stream.blocks
        with scheduler.lock:
            self._host.go_live()
            self._host.serve(scheduler.sample_at(LOOK_AHEAD_S + output.latency_s))
        output.start(self._stream)
        if not _comes_true(lambda: self._stream.blocks > blocks, _FIRST_BLOCK_LIMIT_S):
            output.close(is_lost=True)
            raise SystemFailure(f'the audio output "{output.name}" asks for no sound')
        self._pace = Pace(output.latency_s, self._headway)

    @property
    def _played_s(self) -> float:
        return self._scheduler.clock / self._scheduler.sample_rate

    @property
    def _headway(self) -> Headway:
        return Headway(time.monotonic(), self._played_s, self._stream.underruns)

    def _play_on(self, wishes: OutputWishes) -> None:
        """The present output must be closed, since a sound card may allow only one stream."""
        self._open(wishes)
        self._begin()
        self.wishes = wishes

    def _begin(self) -> None:
        try:
            self._fit_engine()
            self.start()
        except BaseException:
            self.output.close()
            raise
        self.is_waiting, self.name = False, self.output.name
        self._recorder.resume()

    @property
    def _same_again(self) -> OutputWishes:
        """A device's number shifts when another comes or goes."""
        wishes = self.wishes
        is_number = str(wishes.device).isdigit() and not self.is_waiting
        return wishes._replace(device=self.output.full_name) if is_number else wishes

    def change(self, wishes: OutputWishes) -> None:
        """If the new output fails, the old one plays on."""
        with self._changing:
            if self._is_closed or self.failure:
                raise SynthError("the stream has stopped")
            if wishes.device == self.wishes.device:
                wishes = wishes._replace(device=self._same_again.device)
            elif wishes.device not in (self.output.name, self.output.full_name):
                check_is_there(wishes.device)
            before = self._same_again
            self.output.close()
            try:
                self._play_on(wishes)
            except SynthError:
                self._play_on_or_lose(before)
                raise
            self._has_said_slow = False

    def _play_on_or_lose(self, wishes: OutputWishes) -> bool:
        try:
            self._play_on(wishes)
        except SynthError:
            self._lose(wishes)
            return False
        return True

    def watch(self) -> None:
        with self._changing:
            if self._is_closed or self.failure:
                return
            if self.is_waiting:
                self._try_to_return()
            elif self.output.name != SILENT:
                self._watch_output()

    def _watch_output(self) -> None:
        output, pace = self.output, self._pace
        output.keep_connected()
        pace.update(self._headway, self._stream.load > OVERLOAD)
        patience_s = _IDLE_S_UNTIL_REOPENING if self._reconnects else _IDLE_S_UNTIL_GIVING_UP
        is_idle = pace.idle_s > patience_s + output.latency_s
        # JACK's buffer is the server's, and not ours to enlarge.
        is_slow = not output.jack and (pace.is_slow or (is_idle and not pace.has_kept_up))
        if output.is_dead(pace.idle_s > output.latency_s):
            self._lose(self._same_again)
        elif is_slow and (self.wishes.latency_s or 0) < _LARGEST_BUFFER_S:
            self._enlarge_buffer()
        elif is_idle:
            self._lose(self._same_again)
        elif output.jack and output.jack.has_left_rate(output.sample_rate):
            wishes = self._same_again
            output.close()
            if self._play_on_or_lose(wishes):
                warn_or_log(f'"{self.name}" has changed its rate; {self._news()}')
        elif is_slow and not self._has_said_slow:
            self._has_said_slow = True
            warn_or_log(
                f'"{self.name}" takes only {pace.share:.0%} of the sound; try another output'
            )

    def _enlarge_buffer(self) -> None:
        output, pace = self.output, self._pace
        growth = 4 if pace.share < _VERY_SLOW_SHARE else 2
        latency_s = min(
            growth * max(output.latency_s, self.wishes.latency_s or 0), _LARGEST_BUFFER_S
        )
        before = self._same_again
        output.close()
        try:
            self._play_on(before._replace(device=output.full_name, latency_s=latency_s))
        except SynthError:
            self._lose(before)
            return
        self.wishes = before._replace(latency_s=latency_s)
        warn_or_log(
            f'"{self.name}" fell behind with a buffer of {output.latency_s * 1000:.0f} ms;'
            f" it now has a larger buffer, of {self.output.latency_s * 1000:.0f} ms"
        )

    def _lose(self, wishes: OutputWishes) -> None:
        self.output.stop()
        gone = f'the audio output "{self.name}" has gone away'
        if not self._reconnects:
            saved = "".join(f"; {path} is saved" for path in self._recorder.stop())
            self.output.close(is_lost=True)
            self.failure = SystemFailure(gone + saved)
            warn_or_log(str(self.failure))
            return
        was_waiting, self.wishes, self.is_waiting = self.is_waiting, wishes, True
        self._recorder.pause()
        self.output.close(is_lost=True)
        self.output = SilentOutput(wishes.block, self._scheduler.sample_rate)
        self.start()
        if not was_waiting:
            warn_or_log(f"{gone}; waiting for it")

    def _try_to_return(self) -> None:
        if not self._retry.is_due():
            return
        try:
            found = open_output(self.wishes, self._jack, self._scheduler.sample_rate)
        except SynthError:
            return
        self.output.close()
        self.output = found
        try:
            self._begin()
        except SynthError:
            self._lose(self.wishes)
        else:
            _log.info("%s", plain(f'The audio output "{self.name}" is back: {self._news()}'))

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
