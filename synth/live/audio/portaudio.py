"""One use of PortAudio, through sounddevice: the devices that are there, and at most one stream.

PortAudio reads its devices only when it starts, so a use starts it again if that harms nobody.
Its calls are made on one thread, as WASAPI needs, and each has a time limit.
"""

import atexit
import contextlib
import ctypes
import gc
import json
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from synth.errors import SystemFailure
from synth.jit.loader import import_path
from synth.live.audio import listing
from synth.live.audio.endless_loop import LoopBreaker
from synth.live.audio.listing import ALSA, JACK, Device, devices_of
from synth.live.jack import isolation
from synth.live.quiet import keeping_standard_error, quietly
from synth.live.threads import Worker

T = TypeVar("T")

_CALL_LIMIT_S, _CLOSE_LIMIT_S, _LOST_CLOSE_LIMIT_S = 10.0, 2.0, 0.4
_GET_PORTAUDIO = (
    "install it (Debian, Ubuntu: sudo apt install libportaudio2; Fedora: dnf install portaudio)"
    if sys.platform == "linux"
    else "reinstall the sounddevice package"
)

_calling = threading.RLock()  # PortAudio is not safe to call from two threads
_starting = threading.Lock()  # held for as long as a start hangs
_uses: set["PortAudio"] = set()


class NoAnswer(SystemFailure):
    def __init__(self) -> None:
        super().__init__("PortAudio does not answer")


class Refusal(SystemFailure):
    """The device will not do what was asked, but may do something else."""


def _import_sounddevice() -> Any:
    try:
        import sounddevice
    except (OSError, ImportError):
        raise SystemFailure(f"PortAudio is missing; {_GET_PORTAUDIO}") from None
    except Exception as error:  # its own class cannot be imported
        raise SystemFailure(f"PortAudio did not start: {error}") from None
    return sounddevice


def _is_in_use(sounddevice: Any) -> bool:
    """By the program itself: starting again would end its streams, or hide its JACK devices."""
    kinds = [sounddevice._StreamBase]
    for kind in kinds:
        kinds += kind.__subclasses__()
    streams = (each for each in gc.get_referrers(*kinds) if isinstance(each, kinds[0]))
    with contextlib.suppress(sounddevice.PortAudioError):  # the last start has failed
        if any(system["name"] == JACK for system in sounddevice.query_hostapis()):
            return True
    return any(hasattr(each, "_latency") and not each.closed for each in streams)


def _can_start() -> bool:
    sounddevice = sys.modules.get("sounddevice")
    if _uses or _starting.locked() or not isolation.is_safe_to_start_portaudio():
        return False
    return not (sounddevice and _is_in_use(sounddevice))


def _start_again(sounddevice: Any) -> None:
    """Not by sounddevice's `_initialize`, which would hide what other threads print meanwhile."""
    library = sounddevice._lib
    library.Pa_Terminate()
    if (code := library.Pa_Initialize()) < 0:
        _leave_alone_at_exit()
        cause = sounddevice._ffi.string(library.Pa_GetErrorText(code)).decode()
        raise SystemFailure(f"PortAudio did not start: {cause}")


def _leave_alone_at_exit() -> None:
    if handler := getattr(sys.modules.get("sounddevice"), "_exit_handler", None):
        atexit.unregister(handler)


class PortAudio:
    def __init__(self) -> None:
        self._stream: Any = None
        self._loop_breaker: LoopBreaker | None = None
        self._worker = Worker()
        try:
            with _calling:
                self._start()
                self.devices = self._call(lambda: devices_of(self._sounddevice))
                _uses.add(self)
        except SystemFailure:
            self._worker.end()
            raise

    def _call(self, job: Callable[[], T], limit_s: float = _CALL_LIMIT_S) -> T:
        try:
            with _calling, quietly():
                return self._worker.call(job, limit_s)
        except TimeoutError:
            _leave_alone_at_exit()
            raise NoAnswer from None

    def _start(self) -> None:
        if _starting.locked():
            raise NoAnswer
        is_first = "sounddevice" not in sys.modules
        if is_first and isolation.has_others_that_are_lost():
            raise SystemFailure(
                "PortAudio cannot start, since that would crash this program's lost JACK clients;"
                " import sounddevice before you open them"
            )
        if sys.platform == "win32":
            self._call(lambda: ctypes.WinDLL("ole32").CoInitialize(None))

        def start() -> None:
            with _starting:
                sounddevice = _import_sounddevice()
                if not is_first:
                    _start_again(sounddevice)

        if is_first or _can_start():
            with isolation.hidden_from_portaudio(), quietly(), keeping_standard_error():
                self._call(start)
        self._sounddevice = _import_sounddevice()

    def open_stream(
        self, device: Device, channels: int, sample_rate: int, block: int, latency_s: float,
        callback: int, state: int,
    ) -> float:  # fmt: skip
        """Returns its latency. Only the base of sounddevice's streams takes a native callback."""
        sounddevice = self._sounddevice

        def open_it() -> float:
            self._stream = sounddevice._StreamBase(
                "output", sample_rate, block, device.number, channels, "float32", latency_s,
                extra_settings=False, callback=callback, clip_off=False, dither_off=False,
                never_drop_input=False, prime_output_buffers_using_stream_callback=False,
                userdata=sounddevice._ffi.cast("void*", state),
            )  # fmt: skip
            self._loop_breaker = LoopBreaker() if device.system == ALSA else None
            return float(self._stream.latency)

        return self._ask(open_it)

    def start_stream(self) -> None:
        self._ask(self._stream.start)

    def _ask(self, job: Callable[[], T]) -> T:
        try:
            return self._call(job)
        except self._sounddevice.PortAudioError as error:
            text, *details = error.args
            is_from_system = len(details) > 1 and details[1][2]
            raise Refusal(details[1][2] if is_from_system else text.partition(": ")[2]) from None

    def is_stuck(self, is_idle: bool) -> bool:
        return self._loop_breaker is not None and self._loop_breaker.is_looping(is_idle)

    def close(self, is_lost: bool = False) -> bool:
        """False if the stream may still call back."""
        with contextlib.suppress(SystemFailure):
            self._call(self._end, _LOST_CLOSE_LIMIT_S if is_lost else _CLOSE_LIMIT_S)
        self._worker.end()
        return self not in _uses

    def _end(self) -> None:
        if self._loop_breaker:
            self._loop_breaker.break_loop()
        if self._stream:
            self._stream.close()
        _uses.discard(self)


def start_while_it_is_safe() -> None:
    """For when JACK runs. Once its server has gone, a start would free the program's clients."""
    if isolation.has_other_users() and "sounddevice" not in sys.modules:
        with contextlib.suppress(SystemFailure):
            PortAudio().close()


def list_devices() -> list[Device]:
    """Those that are there now. Where PortAudio cannot be started here, a child process looks."""
    with _calling:
        if isolation.has_other_users() or not _can_start():
            with contextlib.suppress(OSError, ValueError, subprocess.CalledProcessError):
                return _list_in_child()
        with contextlib.closing(PortAudio()) as portaudio:
            return portaudio.devices


def _list_in_child() -> list[Device]:
    try:
        answer = subprocess.check_output(
            [sys.executable, "-P", "-m", listing.__name__],
            env=isolation.environment_without_jack() | {"PYTHONPATH": import_path()},
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_CALL_LIMIT_S,
        )
    except subprocess.TimeoutExpired:
        raise NoAnswer from None
    return [Device(*fields) for fields in json.loads(answer.strip().rpartition(b"\n")[2])]
