"""Marks on a module's sliders and drawing, where the newest voice is now."""

import math

from synth import Modulation, Parameter
from synth.panel.widgets.canvas import Line, with_cell
from synth.panel.widgets.drawings import Drawing
from synth.panel.widgets.sliders import Columns
from synth.sheet import palette


class VoiceMarks:
    """It keeps the module's lines, so that a mark moves without their being drawn again."""

    def __init__(self) -> None:
        self._modulation: Modulation | None = None
        self.lay_out([], "", Drawing([]), Columns(0, 0), {})

    def lay_out(
        self,
        lines: list[Line],
        section: str,
        drawing: Drawing,
        columns: Columns,
        sliders: dict[int, Parameter],
    ) -> None:
        """`sliders` are those in view, by the numbers of their lines."""
        self._lines, self._section, self._drawing = lines, section, drawing
        self._columns, self._sliders = columns, sliders
        self._cells = self._find_cells()

    def follow(self, modulation: Modulation | None) -> bool:
        """Returns whether a mark has moved."""
        self._modulation, before = modulation, self._cells
        self._cells = self._find_cells()
        return self._cells != before

    def value_of(self, parameter: Parameter) -> float | None:
        value = self._modulation.values.get(parameter.name) if self._modulation else None
        if value is None or not math.isfinite(value):
            return None
        return float(max(parameter.minimum, min(value, parameter.maximum)))

    def marked_lines(self) -> list[Line]:
        lines = list(self._lines)
        for x, y in self._cells:
            lines[y] = with_cell(lines[y], x, "◆", palette.TEXT)
        return lines

    def _find_cells(self) -> list[tuple[int, int]]:
        if (modulation := self._modulation) is None:
            return []
        cells = [
            (self._columns.cell_at(parameter.to_knob(value)), y)
            for y, parameter in self._sliders.items()
            if (value := self.value_of(parameter)) is not None
        ]
        if self._section in modulation.envelopes:
            cells += self._drawing.cells_at(*modulation.envelopes[self._section])
        elif self._section in modulation.lfos:
            cells += self._drawing.cells_at(0, modulation.lfos[self._section])
        return cells
