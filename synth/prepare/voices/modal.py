"""The modes of the bodies that the modal source can strike."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.dsp.modal import ModalShape
from synth.dsp.modal_modes import ALONE, FIRST_STRING, MOST_MODES, SECOND_STRING, ModeBlock
from synth.jit import LANES
from synth.jit.structs import aligned_bytes, dtype_of, shared

# Each partial's frequency against the note's, and its half waves along the body.
Partials = tuple[NDArray[Any], NDArray[Any]]

_PAIRED_PARTIALS = 24
_MEMBRANE_PARTIALS = 48
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_UNUSED = (1e6, 0, 0, 0, 0, ALONE)  # far above hearing, where whatever still rings dies at once
_NUMBERS = np.arange(1, MOST_MODES + 1)


def _in_order(ratios: Any) -> Partials:
    return np.asarray(ratios, float), _NUMBERS[: len(ratios)]


def _beam(first_roots: list[float], offset: float) -> Partials:
    """A beam's frequencies go as the squares of roots that soon settle at (n + offset) pi."""
    roots = np.concatenate([first_roots, (_NUMBERS[len(first_roots) : 16] + offset) * np.pi])
    return _in_order((roots / roots[0]) ** 2)


def _bessel_zeros(order: int) -> NDArray[Any]:
    """The first eight. They are the reciprocal eigenvalues of the recurrence's matrix."""
    steps = order + np.arange(1, 48)
    matrix = np.diag(0.5 / np.sqrt(steps * (steps + 1)), -1)
    return 1 / np.linalg.eigvalsh(matrix)[:-9:-1]


def _membrane() -> Partials:
    """Only the modes without a nodal diameter move in the middle, as odd half waves do."""
    zeros, half_waves = np.transpose(
        sorted(
            (zero, 2 * (diameters + circles) + (diameters == 0))
            for diameters in range(16)
            for circles, zero in enumerate(_bessel_zeros(diameters))
        )[:_MEMBRANE_PARTIALS]
    )
    return zeros / zeros[0], half_waves


def _plate() -> Partials:
    """A thin plate's modes are evenly dense, and fall into no series."""
    steps = _NUMBERS - 1
    return _in_order(1 + 0.45 * (steps + 0.9 * (steps**2 * _GOLDEN_RATIO % 1)))


_BODIES: dict[str, Callable[[], Partials]] = {
    "string": lambda: _in_order(_NUMBERS),
    "bar": lambda: _beam([4.7300, 7.8532, 10.9956], 0.5),
    "tuned-bar": lambda: _in_order([1, 4, 10, 17.9, 26.8, 37.5, 50, 64]),
    "tine": lambda: _beam([1.8751, 4.6941, 7.8548], -0.5),
    "membrane": _membrane,
    "kettle": lambda: _in_order([1, 1.5, 1.65, 1.98, 2.26, 2.44, 2.7, 2.89, 3.14, 3.36, 3.9, 4.4]),
    "bell": lambda: _in_order([0.5, 1, 1.19, 1.5, 2, 2.51, 2.66, 3.01, 4.14, 5.42, 6.8, 8.22]),
    "plate": _plate,
    # A steel drum's note is hammered to an octave and a twelfth. It stirs its neighbours too.
    "pan": lambda: _in_order([1, 2.003, 2.52, 3.008, 4.01, 4.5, 5.04, 6.05, 6.9, 8.05, 9.3, 10.1]),
}


@functools.cache
def _blocks(body: str, strings: int, most: int) -> tuple[NDArray[Any], int]:
    """The table, and how many of its blocks a strike reaches."""
    ratios, half_waves = _BODIES[body]()
    paired = _PAIRED_PARTIALS if strings == 2 else 0
    rows = [
        (ratio, np.log2(ratio), waves, _sign(partial), partial, string)
        for partial, (ratio, waves) in enumerate(zip(ratios, half_waves, strict=True), 1)
        for string in ((FIRST_STRING, SECOND_STRING) if partial <= paired else (ALONE,))
    ][:most]
    columns = np.transpose(rows + [_UNUSED] * (MOST_MODES - len(rows)))
    record = dtype_of(ModeBlock)
    blocks = aligned_bytes(MOST_MODES // LANES * record.itemsize).view(record)
    for name, column in zip(ModeBlock.__annotations__, columns, strict=True):
        blocks[name] = column.reshape(-1, LANES)
    return blocks, math.ceil(len(rows) / LANES)


def _sign(partial: int) -> int:
    """The Rudin-Shapiro sequence, which keeps the partials from adding up to a spike."""
    index = partial - 1
    return -1 if (index & index >> 1).bit_count() % 2 else 1


def shape_modal(shape: ModalShape, discrete: dict[str, Any]) -> None:
    """All but `in_use`, which follows from the level."""
    choices = (discrete[f"modal.{name}"] for name in ("body", "strings", "modes"))
    blocks, shape.block_count = _blocks(*choices)
    shape.blocks = shared(blocks)
