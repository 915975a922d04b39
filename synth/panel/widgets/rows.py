"""What modules and lists have in common: rows to move through, by keys and by mouse."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from textual import events
from textual.binding import BindingType
from textual.message import Message

from synth.editing.model import Model
from synth.panel.widgets.canvas import Canvas, Line, Text
from synth.sheet import palette


class Changed(Message):
    """What is selected, or the sound itself, is not what the rest of the panel shows."""


class Place(NamedTuple):
    """A selected row, in terms that hold in any layout."""

    title: str
    row: int


class Rows(Canvas, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [("up", "move(-1)"), ("down", "move(1)")]

    def __init__(self, state: Model, *, classes: str | None = None) -> None:
        super().__init__(classes=classes)
        self.state = state
        self._row = 0
        self._first = 0  # the topmost row in view
        self._top = 1  # the line that shows it
        self._shown = 0

    @property
    def count(self) -> int:
        raise NotImplementedError

    @property
    def selected(self) -> int:
        return max(0, min(self._row, self.count - 1))

    def select(self, row: int) -> None:
        self._row = row

    @property
    def place(self) -> Place:
        raise NotImplementedError

    def go_to(self, place: Place) -> bool:
        """Select `place` if it is here, and return whether it is."""
        raise NotImplementedError

    def hint(self) -> str:
        """A line on what is selected."""
        raise NotImplementedError

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        """The key, what it does, and the action that a click on it runs."""
        raise NotImplementedError

    def rows_in_view(self, top: int, height: int) -> range:
        """Scroll just far enough to show the selected row."""
        room = max(height - top, 1)
        first = max(self.selected - room + 1, min(self._first, self.selected))
        self._first, self._top = max(0, min(first, self.count - room)), top
        self._shown = min(room, self.count)
        return range(self._first, self._first + self._shown)

    def scroll_marks(self) -> Line:
        """How many rows are out of view, above and below."""
        last = self._first + self._shown
        return [
            Text(f"{arrow}{hidden} ", palette.LABEL, palette.RAISED, action=f"reveal({row})")
            for arrow, hidden, row in [
                ("▴", self._first, self._first - self._shown),
                ("▾", self.count - last, last + self._shown - 1),
            ]
            if hidden
        ]

    def row_at(self, y: int) -> int | None:
        return self._first + y - self._top if 0 <= y - self._top < self._shown else None

    def action_reveal(self, row: int) -> None:
        if self.count:
            self.select(max(0, min(row, self.count - 1)))
        self.post_message(Changed())

    def action_move(self, rows: int) -> None:
        """Past either end it goes on in the next module."""
        if 0 <= self.selected + rows < self.count:
            self.action_reveal(self.selected + rows)
            return
        neighbour = self.screen.focus_next() if rows > 0 else self.screen.focus_previous()
        if isinstance(neighbour, Rows):
            neighbour.enter_at(0 if rows > 0 else neighbour.count - 1)

    def enter_at(self, row: int) -> None:
        self.action_reveal(row)

    def wheel(self, event: events.MouseEvent, steps: int) -> None:
        self.focus()
        self.action_reveal(self.selected - steps)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.wheel(event, -1)

    def on_focus(self) -> None:
        self.post_message(Changed())
