"""What the player is told: on the message line now, and on the terminal at the end."""

import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from synth import SynthWarning
from synth.errors import plain

_NEWS_SHOWN_S, _TROUBLE_SHOWN_S = 4.0, 12.0
_MOST_KEPT, _MOST_WARNINGS_PRINTED = 200, 10


class Notice(NamedTuple):
    text: str
    is_trouble: bool
    until_s: float


class Notices:
    """Any thread may add to it; a view reads it once a frame."""

    def __init__(self) -> None:
        self.history: list[Notice] = []
        self.advice: Mapping[str, str] = {}  # what a view adds to a notice with each ending
        self.echo: Callable[[Notice], None] = lambda _: None  # for when there is no view
        self._latest: Notice | None = None
        self._files: list[str] = []
        self._warnings: list[str] = []

    @property
    def current(self) -> Notice | None:
        latest = self._latest
        return latest if latest and time.monotonic() < latest.until_s else None

    @property
    def closing_lines(self) -> list[str]:
        warned = list(dict.fromkeys(self._warnings))[-_MOST_WARNINGS_PRINTED:]
        return [f"warning: {text}" for text in warned] + list(dict.fromkeys(self._files))

    def tell(self, text: str) -> None:
        self._add(text, False, _NEWS_SHOWN_S)

    def show(self, text: str, is_trouble: bool = False) -> None:
        """For what needs no place among the past messages."""
        shown_s = _TROUBLE_SHOWN_S if is_trouble else _NEWS_SHOWN_S
        self._latest = Notice(plain(text), is_trouble, time.monotonic() + shown_s)

    def tell_of_file(self, text: str) -> None:
        self._files.append(plain(text))
        self._add(text, False, _TROUBLE_SHOWN_S)

    def withdraw_file(self, path: Path) -> None:
        self._files = [line for line in self._files if not line.endswith(plain(path))]

    def refuse(self, cause: object) -> None:
        self._add(str(cause), True, _TROUBLE_SHOWN_S)

    def warn(self, cause: object) -> None:
        self._warnings = [*self._warnings[-_MOST_KEPT:], plain(cause)]
        self.refuse(cause)

    def dismiss(self) -> None:
        self._latest = None

    @contextlib.contextmanager
    def noting_warnings(self) -> Iterator[None]:
        """They are printed as ever, and also kept for a panel that is about to hide them."""
        print_warning = warnings.showwarning

        def show(message: Warning | str, *more: Any, **named: Any) -> None:
            self.refuse(message)
            print_warning(message, *more, **named)

        warnings.showwarning = show
        try:
            yield
        finally:
            warnings.showwarning = print_warning

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Take in the warnings and log lines that would otherwise be printed over the panel."""

        def show(message: Warning | str, *_: Any, **__: Any) -> None:
            self.warn(message)

        log = logging.getLogger("synth")
        handlers, level, propagates = log.handlers, log.level, log.propagate
        log.handlers, log.propagate = [_Relay(self)], False
        log.setLevel(logging.INFO)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", SynthWarning)
                warnings.showwarning = show
                yield
        finally:
            log.handlers, log.propagate = handlers, propagates
            log.setLevel(level)

    def _add(self, text: str, is_trouble: bool, shown_s: float) -> None:
        text += "".join(more for ending, more in self.advice.items() if text.endswith(ending))
        self._latest = notice = Notice(plain(text), is_trouble, time.monotonic() + shown_s)
        self.history = [*self.history[-_MOST_KEPT:], notice]
        self.echo(notice)


class _Relay(logging.Handler):
    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices = notices

    def emit(self, record: logging.LogRecord) -> None:
        self._notices.tell(record.getMessage())
