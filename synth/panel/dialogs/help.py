"""The page of all the keys, and the page of past messages."""

import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from synth.editing.notices import Notices
from synth.errors import plain
from synth.panel.dialogs.dialog import Dialog
from synth.panel.widgets.canvas import Drawn, Line, Text, fitted
from synth.sheet import palette

_COLUMNS = (
    {
        "Play": [
            ("a w s … k", "an octave of notes"),
            ("z x", "octave down, up"),
            ("9 0", "volume down, up"),
            ("v", "tap the tempo"),
            ("space", "panic: all sound off"),
        ],
        "Edit": [
            ("1 to 8", "choose a page"),
            ("↑ ↓", "choose a control"),
            ("tab n", "next module, next tab"),
            ("← →", "turn; with shift, finely"),
            ("pgup pgdn", "turn in big steps"),
            ("enter", "type or pick a value"),
            ("backspace", "back to the default"),
            ("m M", "MIDI learn, unlearn"),
            ("+ -", "add to a list, remove"),
            ("[ ] /", "previous, next part; split"),
            ("ctrl+z ctrl+y", "undo, redo"),
        ],
    },
    {
        "Sounds": [
            ("b", "browse and search"),
            (", .", "previous, next sound"),
            ("ctrl+s", "save"),
            ("ctrl+n", "save under a new name"),
            ("ctrl+l", "save the set list"),
            ("o", "open a song or set list"),
        ],
        "Takes and songs": [
            ("ctrl+r", "start, stop a take"),
            ("c", "last ten minutes as MIDI"),
            ("l", "play the last take"),
            ("p home", "play or pause, rewind"),
            ("q", "mark a loop's ends"),
        ],
        "Panel": [
            ("i", "past messages"),
            ("ctrl+p", "the browser's address"),
            ("ctrl+q", "quit; edits are kept"),
        ],
    },
)
_MOUSE = "Mouse: drag a slider or roll the wheel; click a value, or a key on this page."
_KEY_NAMES = {
    "↑": "up", "↓": "down", "←": "left", "→": "right", "pgup": "pageup", "pgdn": "pagedown",
    "/": "slash", "+": "plus", "-": "minus", ",": "comma", ".": "full_stop",
    "[": "left_square_bracket", "]": "right_square_bracket",
}  # fmt: skip


class _Page(Dialog):
    def compose(self) -> ComposeResult:
        yield Vertical(self.title_bar(), Drawn(self.lines, "listing"))

    def lines(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError


class Help(_Page):
    BINDINGS: ClassVar[list[BindingType]] = [("question_mark,f1,enter", "cancel")]

    def __init__(self) -> None:
        super().__init__("Keys", [])

    def action_press(self, key: str) -> None:
        self.dismiss()
        self.app.post_message(events.Key(key, None))

    def lines(self, width: int, height: int) -> list[Line]:
        left, right = _column(_COLUMNS[0], 14, 42), _column(_COLUMNS[1], 8, width - 42)
        rows = [one + other for one, other in zip_longest(left, right, fillvalue=[Text(" " * 42)])]
        return [*rows, [Text(f" {_MOUSE}")]]


class Messages(_Page):
    BINDINGS: ClassVar[list[BindingType]] = [("i,enter", "cancel")]

    def __init__(self, notices: Notices) -> None:
        super().__init__("Messages, latest first", [])
        self._notices = notices

    def lines(self, width: int, height: int) -> list[Line]:
        return [
            [Text(f" {line}", palette.RED if notice.is_trouble else palette.TEXT)]
            for notice in self._notices.history[::-1][:height]
            for line in textwrap.wrap(notice.text, max(width - 2, 8), subsequent_indent="  ")
        ] or [[Text(" There have been none.")]]


class PageAddress(_Page):
    BINDINGS: ClassVar[list[BindingType]] = [("ctrl+p,enter", "cancel")]

    def __init__(self, page_lines: Sequence[str]) -> None:
        super().__init__("The page for a browser", [])
        self._page_lines = page_lines

    def lines(self, width: int, height: int) -> list[Line]:
        return [[Text(plain(line).center(width), palette.TEXT)] for line in self._page_lines]


def _column(groups: dict[str, list[tuple[str, str]]], key_width: int, width: int) -> list[Line]:
    lines: list[Line] = []
    for heading, keys in groups.items():
        lines += [[Text(" " * width)]] * bool(lines)
        lines.append([Text(fitted(f" {heading}", width), palette.CYAN, None, True)])
        for key, meaning in keys:
            caps = [
                Text(f" {cap}", palette.AMBER, action=f"screen.press({_KEY_NAMES.get(cap, cap)!r})")
                for cap in key.split()
            ]
            gap = " " * (key_width - len(key))
            lines.append([*caps, Text(gap + fitted(meaning, width - key_width - 1), palette.TEXT)])
    return lines
