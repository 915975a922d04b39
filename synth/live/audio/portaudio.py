"""One run of PortAudio: the devices that are there now, and at most one stream.

All its calls are made on one thread, as WASAPI needs, and each has a time limit.
"""

import contextlib
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeVar

from synth.errors import SystemFailure
from synth.live.audio.complaints import Complaints
from synth.live.audio.library import bindings, give_back, take_library
from synth.live.jack.client import JackClient
from synth.live.jack.connection import JackConnection
from synth.live.jack.library import free_lost_clients
from synth.live.quiet import glibc, quietly
from synth.live.threads import Worker

T = TypeVar("T")

ALSA, JACK, WASAPI = "ALSA", "JACK Audio Connection Kit", "Windows WASAPI"
_FLOAT_32, _HOST_ERROR = 1, -9999
_CALL_LIMIT_S, _CLOSE_LIMIT_S = 10.0, 2.0
_LOST_CALL_LIMIT_S, _LOST_CLOSE_LIMIT_S = 1.0, 0.4
_MOST_HUNG_STARTS = 3

_starting = threading.Lock()
_hung_starts: list[Worker] = []  # these must not pile up while an output is waited for


class NoAnswer(SystemFailure):
    def __init__(self) -> None:
        super().__init__("PortAudio does not answer")


class Refusal(SystemFailure):
    """The device will not do what was asked, but may do something else."""


class Device(NamedTuple):
    number: int
    name: str
    system: str
    channels: int
    sample_rate: int
    low_latency_s: float
    is_default: bool
    is_default_of_system: bool


class PortAudio:
    def __init__(self, connection: JackConnection) -> None:
        if sum(not worker.has_ended for worker in _hung_starts) >= _MOST_HUNG_STARTS:
            raise NoAnswer
        # PortAudio has a client on any JACK server that runs. Ours learns when that has gone.
        self._connection = connection
        self.jack: JackClient | None = connection.join(self)
        self._has_jack = False
        self._library: Any = None
        self._stream: Any = None
        self._system: str | None = None  # of the stream
        self._complaints: Complaints | None = None
        self._worker = Worker()
        try:
            with _starting:
                self.devices = self._call(self._start)
        except SystemFailure as failure:
            if isinstance(failure, NoAnswer):
                _hung_starts.append(self._worker)
            self.close(is_lost=True)
            raise
        if self._has_jack and not self.jack:  # the server has only just come
            self.jack = connection.join(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _has_lost_jack(self) -> bool:
        return self.jack is not None and self.jack.is_lost

    def _call(self, job: Callable[[], T], limit_s: float = _CALL_LIMIT_S) -> T:
        def patience_s() -> float:
            is_in_vain = self._has_lost_jack and self._system in (None, JACK)
            return min(limit_s, _LOST_CALL_LIMIT_S) if is_in_vain else limit_s

        try:
            with quietly():
                return self._worker.call(job, patience_s)
        except TimeoutError:
            if self._has_lost_jack:
                raise SystemFailure("the JACK server has gone away") from None
            raise NoAnswer from None

    def _start(self) -> list[Device]:
        library = take_library()
        if (code := library.Pa_Initialize()) < 0:
            give_back(library)
            raise SystemFailure(f"PortAudio did not start: {_error_text(library, code)}")
        self._library = library
        systems = map(library.Pa_GetHostApiInfo, range(library.Pa_GetHostApiCount()))
        self._has_jack = any(_text(system.name) == JACK for system in systems)
        devices = map(self._describe, range(library.Pa_GetDeviceCount()))
        return [device for device in devices if device.channels > 0]

    def _describe(self, number: int) -> Device:
        device = self._library.Pa_GetDeviceInfo(number)
        system = self._library.Pa_GetHostApiInfo(device.hostApi)
        return Device(
            number,
            _text(device.name),
            _text(system.name),
            device.maxOutputChannels,
            round(device.defaultSampleRate),
            device.defaultLowOutputLatency,
            is_default=number == self._library.Pa_GetDefaultOutputDevice(),
            is_default_of_system=number == system.defaultOutputDevice,
        )

    def open_stream(
        self, device: Device, channels: int, sample_rate: int, block: int, latency_s: float,
        callback: int, state: int,
    ) -> float:  # fmt: skip
        """Returns its latency. A `block` of 0 leaves the choice to the device."""
        ffi, library = bindings(), self._library
        wanted = ffi.new("PaStreamParameters*", (device.number, channels, _FLOAT_32, latency_s))
        function, data = ffi.cast("PaStreamCallback*", callback), ffi.cast("void*", state)

        def open_it() -> float:
            stream, arguments = ffi.new("PaStream**"), (sample_rate, block, 0, function, data)
            self._check(library.Pa_OpenStream(stream, ffi.NULL, wanted, *arguments))
            self._stream, self._system = stream[0], device.system
            if device.system == ALSA and (system := glibc()):
                self._complaints = Complaints(system)
            return float(library.Pa_GetStreamInfo(self._stream).outputLatency)

        return self._call(open_it)

    def start_stream(self) -> None:
        self._call(lambda: self._check(self._library.Pa_StartStream(self._stream)))

    def _check(self, code: int) -> None:
        if code < 0:
            raise Refusal(_error_text(self._library, code))

    def is_stuck(self) -> bool:
        return self._complaints is not None and self._complaints.are_flooding()

    def close(self, is_lost: bool = False) -> bool:
        """False if the stream may still call back."""
        limit_s = _LOST_CLOSE_LIMIT_S if is_lost else _CLOSE_LIMIT_S
        with contextlib.suppress(SystemFailure):
            self._call(lambda: self._end(is_lost), limit_s)
        self._worker.end()
        self._connection.leave(self)
        return self._stream is None

    def _end(self, is_lost: bool) -> None:
        library, self._library = self._library, None
        if self._complaints:
            self._complaints.close()
        # With its JACK server gone, PortAudio fails an assertion in the calls that end things.
        may_lack_server = self._has_jack and (self.jack is None or self.jack.is_lost)
        if self._stream and not (self._system == JACK and (is_lost or may_lack_server)):
            library.Pa_CloseStream(self._stream)
            self._stream = None
        if library and not self._stream and not may_lack_server:
            library.Pa_Terminate()
            give_back(library)
        elif self._has_lost_jack and _starting.acquire(blocking=False):  # a start does it too
            try:
                free_lost_clients()
            finally:
                _starting.release()


def _text(pointer: Any) -> str:
    return str(bindings().string(pointer).decode(errors="replace"))


def _error_text(library: Any, code: int) -> str:
    if code == _HOST_ERROR and library.Pa_GetLastHostErrorInfo().errorText:
        return _text(library.Pa_GetLastHostErrorInfo().errorText)
    return _text(library.Pa_GetErrorText(code))
