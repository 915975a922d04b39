"""Open mido inputs. `poll` is the one way of reading that every backend has and can be ended."""

import itertools
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.engine.live.inputs import SOURCES, Input, receive_now
from synth.engine.system_clock import SystemClock
from synth.errors import warn_or_log
from synth.host.native import native_code
from synth.host.system_clock import connect_clock

_SOURCES = range(192, SOURCES)
_POLL_S, _CLOSE_LIMIT_S = 0.001, 1.0


class MidoPorts:
    """The ports stay their caller's, and are left open."""

    def __init__(self, target: Input) -> None:
        self._target, self._clock = target, SystemClock.new()
        connect_clock(self._clock)
        self._ports: dict[int, Any] = {}
        self._readers: list[threading.Thread] = []
        self._numbers = itertools.cycle(_SOURCES)
        self._producing = threading.Lock()

    @property
    def sources(self) -> dict[int, str]:
        ports = self._ports.copy()
        return {source: _name_of(port) for source, port in ports.items()}

    def select(self, ports: Sequence[Any]) -> None:
        for source, port in self._ports.copy().items():
            if not any(port is wanted for wanted in ports):
                self._ports.pop(source, None)
        self._readers = [reader for reader in self._readers if reader.is_alive()]
        for port in ports:
            if not any(port is known for known in self._ports.copy().values()):
                source = next(number for number in self._numbers if number not in self._ports)
                self._ports[source] = port
                reader = threading.Thread(target=self._read, args=(source, port), daemon=True)
                self._readers.append(reader)
                reader.start()

    def _read(self, source: int, port: Any) -> None:
        try:
            while source in self._ports:
                is_closed, message = getattr(port, "closed", False), port.poll()
                if message is not None:
                    self._pass_on(source, message)
                elif is_closed:
                    break
                else:
                    time.sleep(_POLL_S)
        except Exception as error:  # the backends share no error class
            if not getattr(port, "closed", False):
                warn_or_log(f'the mido port "{_name_of(port)}" has failed: {error}')
        self._ports.pop(source, None)

    def _pass_on(self, source: int, message: Any) -> None:
        if getattr(message, "is_meta", False):  # its first byte would read as System Reset
            return
        data = np.array(message.bytes(), np.uint8)
        with self._producing:
            native_code().run_briefly(
                receive_now, self._target, self._clock, source, data, len(data)
            )

    def close(self) -> None:
        self._ports.clear()
        for reader in self._readers:
            reader.join(_CLOSE_LIMIT_S)


def _name_of(port: Any) -> str:
    return str(getattr(port, "name", None) or "mido port")
