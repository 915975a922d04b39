"""Curves in Braille dots, two across and four down in a cell, and bars in eighths of a cell."""

import numpy as np
from numpy.typing import NDArray

from synth.sheet.curves import Curve

DOTS_ACROSS, _DOTS_DOWN = 2, 4
_FIRST_BRAILLE = 0x2800
_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], np.uint32)
_BLOCKS = np.array([ord(block) for block in " ▁▂▃▄▅▆▇█"], np.uint32)


def trace(heights: Curve, rows: int) -> list[str]:
    """A line through `heights`: 0 is the bottom, 1 the top, and there are two for each cell.

    What lies below the bottom is left out.
    """
    dots_high = rows * _DOTS_DOWN
    y = (1 - np.minimum(heights, 1)) * (dots_high - 1)
    halfway = (y[1:] + y[:-1]) / 2
    reach = np.rint([y, np.append(y[0], halfway), np.append(halfway, y[-1])])
    dot_rows = np.arange(dots_high)[:, None]
    is_lit = (dot_rows >= reach.min(axis=0)) & (dot_rows <= reach.max(axis=0))
    cells = is_lit.reshape(rows, _DOTS_DOWN, -1, DOTS_ACROSS) * _DOT_BITS[:, None, :]
    bits = cells.sum(axis=(1, 3), dtype=np.uint32)
    return _as_text(np.where(bits, bits + _FIRST_BRAILLE, ord(" ")))


def row_of(height: float, rows: int) -> int:
    """The row, from the top, in which `trace` draws a height."""
    return round((1 - max(0.0, min(height, 1.0))) * (rows * _DOTS_DOWN - 1)) // _DOTS_DOWN


def bars(heights: Curve, rows: int) -> list[str]:
    """A bar a cell wide for each of `heights`, from 0 to 1."""
    eighths = np.rint(heights * rows * 8).astype(int) - 8 * np.arange(rows - 1, -1, -1)[:, None]
    return _as_text(_BLOCKS[np.minimum(np.maximum(eighths, 0), 8)])


def _as_text(code_points: NDArray[np.uint32]) -> list[str]:
    text, width = code_points.astype("<u4").tobytes().decode("utf-32-le"), code_points.shape[1]
    return [text[start : start + width] for start in range(0, len(text), width)]
