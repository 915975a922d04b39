"""What passes through the child's standard streams.

Each line of JSON on its input is an order, and it ends when that closes. Messages go to its output,
each after a header. The ports go to its standard error, as a line of JSON whenever they change.
So does a heartbeat, which shows that the child has not hung.
"""

import itertools
import json
import os
import struct
import sys
import threading
import time
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from synth.engine.codes import LONGEST_MESSAGE

ALSA, MACOS, WINDOWS = "LINUX_ALSA", "MACOSX_CORE", "WINDOWS_MM"  # as RtMidi names them
VIRTUAL_PORT = "in"
REPORT_PREFIX, HEARTBEAT = "livesynth ", b"livesynth is alive"
BRIDGE_SOURCES, UNKNOWN_SOURCE = range(1, 128), 1
RETRY_S = 2.0  # for a port that would not open
HEARTBEAT_S = 0.4

_HEADER = struct.Struct("=qii")
_numbers = itertools.cycle(BRIDGE_SOURCES[1:])
_writing = threading.Lock()


class Order(NamedTuple):
    wanted: Sequence[str] | None  # parts of names; None is every port
    avoided: Sequence[str]


def read_order() -> Order:
    line = b""
    while not line.endswith(b"\n"):
        line += os.read(0, 1) or os._exit(0)
    return Order(*json.loads(line))


def now_ns() -> int:
    if sys.platform == "win32":
        return time.perf_counter_ns()
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC)


def new_source(taken: Collection[int]) -> int:
    """The numbers go round, so that one that has just gone is not mistaken for the next."""
    candidates = itertools.islice(_numbers, len(BRIDGE_SOURCES))
    return next((number for number in candidates if number not in taken), UNKNOWN_SOURCE)


def forward(stamp_ns: int, source: int, data: bytes) -> None:
    if 0 < len(data) <= LONGEST_MESSAGE:
        with _writing:
            sys.stdout.buffer.write(_HEADER.pack(stamp_ns, source, len(data)) + data)
            sys.stdout.buffer.flush()


def beat() -> None:
    os.write(2, b"\n" + HEARTBEAT + b"\n")


def report(**facts: Any) -> None:
    os.write(2, f"\n{REPORT_PREFIX}{json.dumps(facts)}\n".encode())
