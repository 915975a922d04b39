"""What a patch fixes in its LFOs and its routings."""

import itertools

import numpy as np

from synth.dsp.lfo import MOST_STEPS, LfoShape
from synth.engine.state.controls import FIRST_EFFECT_SLOT, SLOTS
from synth.engine.state.matrix import NO_SOURCE, Matrix, Route, Target
from synth.engine.state.voices import PatchShape
from synth.jit.structs import address_of, dtype_of, shared
from synth.patch.routing import Routing
from synth.patch.table import PARAMETERS
from synth.patch.table.modulators import LFO_NAMES, SOURCES
from synth.patch.table.rows import NOTE_VALUES
from synth.prepare.structure import Structure

_SCALE_AND_OFFSET = {"bipolar": (1.0, 0.0), "positive": (0.5, 0.5), "negative": (0.5, -0.5)}


def _shape_lfo(shape: LfoShape, structure: Structure, lfo: str) -> None:
    shape.in_use, shape.waveform = lfo in structure.sources, structure.choice(f"{lfo}.shape")
    shape.runs_once = structure.discrete[f"{lfo}.once"]
    shape.runs_free = structure.discrete[f"{lfo}.trigger"] == "free" and not shape.runs_once
    shape.fades_out = structure.discrete[f"{lfo}.fade"] == "out"
    shape.scale, shape.offset = _SCALE_AND_OFFSET[structure.discrete[f"{lfo}.polarity"]]
    shape.beats = NOTE_VALUES.get(structure.discrete[f"{lfo}.sync"], 0.0)
    steps = structure.discrete[f"{lfo}.steps"][:MOST_STEPS] or (0.0,)
    shape.step_count = len(steps)
    np.asarray(shape.steps)[: len(steps) + 1] = *steps, steps[-1 if shape.runs_once else 0]


def _section(routing: Routing) -> str:
    return routing.target.partition(".")[0]


def _moves_an_effect(routing: Routing) -> bool:
    return SLOTS[routing.target] >= FIRST_EFFECT_SLOT


def _lfos_read_by_bus(routings: tuple[Routing, ...], free_lfos: set[str]) -> set[str]:
    """The free LFOs that move an effect, directly or through one another."""
    lfos: set[str] = set()
    for _ in free_lfos:
        used = [each for each in routings if _moves_an_effect(each) or _section(each) in lfos]
        lfos = free_lfos & {name for each in used for name in (each.source, each.via)}
    return lfos


def _wire_matrix(matrix: Matrix, routings: tuple[Routing, ...], bus_lfos: set[str]) -> None:
    ordered = sorted(routings, key=lambda routing: routing.target)
    rows = [
        (
            SOURCES.index(each.source),
            SOURCES.index(each.via) if each.via else NO_SOURCE,
            each.amount,
        )
        for each in ordered
    ]
    routes = np.array(rows, dtype_of(Route))
    voice_targets, bus_targets, first = [], [], 0
    for name, grouped in itertools.groupby(ordered, lambda routing: routing.target):
        row, own = PARAMETERS[name], list(grouped)
        address = address_of(routes) + first * routes.itemsize
        target = SLOTS[name], address, len(own), row.in_octaves, row.minimum, row.maximum
        first += len(own)
        if not _moves_an_effect(own[0]):
            voice_targets.append(target)
        if _moves_an_effect(own[0]) or _section(own[0]) in bus_lfos:
            bus_targets.append(target)
    matrix.routes = shared(routes)
    matrix.targets = shared(np.array(voice_targets, dtype_of(Target)))
    matrix.bus_targets = shared(np.array(bus_targets, dtype_of(Target)))
    matrix.target_count, matrix.bus_target_count = len(voice_targets), len(bus_targets)
    targets = {each.target for each in routings}
    matrix.may_feed_delay, matrix.may_feed_reverb = "delay.mix" in targets, "reverb.mix" in targets
    matrix.moves_sends = any(
        _section(each) in ("delay", "reverb") and not each.target.endswith(".mix")
        for each in routings
    )


def shape_matrix(shape: PatchShape, structure: Structure) -> None:
    lfos = {name: shape.lfos[index] for index, name in enumerate(LFO_NAMES)}
    for name, lfo in lfos.items():
        _shape_lfo(lfo, structure, name)
    free_lfos = {name for name, lfo in lfos.items() if lfo.runs_free}
    bus_lfos = _lfos_read_by_bus(structure.routings, free_lfos)
    for name in bus_lfos:
        lfos[name].is_read_by_bus = True
    _wire_matrix(shape.matrix, structure.routings, bus_lfos)
