"""What a patch fixes in its LFOs and its routings."""

import itertools

import numpy as np

from synth.dsp.lfo import LfoShape
from synth.engine.state.controls import SLOTS
from synth.engine.state.matrix import LFOS, NO_SOURCE, Matrix, Route, Target
from synth.engine.state.voices import PatchShape
from synth.host.structure import Structure
from synth.jit.structs import dtype_of, shared
from synth.patch.routing import Routing
from synth.patch.table import PARAMETERS
from synth.patch.table.modulators import SOURCES

_SCALE_AND_OFFSET = {"bipolar": (1.0, 0.0), "positive": (0.5, 0.5), "negative": (0.5, -0.5)}


def _shape_lfo(shape: LfoShape, structure: Structure, lfo: str) -> None:
    shape.in_use, shape.waveform = lfo in structure.sources, structure.choice(f"{lfo}.shape")
    shape.runs_once = structure.discrete[f"{lfo}.once"]
    shape.runs_free = structure.discrete[f"{lfo}.trigger"] == "free" and not shape.runs_once
    shape.fades_out = structure.discrete[f"{lfo}.fade"] == "out"
    shape.scale, shape.offset = _SCALE_AND_OFFSET[structure.discrete[f"{lfo}.polarity"]]


def _wire_matrix(matrix: Matrix, routings: tuple[Routing, ...]) -> None:
    ordered = sorted(routings, key=lambda routing: routing.target)
    routes = [
        (
            SOURCES.index(each.source),
            SOURCES.index(each.via) if each.via else NO_SOURCE,
            each.amount,
        )
        for each in ordered
    ]
    targets = []
    for name, its_routings in itertools.groupby(ordered, lambda routing: routing.target):
        row = PARAMETERS[name]
        targets.append(
            (SLOTS[name], len(list(its_routings)), row.in_octaves, row.minimum, row.maximum)
        )
    matrix.routes = shared(np.array(routes, dtype_of(Route)))
    matrix.targets, matrix.target_count = shared(np.array(targets, dtype_of(Target))), len(targets)


def shape_matrix(shape: PatchShape, structure: Structure) -> None:
    for index in range(LFOS):
        _shape_lfo(shape.lfos[index], structure, f"lfo{index + 1}")
    _wire_matrix(shape.matrix, structure.routings)
