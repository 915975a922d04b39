"""A patch's routings, and the parameters that its controllers set."""

from typing import Annotated

from synth.jit import Array, Struct
from synth.patch.table.modulators import SOURCES

NO_SOURCE, CONTROLLERS = -1, 120
LFOS, MACROS = 4, 4
VOICE_SOURCES, FIRST_CONTROLLER_SOURCE = SOURCES.index("macro1"), SOURCES.index("cc0")


class Route(Struct):
    source: int
    via: int
    amount: float


class Target(Struct):
    """A setting, and the routes that add up in it."""

    slot: int
    routes: Array[Route]
    route_count: int
    in_octaves: bool
    minimum: float
    maximum: float


class Matrix(Struct):
    target_count: int
    targets: Array[Target]
    bus_target_count: int
    bus_targets: Array[Target]  # in the effects, and in the free LFOs that move them
    routes: Array[Route]
    may_feed_delay: bool  # even while the patch's own mix is 0
    may_feed_reverb: bool
    moves_sends: bool


class CcTable(Struct):
    slot: int
    values: Annotated[Array[float], 128]
