"""The one model that every library is read into.

A region is a sample, the notes that start it, and its values. Modulators move those values. The
values are named after the fields of `dsp.sampler.RegionValues`.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.formats.file_copy import Stamp
from synth.formats.libraries.samples import Sample
from synth.formats.libraries.sources import (
    ADDS,
    CURVE_POINTS,
    MULTIPLIES,
    NO_LOOP,
    NO_SOURCE,
    ON_ATTACK,
)

MOST_REGIONS = 50_000
VOLUME_CC, PAN_CC, EXPRESSION_CC = 7, 10, 11
USUAL_CONTROLLERS: Mapping[int, float] = {VOLUME_CC: 100, PAN_CC: 64, EXPRESSION_CC: 127}
_MOST_NAMED = 5

Curve = bytes  # a 32-bit float for each of a source's values, from 0 to 128
Numbers = NDArray[np.float64]


def curve_of(function: Callable[[Numbers], object]) -> Curve:
    points = np.broadcast_to(np.asarray(function(np.arange(float(CURVE_POINTS)))), CURVE_POINTS)
    return bytes(np.clip(points, -1e6, 1e6).astype(np.float32))


def value_on(curve: Curve, position: float) -> float:
    return float(np.interp(position, range(CURVE_POINTS), np.frombuffer(curve, np.float32)))


@functools.lru_cache(1024)
def flat_curve(value: float) -> Curve:
    return curve_of(lambda _: value)


@functools.lru_cache(256)
def distance_from(centre: float) -> Curve:
    return curve_of(lambda position: position - centre)


RISING = curve_of(lambda position: np.minimum(position / 127, 1))
SQUARED = curve_of(lambda position: np.minimum(position / 127, 1) ** 2)
CENTRED = curve_of(lambda position: np.interp(position, (0, 64, 127), (-1, 0, 1)))


class Modulator(NamedTuple):
    target: str
    amount: float
    source: int
    curve: Curve = RISING
    effect: int = ADDS
    via: int = NO_SOURCE  # a second source, which scales the first
    via_curve: Curve = RISING


class Condition(NamedTuple):
    source: int
    lowest: float
    highest: float


def usual_modulators(taken: set[int]) -> list[Modulator]:
    """Volume, pan and expression, unless the library has `taken` them for uses of its own."""
    from_controllers = [
        Modulator("amplitude", 1, VOLUME_CC, SQUARED, MULTIPLIES),
        Modulator("pan", 1, PAN_CC, CENTRED),
        Modulator("amplitude", 1, EXPRESSION_CC, SQUARED, MULTIPLIES),
    ]
    return [each for each in from_controllers if each.source not in taken]


@dataclass(slots=True)
class Region:
    sample: Sample | None  # one with none only chokes others
    values: dict[str, float]
    modulators: list[Modulator] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    filters: dict[int, str] = field(default_factory=dict)  # the type of each, from 1
    keys: tuple[int, int] = (0, 127)
    velocities: tuple[int, int] = (0, 127)
    triggers: int = ON_ATTACK
    trigger_controller: int = NO_SOURCE
    loop: int = NO_LOOP
    is_one_shot: bool = False
    ignores_sustain: bool = False
    ignores_sostenuto: bool = False
    round_count: int = 1  # it plays in one round of so many
    round_number: int = 0
    choke_group: int = 0
    choked_by: int | None = None
    choke_s: float = 0.0  # for it to fall by 96 dB then; 0 is its own release
    polyphony_group: int = 0
    polyphony: int = 0  # 0 is no limit
    key_polyphony: int = 0
    spares_louder: bool = False  # when a key has too many voices


@dataclass(eq=False)
class Library:
    """One instrument: a font's preset, an SFZ file or an audio file."""

    regions: list[Region]
    stamps: dict[Path, Stamp | None]  # of all the files that it comes from
    controllers: Mapping[int, float]  # where they stand until they are moved
    is_font: bool = False  # its modulation envelope and LFOs have straight sides
    is_kit: bool = False
    has_envelopes: bool = True
    keyswitches: frozenset[int] = frozenset()
    first_keyswitch: int = -1
    warning: str = ""


def summed_up(name: object, left_out: Mapping[str, list[str]]) -> str:
    """One warning for all that is left out. The keys say what, and the lists name them."""
    clauses = [
        f"{what} ({len(names):,}): {', '.join(each[:60] for each in names[:_MOST_NAMED])}"
        + ", ..." * (len(names) > _MOST_NAMED)
        for what, names in left_out.items()
        if names
    ]
    return f"{name}: {'; '.join(clauses)}" if clauses else ""
