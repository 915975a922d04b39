"""Picks key-up out of a terminal's input, where the kitty keyboard protocol reports it.

Textual neither asks for key-up nor reads it, so these reports are taken out before its parser.
"""

import re
from collections.abc import Iterator

from textual.message import Message

ASK_FOR_FLAGS = "\x1b[?u"
ADD_EVENT_TYPES = "\x1b[=2;2u"

_EVENT_TYPES_FLAG, _RELEASE = 2, "3"
_REPORT = re.compile(
    r"\x1b\[\?(?P<flags>\d{1,4})u"
    r"|\x1b\[(?P<code>\d{1,7})(?::\d*)*;(?P<modifiers>\d*):(?P<event>[123])"
    r"(?P<rest>(?:;[\d:]*)?[u~A-S])"
)
_UNFINISHED = re.compile(r"\x1b(\[[?\d:;]{0,32})?\Z")


class KeyUp(Message):
    def __init__(self, code_point: int) -> None:
        super().__init__()
        self.code_point = code_point


class KeyboardFlags(Message):
    """The terminal speaks the protocol, and says which parts of it are switched on."""

    def __init__(self, flags: int) -> None:
        super().__init__()
        self.reports_key_up = bool(flags & _EVENT_TYPES_FLAG)


class KeyReports:
    def __init__(self) -> None:
        self._unfinished = ""

    def split(self, text: str) -> Iterator[str | Message]:
        """Messages, and between them the text for Textual. A repeat becomes a plain press."""
        text, self._unfinished = self._unfinished + text, ""
        if tail := _UNFINISHED.search(text):
            text, self._unfinished = text[: tail.start()], tail[0]
        done = 0
        for report in _REPORT.finditer(text):
            if report.start() > done:
                yield text[done : report.start()]
            done = report.end()
            if report["flags"]:
                yield KeyboardFlags(int(report["flags"]))
            elif report["event"] != _RELEASE:
                yield f"\x1b[{report['code']};{report['modifiers'] or 1}{report['rest']}"
            elif report["rest"].endswith("u"):
                yield KeyUp(int(report["code"]))
        if done < len(text):
            yield text[done:]

    def give_up_waiting(self) -> str:
        """What has been held back in case it began a report, such as the Escape key."""
        text, self._unfinished = self._unfinished, ""
        return text
