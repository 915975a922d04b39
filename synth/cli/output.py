"""What the commands print. A terminal that has been closed is no reason to fail."""

import contextlib
import logging
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TextIO

from synth.errors import SynthError, SynthWarning, SystemFailure, plain
from synth.patch.quantities import clock_time

SYSTEM_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_CLEAR_LINE = "\r\x1b[K"
_FIRST_PROGRESS_S, _PROGRESS_EVERY_S, _LOGGED_PROGRESS_EVERY_S = 0.5, 0.1, 2.0


def exit_status(error: SynthError) -> int:
    return SYSTEM_FAILED if isinstance(error, SystemFailure) else BAD_INPUT


def is_on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _write(stream: TextIO, text: str) -> None:
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be no stream
        stream.write((_CLEAR_LINE if stream.isatty() else "") + text)
        stream.flush()


def say(line: str) -> None:
    _write(sys.stderr, f"{plain(line)}\n")


def announce(line: str) -> None:
    _write(sys.stdout, f"{plain(line)}\n")


def show_status(line: str) -> None:
    """On a terminal it replaces the last one. Anything else gets a line of its own."""
    _write(sys.stderr, plain(line) if is_on_terminal() else f"{plain(line)}\n")


class _Said(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def report_on_standard_error() -> None:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        say(f"warning: {message}")

    warnings.showwarning = show
    warnings.simplefilter("always", SynthWarning)
    logging.getLogger("synth").handlers = [_Said()]
    logging.getLogger("synth").setLevel(logging.INFO)


def print_table(rows: Sequence[Sequence[object]]) -> None:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


class StatusLine:
    """Stays out of sight unless the work takes a while."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _FIRST_PROGRESS_S

    def show(self, line: str) -> None:
        if time.monotonic() >= self._due:
            interval_s = _PROGRESS_EVERY_S if is_on_terminal() else _LOGGED_PROGRESS_EVERY_S
            self._due = time.monotonic() + interval_s
            show_status(line)


def loading_progress() -> Callable[[float], None]:
    """Each library stays out of sight unless it takes a while."""
    status, last_share = StatusLine(), 1.0

    def show(share: float) -> None:
        nonlocal status, last_share
        status, last_share = StatusLine() if share < last_share else status, share
        status.show(f"loading samples {share:4.0%}")

    return show


def progress_toward(total_s: float) -> Callable[[float], None]:
    status = StatusLine()

    def show(done_s: float) -> None:
        done_s = min(done_s, total_s)  # the tail's length is not known beforehand
        share = done_s / total_s if total_s else 1
        status.show(f"rendering {share:4.0%}  {clock_time(done_s)} of {clock_time(total_s)}")

    return show
