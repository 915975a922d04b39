"""What every output does, and two of them: PortAudio and a silent clock."""

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from synth.engine.live.callback import audio_callback, run_silent_clock
from synth.engine.live.stream import OutputState, Stream
from synth.engine.live.timing import Timing
from synth.engine.system_clock import SystemClock
from synth.errors import SystemFailure
from synth.host.native import native_code
from synth.host.system_clock import connect_clock
from synth.jit.structs import address_of
from synth.live.audio.devices import SILENT, full_name
from synth.live.audio.listing import WASAPI, Device
from synth.live.audio.portaudio import PortAudio, Refusal
from synth.live.jack.client import JackClient
from synth.live.threads import keep_for_ever

_COMMON_RATES = (48000, 44100, 96000, 88200, 32000, 192000, 16000, 8000)
LOWEST_RATE, HIGHEST_RATE = 8000, 192000
_LARGEST_BUFFER_S = 0.4
_PAUSE_S = 0.001


class OutputRequest(NamedTuple):
    device: str | int | None
    block: int
    sample_rate: int | None  # None is the device's own
    latency_s: float | None = None  # None is the least that the device offers


class Output:
    name = full_name = SILENT
    sample_rate: int
    latency_s: float
    jack: JackClient | None = None  # a client of the server that it plays on

    def __init__(self, state: OutputState) -> None:
        self._state = state

    @property
    def is_running(self) -> bool:
        return bool(self._state.is_running[0])

    def is_dead(self, is_idle: bool) -> bool:
        """Whether it is known to have gone, without waiting to see if it asks for more sound."""
        return False

    def with_larger_buffer(self, growth: int) -> OutputRequest | None:
        """None where the buffer is not ours to enlarge, or is as large as it may be."""
        return None

    def keep_connected(self) -> None:
        """Called now and then while it plays."""

    def start(self, stream: Stream) -> None:
        state = self._state
        state.stream, state.timing = stream, Timing.new()
        state.timing.window = math.ceil(self.latency_s * self.sample_rate)
        state.is_running[0] = True

    def stop(self) -> None:
        """After this no callback reaches the engine, whatever the device does."""
        state = self._state
        was_running, state.is_running[0] = state.is_running[0], False
        while was_running or state.is_busy[0]:
            time.sleep(_PAUSE_S)
            was_running = False

    def close(self, is_lost: bool = False) -> None:
        self.stop()
        self._state.stream = None  # type: ignore[assignment]


class SilentOutput(Output):
    def __init__(self, block: int, sample_rate: int) -> None:
        super().__init__(OutputState.new())
        self.sample_rate, self.latency_s, self._state.channels = sample_rate, block / sample_rate, 2
        clock = SystemClock.new()
        connect_clock(clock)
        arguments = run_silent_clock, self._state, clock, np.zeros(2 * block, np.float32), block
        self._thread = threading.Thread(target=native_code().run, args=arguments, daemon=True)

    def start(self, stream: Stream) -> None:
        super().start(stream)
        self._thread.start()

    def stop(self) -> None:
        super().stop()
        if self._thread.is_alive():
            self._thread.join()


class DeviceOutput(Output):
    def __init__(self, request: OutputRequest, portaudio: PortAudio, devices: list[Device]) -> None:
        """It takes the first of the `devices` that opens, and closes `portaudio` in the end."""
        super().__init__(OutputState.new())
        self._request, self._portaudio, self._is_open = request, portaudio, True
        try:
            device = self._open(request, devices)
        except BaseException:
            self.close()
            raise
        self.name, self.full_name = device.name, full_name(device)
        self.latency_s = max(self.latency_s, request.block / self.sample_rate)
        if device.system == WASAPI:
            self._state.buffer_ns = round(self.latency_s * 1e9)

    def _open(self, request: OutputRequest, devices: list[Device]) -> Device:
        """Takes the nearest thing to stereo at the asked rate that the device will open."""
        portaudio, state, refusals = self._portaudio, self._state, []
        addresses = native_code().address(audio_callback), address_of(state)
        for device in devices:
            latency_s = request.latency_s or device.low_latency_s
            rates = filter(None, [request.sample_rate, device.sample_rate, *_COMMON_RATES])
            for rate in dict.fromkeys(r for r in rates if LOWEST_RATE <= r <= HIGHEST_RATE):
                for channels in dict.fromkeys([min(2, device.channels), device.channels]):
                    self.sample_rate, state.channels = rate, channels
                    try:
                        self.latency_s = portaudio.open_stream(
                            device, channels, rate, request.block, latency_s, *addresses
                        )
                    except Refusal as refusal:
                        refusals.append(refusal)
                    else:
                        return device
        raise Refusal(f'the audio output "{devices[0].name}" would not open: {refusals[0]}')

    def is_dead(self, is_idle: bool) -> bool:
        return self._portaudio.is_stuck(is_idle)

    def with_larger_buffer(self, growth: int) -> OutputRequest | None:
        latency_s = max(self.latency_s, self._request.latency_s or 0)
        if latency_s >= _LARGEST_BUFFER_S:
            return None
        latency_s = min(growth * latency_s, _LARGEST_BUFFER_S)
        return self._request._replace(device=self.full_name, latency_s=latency_s)

    def start(self, stream: Stream) -> None:
        super().start(stream)
        try:
            self._portaudio.start_stream()
        except SystemFailure as error:
            raise SystemFailure(
                f'the audio output "{self.name}" would not start: {error}'
            ) from None

    def close(self, is_lost: bool = False) -> None:
        super().close()
        was_open, self._is_open = self._is_open, False
        if was_open and not self._portaudio.close(is_lost):
            keep_for_ever(self._state)
