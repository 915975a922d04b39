"""The picture at the top of a module: a filter's response, an envelope, an LFO or an effect."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from synth import Patch
from synth.editing.sound.controls import PARAMETERS
from synth.panel.widgets.canvas import Line, Text
from synth.panel.widgets.plotting import DOTS_ACROSS, row_of, trace
from synth.sheet import curves, palette
from synth.sheet.plots import FILTERS, Plot, plot_section

CURVES = (*FILTERS, "env1", "env2", "env3", "lfo1", "lfo2", "lfo3", "lfo4", "eq")

_KEY_HELD_S = 0.5
_FEWEST_ROWS_FOR_AXIS = 5


class Drawing(NamedTuple):
    lines: list[Line]
    plot: Plot | None = None
    rows: int = 0  # those that the curve takes, without its axis

    def cells_at(self, stage: int, progress: float) -> list[tuple[int, int]]:
        """The cell of the module, if there is one, in which the curve is that far into a stage."""
        if self.plot is None or not 0 <= stage < len(self.plot.stages):
            return []
        (start, end), heights = self.plot.stages[stage], self.plot.heights
        share = start + (end - start) * max(0.0, min(progress, 1.0))
        dot = max(1, min(int(share * len(heights)), len(heights) - 2))  # the ends are drawn at 0
        return [(1 + dot // DOTS_ACROSS, 1 + row_of(heights[dot], self.rows))]


def axis_text(marks: Mapping[float, str], width: int) -> str:
    axis = ""
    for share, label in marks.items():
        axis = axis.ljust(min(round(share * width - len(label) / 2), width - len(label))) + label
    return axis.ljust(width)[:width]


def draw_section(
    patch: Patch, section: str, sample_rate: int, tempo_bpm: float, width: int, rows: int
) -> Drawing:
    width -= 2
    if width < 4 or rows < 1:
        return Drawing([[] for _ in range(rows)])
    plot = plot_section(patch, section, sample_rate, tempo_bpm, width * DOTS_ACROSS)
    plot = plot or _envelope(patch, section, width)
    has_axis = rows >= _FEWEST_ROWS_FOR_AXIS
    texts = [(row, palette.accent_of(section)) for row in trace(plot.heights, rows - has_axis)]
    texts += [(axis_text(plot.marks, width), palette.FAINT)] * has_axis
    lines = [[Text(f" {text} ", colour, palette.DISPLAY)] for text, colour in texts]
    return Drawing(lines, plot, rows - has_axis)


def _envelope(patch: Patch, section: str, width: int) -> Plot:
    stages = curves.envelope_stages(patch, section, _KEY_HELD_S)
    # On a true time scale a 5 ms attack could not be seen beside a 5 s release.
    widths = [stage.seconds**0.4 for stage in stages]
    positions, levels = curves.join_stages(stages, widths)
    shown = np.interp(np.linspace(0, positions[-1], width * DOTS_ACROSS), positions, levels)
    shown[0] = shown[-1] = 0
    lowest = -100 if levels.min() < 0 else 0
    hold = patch[f"{section}.hold"]
    moving_s = sum(stage.seconds for stage in stages) - (_KEY_HELD_S if hold == "key" else 0)
    length = PARAMETERS[f"{section}.t1"].format(moving_s) if moving_s < 100 else f"{moving_s:.0f} s"
    axis = length + (" + key" if hold == "key" else "")
    corners = np.cumsum([0, *widths]) / (sum(widths) or 1)
    return Plot((shown - lowest) / (100 - lowest), {1: axis}, list(pairwise(corners)))
