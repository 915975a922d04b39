"""Picks key-up out of a terminal's input, where the kitty keyboard protocol reports it.

Textual neither asks for key-up nor reads it, so these reports are taken out before its parser.
It also has names of its own for the keypad's signs, and takes Caps Lock for Shift.
"""

import re
from collections.abc import Iterator

from textual.events import Key
from textual.message import Message

ASK_FOR_FLAGS = "\x1b[?u"
ADD_EVENT_TYPES = "\x1b[=2;2u"

_EVENT_TYPES_FLAG, _RELEASE = 2, "3"
_SHIFT, _CAPS_LOCK, _NUM_LOCK = 1, 64, 128
_KEYPAD = {57409: ".", 57410: "/", 57411: "*", 57412: "-", 57413: "+", 57415: "=", 57416: ","}
_REPORT = re.compile(
    r"\x1b\[\?(?P<flags>\d{1,4})u"
    r"|\x1b\[(?P<code>\d{1,7})(?::\d*)*(?:;(?P<modifiers>\d{0,3})(?::(?P<event>[123]))?"
    r"(?P<text>;[\d:]*)?(?P<end>[u~A-S])|u)"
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
                yield _press(report)
            elif report["end"] == "u":
                yield KeyUp(int(report["code"]))
        if done < len(text):
            yield text[done:]

    def give_up_waiting(self) -> str:
        """What has been held back in case it began a report, such as the Escape key."""
        text, self._unfinished = self._unfinished, ""
        return text


def _press(report: re.Match[str]) -> str | Key:
    code, text, end = int(report["code"]), report["text"] or "", report["end"] or "u"
    held = int(report["modifiers"] or 1) - 1 & ~_NUM_LOCK
    if end == "u" and code in _KEYPAD:
        code = ord(_KEYPAD[code])
        text = text or f";{code}"
    elif end == "u" and held & ~_SHIFT == _CAPS_LOCK and ord("a") <= code <= ord("z"):
        key = chr(code).upper() if held & _SHIFT else chr(code)
        return Key(key, chr(code) if text == f";{code}" else chr(code).upper())
    elif not report["event"]:
        return report[0]
    return f"\x1b[{code};{(held & ~_CAPS_LOCK) + 1}{text}{end}"
