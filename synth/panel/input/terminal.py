"""Textual's POSIX driver, taught to hear key-up and to let go of a terminal that has closed.

This file leans on two private names of Textual: its parser, and the driver's output file.
"""

import codecs
import contextlib
import os
import select
from typing import Any, cast

from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver
from textual.messages import ExitApp

from synth.panel.input.key_reports import ADD_EVENT_TYPES, ASK_FOR_FLAGS, KeyboardFlags, KeyReports

_PATIENCE_S = 0.1


class _ForgivingOutput:
    """An error would end Textual's writing thread, and the panel would wait for it for ever."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._pending: list[str] = []

    def write(self, text: str) -> None:
        self._pending.append(text)

    def flush(self) -> None:
        data, self._pending = "".join(self._pending).encode(errors="replace"), []
        with contextlib.suppress(OSError):
            while data:
                data = data[os.write(self._descriptor, data) :]

    def fileno(self) -> int:
        return self._descriptor


class TerminalDriver(LinuxDriver):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Textual draws on standard error, which may have been sent to a log.
        self._file = cast(Any, _ForgivingOutput(1))

    def run_input_thread(self) -> None:
        parser, reports = XTermParser(), KeyReports()
        decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        has_asked_for_key_up = False
        self.write(ASK_FOR_FLAGS)
        while not self.exit_event.is_set():
            data = self._read()
            if data == b"":
                self.send_message(ExitApp())
                return
            for piece in reports.split(decode(data)) if data else [reports.give_up_waiting()]:
                if isinstance(piece, KeyboardFlags) and not has_asked_for_key_up:
                    has_asked_for_key_up = True
                    self.write(ADD_EVENT_TYPES + ASK_FOR_FLAGS)
                if piece:
                    for message in parser.feed(piece) if isinstance(piece, str) else [piece]:
                        self.process_message(message)
            for message in parser.tick():
                self.process_message(message)

    def _read(self) -> bytes | None:
        """None when nothing has come for a while, and no bytes when the terminal has closed."""
        try:
            is_ready = select.select([self.fileno], [], [], _PATIENCE_S)[0]
            return os.read(self.fileno, 4096) if is_ready else None
        except OSError:
            return b""
