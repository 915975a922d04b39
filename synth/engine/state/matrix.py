"""A patch's routings, and the parameters that its controllers set."""

from typing import Annotated

from synth.jit import Array, Struct
from synth.patch.table.modulators import SOURCES

NO_SOURCE, CONTROLLERS = -1, 120
LFOS = 2
VOICE_SOURCES = SOURCES.index("cc0")


class Route(Struct):
    source: int
    via: int
    amount: float


class Target(Struct):
    """A setting, and how many of the next routes add up in it."""

    slot: int
    route_count: int
    in_octaves: bool
    minimum: float
    maximum: float


class Matrix(Struct):
    target_count: int
    targets: Array[Target]
    routes: Array[Route]


class CcTable(Struct):
    slot: int
    values: Annotated[Array[float], 128]
