"""What calls the native callback: PortAudio, our own JACK client, or a silent clock."""

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from synth.engine.live.callback import audio_callback, run_silent_clock
from synth.engine.live.clock import SystemClock
from synth.engine.live.stream import OutputState, Stream
from synth.engine.live.timing import Timing
from synth.errors import SystemFailure
from synth.host.native import native_code
from synth.jit.structs import address_of
from synth.live.audio.devices import JACK_DIRECT, SILENT, find_devices, full_name
from synth.live.audio.portaudio import JACK, WASAPI, Device, PortAudio, Refusal
from synth.live.clock import connect_clock
from synth.live.jack.client import JackClient
from synth.live.jack.connection import JackConnection
from synth.live.jack.library import AUDIO_TYPE, IS_INPUT, IS_OUTPUT, IS_PHYSICAL
from synth.live.threads import keep_for_ever

_COMMON_RATES = (48000, 44100, 96000, 88200, 32000, 192000, 16000, 8000)
_LOWEST_RATE, _HIGHEST_RATE = 8000, 192000
_LARGEST_BUFFER_S, _LONGEST_LATENCY_S = 0.4, 2.0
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
        return bool(self.jack and self.jack.is_lost)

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
    def __init__(self, request: OutputRequest, connection: JackConnection) -> None:
        super().__init__(OutputState.new())
        self._request, self._portaudio, self._is_open = request, PortAudio(connection), True
        try:
            device, block = self._open(request)
        except BaseException:
            self.close()
            raise
        self.name, self.full_name = device.name, full_name(device)
        self.latency_s = max(self.latency_s, block / self.sample_rate)
        if device.system == WASAPI:
            self._state.buffer_ns = round(self.latency_s * 1e9)
        if device.system == JACK and (jack := self._portaudio.jack):
            self.jack = jack
            jack.lend_clock(self._state, self.stop)
        if self.latency_s > _LONGEST_LATENCY_S:  # on PipeWire's JACK, a count has wrapped round
            self.latency_s = max(self.jack.period if self.jack else 0, block) / self.sample_rate

    def _open(self, request: OutputRequest) -> tuple[Device, int]:
        """Takes the nearest thing to stereo at the asked rate that the device will open."""
        portaudio, state, refusals = self._portaudio, self._state, []
        addresses = native_code().address(audio_callback), address_of(state)
        devices = find_devices(portaudio.devices, request.device)
        for device in devices:
            block, latency_s = request.block, request.latency_s or device.low_latency_s
            period = portaudio.jack.period if portaudio.jack and device.system == JACK else 0
            if period % block and block % period:  # blocks would drift against the cycles
                block = 0
            rates = filter(None, [request.sample_rate, device.sample_rate, *_COMMON_RATES])
            for rate in dict.fromkeys(r for r in rates if _LOWEST_RATE <= r <= _HIGHEST_RATE):
                for channels in dict.fromkeys([min(2, device.channels), device.channels]):
                    self.sample_rate, state.channels = rate, channels
                    try:
                        self.latency_s = portaudio.open_stream(
                            device, channels, rate, block, latency_s, *addresses
                        )
                    except Refusal as refusal:
                        refusals.append(refusal)
                    else:
                        return device, block or period
        raise Refusal(f'the audio output "{devices[0].name}" would not open: {refusals[0]}')

    def is_dead(self, is_idle: bool) -> bool:
        return super().is_dead(is_idle) or (is_idle and self._portaudio.is_stuck())

    def with_larger_buffer(self, growth: int) -> OutputRequest | None:
        latency_s = max(self.latency_s, self._request.latency_s or 0)
        if self.jack or latency_s >= _LARGEST_BUFFER_S:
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


class JackOutput(Output):
    """Audio ports on the client that reads the MIDI, so a note sounds in the cycle it came in."""

    name = full_name = JACK_DIRECT

    def __init__(self, connection: JackConnection) -> None:
        self._connection, jack = connection, connection.join(self)
        if jack is None:
            raise SystemFailure(f"{JACK_DIRECT} needs a JACK server; start one, or use pw-jack")
        super().__init__(jack.state.output)
        self.jack, self.sample_rate, self._state.channels = jack, jack.sample_rate, 2
        ports = jack.state.audio_ports
        for side, name in enumerate(["left", "right"]):
            ports[side] = ports[side] or jack.add_port(name, AUDIO_TYPE, IS_OUTPUT)
            if not ports[side] or not _LOWEST_RATE <= self.sample_rate <= _HIGHEST_RATE:
                self.close()
                if jack.is_lost:
                    raise SystemFailure("the JACK server does not answer")
                raise SystemFailure(f"JACK gives no audio port at {_HIGHEST_RATE} Hz or less")
        self._has_connected = False
        self.keep_connected()
        latency_s = max(jack.playback_latency(ports[0]), jack.period) / self.sample_rate
        self.latency_s = min(latency_s, _LONGEST_LATENCY_S)
        jack.state.xruns_counted = jack.state.xruns

    def keep_connected(self) -> None:
        """Once: PipeWire's playback ports may come late, but the patchbay is the user's."""
        jack = self.jack
        if self._has_connected or not jack:
            return
        playback = jack.ports(AUDIO_TYPE, IS_INPUT | IS_PHYSICAL)
        for side in range(2 if playback else 0):
            port, self._has_connected = jack.state.audio_ports[side], True
            if not jack.connections(port):
                jack.connect(jack.name_of(port), playback[min(side, len(playback) - 1)])

    def close(self, is_lost: bool = False) -> None:
        super().close()
        self._connection.leave(self)


def settle_device(device: str | int | None, jack: JackConnection) -> str | int | None:
    """Raises if it is not there. A number becomes a name, as closing a card renumbers the rest."""
    if isinstance(device, str) and device.lower() in (SILENT, JACK_DIRECT):
        return device
    with PortAudio(jack) as portaudio:
        found = find_devices(portaudio.devices, device)[0]
    return full_name(found) if str(device).isdigit() else device


def open_output(request: OutputRequest, jack: JackConnection, silent_rate: int) -> Output:
    name = str(request.device).lower() if isinstance(request.device, str) else None
    if name == SILENT:
        return SilentOutput(request.block, request.sample_rate or silent_rate)
    return JackOutput(jack) if name == JACK_DIRECT else DeviceOutput(request, jack)
