"""Turns what a patch fixes into a `Sound`. Whatever it does not use is switched off here."""

import contextlib
import functools
import itertools
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from synth.dsp.band_limit import band_limited
from synth.dsp.grit import as_stored
from synth.dsp.oscillator import BLEP_PULSE, BLEP_SAW, CLEAN, GRIT, STRING, OscillatorShape
from synth.engine.settings import ENVELOPES, LFOS, OSCILLATORS, SLOTS
from synth.engine.state import NO_SOURCE, UNSET, Knob, Route, Sound, Target
from synth.jit.structs import address_of, dtype_of, shared
from synth.patch.parameter import Value
from synth.patch.patch import Patch, Routing
from synth.patch.table import BUILT_IN_WAVES, PARAMETERS, SOURCES
from synth.patch.waves import oscillator_frames

_COMPUTED_METHODS = {"blep-saw": BLEP_SAW, "blep-pulse": BLEP_PULSE, "string": STRING}
_SCALE_AND_OFFSET = {"bipolar": (1.0, 0.0), "positive": (0.5, 0.5), "negative": (0.5, -0.5)}
_DISCRETE = [name for name in PARAMETERS if name not in SLOTS]
_OSCILLATOR_NAMES = [f"osc{number}" for number in range(1, OSCILLATORS + 1)]
# At its resting value each of these switches a pass off, unless something can move it.
_RESTING_VALUES: dict[str, Value] = {
    **{f"{osc}.{name}": 0 for osc in _OSCILLATOR_NAMES for name in ("level", "fm", "am", "spread")},
    **{f"env{number}.hold": "key" for number in range(1, ENVELOPES + 1)},
    "noise.level": 0, "analogue.bias": 0, "analogue.drift": 0, "analogue.crush": 1,
}  # fmt: skip


class Structure(NamedTuple):
    """All that a `Sound` is made from. An edit that leaves it equal needs no new sound."""

    discrete: dict[str, Any]
    in_play: frozenset[str]
    routings: tuple[Routing, ...]
    knobs: dict[int, str]
    file_versions: dict[str, tuple[int, int]]


def structure_of(patch: Patch) -> Structure:
    values = patch._values
    moved = {routing.target for routing in patch.routings} | set(patch.cc.values())
    in_play = frozenset(
        name
        for name, resting in _RESTING_VALUES.items()
        if values[name] != resting or (name in moved and resting != "key")
    )
    versions = {}
    for wave in {str(values[f"{osc}.wave"]) for osc in _OSCILLATOR_NAMES}:
        if wave not in PARAMETERS["osc1.wave"].choices:
            with contextlib.suppress(OSError):  # reading it says what is wrong
                status = Path(wave).stat()
                versions[wave] = status.st_mtime_ns, status.st_size
    discrete = {name: values[name] for name in _DISCRETE}
    return Structure(discrete, in_play, patch.routings, dict(patch.cc), versions)


def slot_value(name: str, value: Value) -> float:
    if isinstance(value, str):
        return float(PARAMETERS[name].choices.index(value))
    assert not isinstance(value, tuple)
    return float(value)


_tables: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()


def _make_table(source: tuple[Any, ...], interpolation: str) -> Any:
    frames = oscillator_frames(*source)
    return band_limited(frames) if interpolation == "clean" else as_stored(frames, interpolation)


@functools.cache
def _built_in_table(wave: str) -> Any:
    return _make_table((wave,), "clean")


def _table(structure: Structure, osc: str) -> Any:
    """Shared between the sounds that read it, and freed with the last of them."""
    wave, partials, lanczos, frame_size, interpolation = (
        structure.discrete[f"{osc}.{name}"]
        for name in ("wave", "partials", "lanczos", "frame_size", "interpolation")
    )
    if wave in BUILT_IN_WAVES and not partials and interpolation == "clean":
        return _built_in_table(wave)
    source = wave, partials, lanczos, frame_size
    key = source, interpolation, structure.file_versions.get(wave)
    table = _tables.get(key)
    if table is None:
        table = _tables[key] = _make_table(source, interpolation)
    return table


