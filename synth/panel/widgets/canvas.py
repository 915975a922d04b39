"""The base of the panel's widgets: it is handed whole lines, and repaints only those that differ.

Text reaches the screen as it is, never through markup, so names from files stay plain.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from synth.panel.widgets.colours import style_of
from synth.sheet import palette


class Text(NamedTuple):
    text: str
    colour: str = palette.LABEL
    background: str | None = None  # None takes the widget's own
    is_bold: bool = False
    action: str | None = None  # what a click on it does


Line = list[Text]


def fitted(text: str, width: int) -> str:
    """`text` in exactly `width` cells."""
    if cell_len(text) > width > 0:
        return set_cell_size(text, width - 1) + "…"
    return set_cell_size(text, max(width, 0))


def width_of(texts: Iterable[Text]) -> int:
    return sum(cell_len(text.text) for text in texts)


def justified(left: Line, right: Line, width: int, background: str | None = None) -> Line:
    gap = max(width - width_of(left) - width_of(right), 0)
    return [*left, Text(" " * gap, background=background), *right]


def with_cell(line: Line, x: int, character: str, colour: str) -> Line:
    """`line` with one cell replaced."""
    for index, text in enumerate(line):
        width = cell_len(text.text)
        if x < width:
            before, after = (
                text._replace(text=each) for each in (text.text[:x], text.text[x + 1 :])
            )
            cell = text._replace(text=character, colour=colour)
            return [*line[:index], before, cell, after, *line[index + 1 :]]
        x -= width
    return line


def title_line(title: str, accent: str, width: int, right: Sequence[Text] = ()) -> Line:
    name = Text(f" {title.upper()} ", accent, palette.RAISED, is_bold=True)
    return justified([name], list(right), width, palette.RAISED)


def key_line(keys: Sequence[tuple[str, str, str]], width: int) -> Line:
    """Each key, what it does, and the action that a click on it runs."""
    needed = sum(len(key) + len(meaning) + 2 for key, meaning, _ in keys)
    gap = " " * max(0, min((width - needed) // len(keys), 2))
    return [
        text
        for key, meaning, action in keys
        for text in (
            Text(f" {key} ", palette.AMBER, action=action),
            Text(meaning + gap, action=action),
        )
    ]


class Canvas(Widget):
    ALLOW_SELECT = False
    BACKGROUND = palette.SURFACE

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self._lines: list[Line] = []
        self._strips: dict[int, Strip] = {}

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        width, height = self.size
        if width and height:
            self.show(self.draw(width, height))

    def show(self, lines: list[Line]) -> None:
        old, self._lines = self._lines, lines
        width, height = self.size
        for y in range(height):
            if old[y : y + 1] != self._lines[y : y + 1]:
                self._strips.pop(y, None)
                self.refresh(Region(0, y, width, 1))

    def render_line(self, y: int) -> Strip:
        if y not in self._strips:
            line = self._lines[y] if y < len(self._lines) else []
            has_few = self.app.console.color_system in ("standard", "windows")
            segments = [
                Segment(text, style_of(colour, background or self.BACKGROUND, is_bold, has_few))
                for text, colour, background, is_bold, _ in line
            ]
            blank = style_of(palette.LABEL, self.BACKGROUND, False, has_few)
            self._strips[y] = Strip(segments).adjust_cell_length(self.size.width, blank)
        return self._strips[y]

    def on_resize(self) -> None:
        self._strips.clear()
        self.redraw()

    async def on_click(self, event: events.Click) -> None:
        edge = 0
        for text in self._lines[event.y] if 0 <= event.y < len(self._lines) else []:
            edge += cell_len(text.text)
            if event.x < edge:
                if text.action:
                    await self.run_action(text.action)
                return


class Drawn(Canvas):
    def __init__(self, draw: Callable[[int, int], list[Line]], classes: str) -> None:
        super().__init__(classes=classes)
        self._draw = draw

    def draw(self, width: int, height: int) -> list[Line]:
        return self._draw(width, height)
