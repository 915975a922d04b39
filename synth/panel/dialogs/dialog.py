"""The dialogs: a line to type, and a list to search.

Each is given what to do with its answer. If that raises a `SynthError`, the dialog shows the
message and stays open with what was typed.
"""

import asyncio
import textwrap
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from rich.cells import cell_len
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input

from synth import SynthError
from synth.editing.browsing.search import matching
from synth.errors import plain
from synth.panel.widgets.canvas import (
    Canvas,
    Drawn,
    Line,
    Text,
    fitted,
    title_line,
    with_cause_in_view,
)
from synth.sheet import palette

_WIDEST_COLUMN = 26
_COLUMN_COLOURS = (palette.TEXT, palette.AMBER, palette.CYAN)


class Choice(NamedTuple):
    value: str
    columns: tuple[str, ...]
    mark: str = ""  # shown before the columns
    keywords: str = ""  # searched beside them
    labels: tuple[str, ...] = ()  # other names for it, which count as its own


class Dialog(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "cancel")]
    plays_notes = False  # whether the letters play, as on the panel

    def __init__(self, heading: str, keys: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self._heading, self._keys = heading, [*keys, ("esc close", "screen.cancel")]
        self.is_ready = asyncio.Event()

    def on_mount(self) -> None:
        self.is_ready.set()

    def title_bar(self) -> Drawn:
        def draw(width: int, _: int) -> list[Line]:
            buttons = [
                Text(f" {text} ", palette.LABEL, palette.RAISED, action=action)
                for text, action in self._keys
            ]
            return [title_line(self._heading, palette.AMBER, width, buttons)]

        return Drawn(draw, "title")

    def redraw(self) -> None:
        for canvas in self.query(Canvas):
            canvas.redraw()

    def refuse(self, error: SynthError) -> None:
        """Say why a key did nothing, if there is a place for it."""

    def action_cancel(self) -> None:
        if self.is_active:
            self.dismiss()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if not self.query_one(Vertical).region.contains(event.screen_x, event.screen_y):
            self.action_cancel()


class Prompt(Dialog):
    """The application hands it each key in turn, so that none overtakes its `enter`."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "accept", priority=True)]

    def __init__(self, heading: str, advice: str, text: str, accept: Callable[[str], None]) -> None:
        super().__init__(heading, [("enter ok", "screen.accept")])
        self._advice, self._accept = advice, accept
        self._refusal: str | None = None
        self._refused_text = ""
        self.then: Callable[[], object] = lambda: None  # once it has been answered and has closed
        self._input = Input(text, compact=True, select_on_focus=False)
        self._input.cursor_blink = False

    def compose(self) -> ComposeResult:
        yield Vertical(self.title_bar(), self._input, Drawn(self._footnote, "footnote"))

    def on_mount(self) -> None:
        self.set_focus(self._input)
        self._input.select_all()

    def type(self, text: str) -> None:
        self._input.replace(text, *self._input.selection)

    def answer(self) -> str:
        return self._input.value

    def advice(self) -> str:
        return self._advice

    def refuse(self, error: SynthError) -> None:
        self._refusal, self._refused_text = str(error), self._input.value
        self.redraw()

    def action_accept(self) -> None:
        if not self.is_active:
            return
        try:
            self._accept(self.answer())
        except SynthError as error:
            self.refuse(error)
        else:
            self.dismiss()
            self.then()

    def on_input_changed(self) -> None:
        if self._input.value != self._refused_text:
            self._refusal = None
        self.redraw()

    def _footnote(self, width: int, height: int) -> list[Line]:
        text = with_cause_in_view(plain(self._refusal or ""), height * (width - 12)) or plain(
            self.advice()
        )
        lines = textwrap.wrap(text, max(width - 2, 8), max_lines=height, placeholder="…")
        return [
            [Text(f" {line}", palette.RED if self._refusal else palette.LABEL)] for line in lines
        ]


class Chooser(Prompt):
    """Typing narrows the list. With `other_advice`, text that matches nothing is an answer too."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key, f"move({rows})", priority=True)
        for key, rows in [("up", -1), ("down", 1), ("pageup", -10), ("pagedown", 10)]
    ]

    def __init__(
        self,
        heading: str,
        choices: Sequence[Choice],
        accept: Callable[[str], None],
        current: str | None = None,
        other_advice: str | None = None,
    ) -> None:
        super().__init__(heading, "", "", accept)
        self._input.placeholder = "type to search"
        self._other_advice = other_advice
        self._take_choices(choices, current)

    def show(self, choices: Sequence[Choice], current: str | None) -> None:
        """Another list, with the search cleared."""
        self._input.value, self._refusal = "", None
        self._take_choices(choices, current)
        self.redraw()

    def _take_choices(self, choices: Sequence[Choice], current: str | None) -> None:
        self._choices = [each._replace(columns=tuple(map(plain, each.columns))) for each in choices]
        self._search, self._matches = "", self._choices
        self._row = next((row for row, each in enumerate(choices) if each.value == current), 0)
        self._first: int | None = None

    def compose(self) -> ComposeResult:
        listing, footnote = Drawn(self._listing, "listing"), Drawn(self._footnote, "footnote")
        yield Vertical(self.title_bar(), self._input, listing, footnote)

    def answer(self) -> str:
        if self._narrowed():
            return self._matches[self._row].value
        if self._other_advice is None:
            raise SynthError(f'nothing matches "{self._input.value}"')
        return self._input.value

    def advice(self) -> str:
        if not self._narrowed():
            return self._other_advice or "Nothing matches."
        *heads, details = self._matches[self._row].columns
        return f"{len(self._matches)} found. {details if heads else self._other_advice or ''}"

    def action_move(self, rows: int) -> None:
        self._row = max(0, min(self._row + rows, len(self._narrowed()) - 1))
        self._refusal = None
        self.redraw()

    def action_pick(self, row: int) -> None:
        self._row = row
        self.action_accept()

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def _narrowed(self) -> list[Choice]:
        search = self._input.value.casefold().strip()
        if search != self._search:
            self._search, self._matches, self._row = search, matching(self._choices, search), 0
        return self._matches

    def _listing(self, width: int, height: int) -> list[Line]:
        matches = self._narrowed()
        first = self._row - height // 2 if self._first is None else self._first
        first = max(self._row - height + 1, min(first, self._row))
        self._first = first = max(0, min(first, len(matches) - height))
        widths = [
            min(max(map(cell_len, column)), _WIDEST_COLUMN) + 2
            for column in zip(*(choice.columns[:-1] for choice in self._choices), strict=True)
        ]
        mark_width = max((len(choice.mark) for choice in self._choices), default=0)
        widths.append(width - 1 - mark_width - sum(widths))
        colours = [*_COLUMN_COLOURS[: len(widths) - 1], palette.LABEL]
        lines = []
        for row, choice in enumerate(matches[first : first + height], first):
            mark, background = ("▸", palette.SELECTED) if row == self._row else (" ", None)
            cells = [
                (fitted(text, room - 1) + " ", colour)
                for text, room, colour in zip(choice.columns, widths, colours, strict=True)
            ]
            action = f"screen.pick({row})"
            cells[:0] = [(mark, palette.AMBER), (choice.mark.ljust(mark_width), palette.LABEL)]
            lines.append([Text(*cell, background, action=action) for cell in cells])
        return lines