def _shape_oscillator(shape: OscillatorShape, structure: Structure, osc: str) -> None:
    discrete = structure.discrete
    if discrete[f"{osc}.wave"] in _COMPUTED_METHODS and not discrete[f"{osc}.partials"]:
        shape.method = _COMPUTED_METHODS[discrete[f"{osc}.wave"]]
    else:
        table = _table(structure, osc)
        shape.has_frames = table.frame_count > 1
        if discrete[f"{osc}.interpolation"] == "clean":
            shape.method, shape.table = CLEAN, table
        else:
            shape.method, shape.grit_table = GRIT, table
    shape.copies = 1 if shape.method == STRING else discrete[f"{osc}.unison"]
    shape.uses_fm = f"{osc}.fm" in structure.in_play and shape.method != STRING
    shape.uses_am = f"{osc}.am" in structure.in_play


def _shape_sources(sound: Sound, structure: Structure) -> None:
    is_modulator = False
    for index, osc in enumerate(_OSCILLATOR_NAMES):
        shape = sound.oscillators[index]
        shape.is_heard = f"{osc}.level" in structure.in_play
        shape.in_use = shape.is_heard or is_modulator
        if shape.in_use:
            _shape_oscillator(shape, structure, osc)
        is_modulator = shape.uses_fm or shape.uses_am
        sound.is_stereo |= (
            shape.is_heard and shape.copies > 1 and f"{osc}.spread" in structure.in_play
        )
    sound.noise_is_heard = "noise.level" in structure.in_play
    sound.uses_noise = sound.noise_is_heard or is_modulator
    sound.noise_is_held = structure.discrete["noise.type"] == "held"


def _choice_number(structure: Structure, name: str) -> int:
    return PARAMETERS[name].choices.index(structure.discrete[name])


def _shape_modulators(sound: Sound, structure: Structure) -> None:
    sources = {name for routing in structure.routings for name in (routing.source, routing.via)}
    for index in range(ENVELOPES):
        envelope, env = sound.envelopes[index], f"env{index + 1}"
        envelope.is_amplifier = index == 0
        envelope.in_use = envelope.is_amplifier or env in sources
        envelope.is_timed = f"{env}.hold" in structure.in_play
    for index in range(LFOS):
        shape, lfo = sound.lfos[index], f"lfo{index + 1}"
        shape.in_use, shape.waveform = lfo in sources, _choice_number(structure, f"{lfo}.shape")
        shape.runs_once = structure.discrete[f"{lfo}.once"]
        shape.runs_free = structure.discrete[f"{lfo}.trigger"] == "free" and not shape.runs_once
        shape.fades_out = structure.discrete[f"{lfo}.fade"] == "out"
        shape.scale, shape.offset = _SCALE_AND_OFFSET[structure.discrete[f"{lfo}.polarity"]]


def _wire_matrix(sound: Sound, routings: tuple[Routing, ...]) -> None:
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
    sound.routes = shared(np.array(routes, dtype_of(Route)))
    sound.targets, sound.target_count = shared(np.array(targets, dtype_of(Target))), len(targets)


@functools.cache
def _knob(name: str) -> Knob:
    """A knob for a discrete parameter has no slot: Python answers it with a new sound."""
    knob = Knob.new()
    knob.slot = SLOTS.get(name, UNSET)
    for value in range(128 if name in SLOTS else 0):
        knob.values[value] = slot_value(name, PARAMETERS[name].from_knob(value / 127))
    return knob


def build_sound(structure: Structure) -> Sound:
    sound, in_play = Sound.new(), structure.in_play
    _shape_sources(sound, structure)
    _shape_modulators(sound, structure)
    _wire_matrix(sound, structure.routings)
    sound.filter_response = _choice_number(structure, "filter.type")
    sound.mode = _choice_number(structure, "voice.mode")
    sound.analogue.in_use = structure.discrete["analogue.enabled"]
    sound.analogue.uses_bias_or_drift = bool({"analogue.bias", "analogue.drift"} & in_play)
    sound.analogue.uses_crush = "analogue.crush" in in_play
    for controller, name in structure.knobs.items():
        np.frombuffer(sound.knobs, np.int64)[controller] = address_of(_knob(name))  # type: ignore[call-overload]
    return sound


def has_string(sound: Sound) -> bool:
    return any(sound.oscillators[index].method == STRING for index in range(OSCILLATORS))


def prepare_tables(patches: list[Patch], changes: dict[str, Value]) -> list[Any]:
    """Read the tables that `changes` call for now, so that a bad file is refused at once."""
    oscillators = {name.partition(".")[0] for name in changes if name not in SLOTS}
    return [
        _table(structure_of(patch), osc)
        for patch in patches
        for osc in oscillators.intersection(_OSCILLATOR_NAMES)
        if patch[f"{osc}.wave"] not in _COMPUTED_METHODS or patch[f"{osc}.partials"]
    ]
