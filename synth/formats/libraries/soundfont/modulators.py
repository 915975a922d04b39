"""A SoundFont's modulators: the default ones, their sources and their curves."""

import functools
from collections.abc import Iterable

import numpy as np

from synth.formats.libraries import sources
from synth.formats.libraries.regions import (
    EXPRESSION_CC,
    PAN_CC,
    VOLUME_CC,
    Curve,
    Modulator,
    Numbers,
    curve_of,
    distance_from,
    flat_curve,
)
from synth.formats.libraries.soundfont import generators
from synth.formats.libraries.soundfont.file import FontModulator

_IS_CONTROLLER, _FALLS, _IS_BIPOLAR, _SHAPE_SHIFT = 0x80, 0x100, 0x200, 10
_LINEAR, _CONCAVE, _CONVEX, _SWITCH = range(4)
_NONE, _VELOCITY, _PRESSURE, _BEND, _BEND_RANGE = 0, 2, 13, 14, 16
_GENERAL_SOURCES = {
    _NONE: sources.CONSTANT, _VELOCITY: sources.VELOCITY, 3: sources.KEY,
    10: sources.KEY_PRESSURE, _PRESSURE: sources.PRESSURE, _BEND: sources.BEND,
    _BEND_RANGE: sources.BEND_RANGE,
}  # fmt: skip
_RESERVED_CONTROLLERS = frozenset({0, 6, 32, 38, *range(98, 102), *range(120, 128)})
_ABSOLUTE = 2
_LOUDNESS = _CONCAVE << _SHAPE_SHIFT | _FALLS
_WHOLE_BEND_CENTS = 12700
_USUAL_BEND = FontModulator(_BEND | _IS_BIPOLAR, generators.FINE_TUNE, 12700, _BEND_RANGE, 0)

Modulators = dict[tuple[int, int, int], FontModulator]


def by_identity(modulators: Iterable[FontModulator]) -> Modulators:
    """One takes the place of another that has the same sources and target."""
    return {
        (
            each.source,
            generators.FINE_TUNE if each.generator == generators.PITCH else each.generator,
            each.via,
        ): each
        for each in modulators
    }


# The versions of the format disagree on one from velocity to cutoff, so it is left out.
DEFAULTS = by_identity(
    [
        FontModulator(_VELOCITY | _LOUDNESS, generators.ATTENUATION, 960, 0, 0),
        FontModulator(_PRESSURE, generators.VIBRATO_DEPTH, 50, 0, 0),
        FontModulator(_IS_CONTROLLER | 1, generators.VIBRATO_DEPTH, 50, 0, 0),
        FontModulator(_IS_CONTROLLER | VOLUME_CC | _LOUDNESS, generators.ATTENUATION, 960, 0, 0),
        FontModulator(_IS_CONTROLLER | PAN_CC | _IS_BIPOLAR, generators.PAN, 500, 0, 0),
        FontModulator(
            _IS_CONTROLLER | EXPRESSION_CC | _LOUDNESS, generators.ATTENUATION, 960, 0, 0
        ),
        FontModulator(_IS_CONTROLLER | 91, generators.REVERB, 200, 0, 0),
        FontModulator(_IS_CONTROLLER | 93, generators.CHORUS, 200, 0, 0),
        _USUAL_BEND,
    ]
)


def _concave(share: Numbers) -> Numbers:
    """As a share of 96 dB, it is the attenuation that makes a level go with the square."""
    return np.minimum(-40 / 96 * np.log10(np.maximum(1 - share, 1e-9)), 1)


@functools.cache
def _curve(code: int, is_absolute: bool) -> Curve:
    shape, top = code >> _SHAPE_SHIFT, 128 if code & 0xFF == _BEND else 127

    def bent(share: Numbers) -> Numbers:
        if shape == _CONCAVE:
            return _concave(share)
        return 1 - _concave(1 - share) if shape == _CONVEX else share

    def curve(position: Numbers) -> Numbers:
        lowest = -1 if code & _IS_BIPOLAR else 0
        if shape == _SWITCH:
            return np.where((position >= 64) != bool(code & _FALLS), 1.0, lowest)
        if code & _IS_BIPOLAR:
            swing = np.interp(position, (0, 64, top), (1, 0, -1) if code & _FALLS else (-1, 0, 1))
            return np.asarray(np.sign(swing) * bent(np.abs(swing)))
        return bent(np.interp(position, (0, top), (1, 0) if code & _FALLS else (0, 1)))

    return curve_of(lambda position: np.abs(curve(position)) if is_absolute else curve(position))


def _source(code: int, is_absolute: bool) -> tuple[int, Curve] | None:
    number = code & 0x7F
    if code & 0xFF == _NONE:
        return sources.CONSTANT, flat_curve(1)
    is_known = (
        number not in _RESERVED_CONTROLLERS if code & _IS_CONTROLLER else number in _GENERAL_SOURCES
    )
    if not is_known or code >> _SHAPE_SHIFT > _SWITCH:
        return None
    return number if code & _IS_CONTROLLER else _GENERAL_SOURCES[number], _curve(code, is_absolute)


@functools.lru_cache(4096)
def translated(modulator: FontModulator) -> Modulator | None:
    """None if it cannot be played."""
    is_absolute, number = modulator.transform == _ABSOLUTE, modulator.generator
    amount = abs(modulator.amount) if is_absolute else modulator.amount
    if by_identity([modulator]).keys() == by_identity([_USUAL_BEND]).keys() and not is_absolute:
        return Modulator("bend_share", amount / _WHOLE_BEND_CENTS, sources.CONSTANT, flat_curve(1))
    source, via = _source(modulator.source, is_absolute), _source(modulator.via, is_absolute)
    if source is None or via is None:
        return None
    if number in generators.BY_KEY and via[0] == sources.CONSTANT:
        return by_key(number, amount)._replace(via=source[0], via_curve=source[1])
    if (generator := generators.GENERATORS.get(number)) is None:
        return None
    plain = Modulator(generator.target, amount * generator.scale, *source, generator.effect)
    return plain if via[0] == sources.CONSTANT else plain._replace(via=via[0], via_curve=via[1])


def by_key(generator: int, cents: float) -> Modulator:
    target = generators.BY_KEY[generator]
    return Modulator(target, -cents / 1200, sources.KEY, distance_from(60), sources.ADDS_OCTAVES)
