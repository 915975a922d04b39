"""The base of the panel's widgets: it is handed whole lines, and repaints only those that differ.

Text reaches the screen as it is, never through markup, so names from files stay plain.
"""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from textual import events
from textual.color import Color
from textual.filter import Monochrome
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from synth.panel.widgets.colours import style_of
from synth.sheet import palette

_FOLDERS = re.compile(r"(?<![\w.])(?:[A-Za-z]:)?[/\\](?:(?:(?! [/\\])[^/\\:;])+[/\\])+")
_PLACE = re.compile(r"(?:…/[^:;]*|\[\[\w+\]\] \d+|program \d+): ")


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


def with_cause_in_view(message: str, width: int) -> str:
    """A message that is too long loses its paths' folders, and then the places before its cause."""
    if cell_len(message) > width:
        message = _FOLDERS.sub("…/", message)
    while cell_len(message) > width and (place := _PLACE.match(message)):
        message = message[place.end() :]
    return message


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
        self._cells = Size(0, 0)  # the size that they were drawn for

    @functools.cached_property
    def _has_few_colours(self) -> bool:
        return self.app.console.color_system in ("standard", "windows")

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        if self.size != self._cells:
            self._cells, self._lines = self.size, []
            self._strips.clear()
            self.refresh()
        if self._cells:
            self.show(self.draw(*self._cells))

    def show(self, lines: list[Line]) -> None:
        if lines == self._lines:
            return
        old, self._lines = self._lines, lines
        width, height = self._cells
        changed = [y for y in range(height) if old[y : y + 1] != lines[y : y + 1]]
        for y in changed:
            self._strips.pop(y, None)
        if changed:
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def render_lines(self, crop: Region) -> list[Strip]:
        """Textual's own would work out borders and tints anew for every widget in every frame."""
        strips = [self.render_line(y) for y in crop.line_range]
        if (crop.x, crop.width) != (0, self._cells.width):  # or it has yet to hear of a resize
            return [strip.crop_extend(crop.x, crop.right, None) for strip in strips]
        return strips

    def render_line(self, y: int) -> Strip:
        if y not in self._strips:
            line = self._lines[y] if y < len(self._lines) else []
            has_few = self._has_few_colours
            segments = [
                Segment(text, style_of(colour, background or self.BACKGROUND, is_bold, has_few))
                for text, colour, background, is_bold, _ in line
            ]
            blank = style_of(palette.LABEL, self.BACKGROUND, False, has_few)
            strip = Strip(segments).adjust_cell_length(self._cells.width, blank)
            if self.app.no_color:
                strip = strip.apply_filter(Monochrome(), Color.parse(self.BACKGROUND))
            self._strips[y] = strip
        return self._strips[y]

    def on_resize(self) -> None:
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
