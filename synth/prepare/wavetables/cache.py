"""The tables that oscillators read, shared between all the shapes that use them."""

import functools
import weakref
from collections.abc import Iterable
from typing import Any

from synth.bank.waves import oscillator_frames
from synth.engine.state.controls import SLOTS
from synth.patch.checks import located
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.table import PARAMETERS
from synth.patch.table.voice import BUILT_IN_WAVES, COMPUTED_WAVES, OSCILLATOR_NAMES
from synth.prepare.structure import Structure, structure_of
from synth.prepare.wavetables.band_limit import band_limited
from synth.prepare.wavetables.grit import as_stored

_tables: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()


def _make_table(wave: str, source: tuple[Any, ...], interpolation: str) -> Any:
    frames = oscillator_frames(*source)
    with located(PARAMETERS["osc1.wave"].format(wave)):
        if interpolation == "clean":
            return band_limited(frames)
        return as_stored(frames, interpolation)


@functools.cache
def _built_in_table(wave: str) -> Any:
    return _make_table(wave, (wave,), "clean")


def table_for(structure: Structure, osc: str) -> Any:
    """It is freed with the last shape that reads it."""
    wave, partials, lanczos, frame_size, interpolation = (
        structure.discrete[f"{osc}.{name}"]
        for name in ("wave", "partials", "lanczos", "frame_size", "interpolation")
    )
    if wave in BUILT_IN_WAVES and not partials and interpolation == "clean":
        return _built_in_table(wave)
    source = structure.waves.get(wave, wave), partials, lanczos, frame_size
    table = _tables.get((source, interpolation))
    if table is None:
        table = _tables[source, interpolation] = _make_table(wave, source, interpolation)
    return table


def prepare_tables(patches: Iterable[Patch], changes: dict[str, Value]) -> list[Any]:
    """Read the tables that `changes` call for now, so that a bad file is refused at once."""
    oscillators = {name.partition(".")[0] for name in changes if name not in SLOTS}
    oscillators &= set(OSCILLATOR_NAMES)
    return [
        table_for(structure_of(patch), osc)
        for patch in (patches if oscillators else ())
        for osc in oscillators
        if patch[f"{osc}.wave"] not in COMPUTED_WAVES or patch[f"{osc}.partials"]
    ]
