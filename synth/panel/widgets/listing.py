"""A table with a title, one row of which is selected."""

import textwrap
from collections.abc import Sequence
from typing import ClassVar

from textual import events
from textual.binding import BindingType

from synth.panel.widgets.canvas import Line, Text, fitted, title_line
from synth.panel.widgets.rows import Place, Rows
from synth.sheet import palette


class Listing(Rows):
    BINDINGS: ClassVar[list[BindingType]] = [("pageup", "leap(-1)"), ("pagedown", "leap(1)")]
    TITLE: ClassVar[str]
    ACCENT: ClassVar[str]
    BUTTONS: ClassVar[Sequence[tuple[str, str]]] = ()  # each with its action
    HAS_HEADINGS: ClassVar[bool] = False

    def cells(self, rows: range, width: int) -> list[Line]:
        """The headings if there are any, and then the rows."""
        raise NotImplementedError

    @property
    def place(self) -> Place:
        return Place(self.TITLE, self.selected)

    def go_to(self, place: Place) -> bool:
        if place.title == self.TITLE:
            self._row = place.row
        return place.title == self.TITLE

    def draw(self, width: int, height: int) -> list[Line]:
        rows = self.rows_in_view(1 + self.HAS_HEADINGS, height)
        cells = self.cells(rows, width - 2)
        buttons = [
            Text(f" {text} ", self.ACCENT, palette.RAISED, action=action)
            for text, action in self.BUTTONS
        ]
        lines = [title_line(self.TITLE, self.ACCENT, width, [*self.scroll_marks(), *buttons])]
        if self.HAS_HEADINGS:
            lines.append(
                [Text(" "), *(text._replace(colour=palette.FAINT) for text in cells.pop(0))]
            )
        has_focus = self.screen.focused is self
        for row, texts in zip(rows, cells, strict=True):
            is_marked = row == self.selected and (has_focus or self.HAS_HEADINGS)
            line = [Text("▸" if is_marked else " ", self.ACCENT), *texts, Text(" ")]
            if is_marked:
                background = palette.SELECTED if has_focus else palette.RAISED
                line = [text._replace(background=background) for text in line]
            lines.append(line)
        if not cells:
            lines += [[Text(f" {line}")] for line in textwrap.wrap(self.hint(), max(width - 2, 8))]
        return lines

    def action_leap(self, pages: int) -> None:
        self.action_reveal(self.selected + pages * max(self.size.height - 3, 1))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if (row := self.row_at(event.y)) is not None:
            self.action_reveal(row)


class EditedListing(Listing):
    """Its selected row is edited in the module beside it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("plus,equals_sign,insert", "add"),
        ("minus,delete,backspace", "remove"),
        ("enter,right", "app.focus_next"),
    ]
    BUTTONS = (("+ add", "add"), ("- remove", "remove"))
    HAS_HEADINGS = True

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("↑↓", "choose", "move(1)"),
            ("enter", "edit", "app.focus_next"),
            ("+", "add", "add"),
            ("-", "remove", "remove"),
        ]

    def action_move(self, rows: int) -> None:
        self.action_reveal(self.selected + rows)

    def enter_at(self, row: int) -> None:
        """The selection stays, since the module beside it is editing that row."""
        super().enter_at(self.selected)


def tick_box(is_on: bool, label: str, width: int, action: str) -> Line:
    box, colour = ("■", palette.GREEN) if is_on else ("□", palette.LABEL)
    text = Text(fitted(label, width - 2), palette.TEXT if is_on else palette.LABEL, action=action)
    return [Text(f"{box} ", colour, action=action), text]
