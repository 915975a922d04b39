"""An SFZ instrument's controllers and curves, and the modulators and conditions that read them."""

import functools

import numpy as np

from synth.formats.libraries import sources
from synth.formats.libraries.regions import (
    CENTRED,
    RISING,
    SQUARED,
    USUAL_CONTROLLERS,
    Condition,
    Curve,
    Modulator,
    Numbers,
    curve_of,
    distance_from,
    flat_curve,
    value_on,
)

_LAST_CONTROLLER = 119
_BIPOLAR_RANDOM, _NOTE_GATE, _INTERVAL_SIZE = 136, 134, 141
# Numbers past MIDI's own stand for these. Any other stays where the file sets it.
_SOURCES = {
    128: sources.BEND, 129: sources.PRESSURE, 130: sources.KEY_PRESSURE, 131: sources.VELOCITY,
    133: sources.KEY, 135: sources.RANDOM, _BIPOLAR_RANDOM: sources.RANDOM, 137: sources.ALTERNATE,
    140: sources.INTERVAL, _INTERVAL_SIZE: sources.INTERVAL,
}  # fmt: skip
_OWN_CURVES = {
    128: curve_of(lambda position: position / 64 - 1),
    _BIPOLAR_RANDOM: CENTRED,
    140: distance_from(64),
    _INTERVAL_SIZE: curve_of(lambda position: np.abs(position - 64)),
}

Points = tuple[tuple[float, float], ...]


@functools.lru_cache(1024)
def curve_through(points: Points) -> Curve:
    """Straight between its points. The ends are 0 and 1 unless they are given."""
    positions, values = zip(*sorted(({0.0: 0.0, 127.0: 1.0} | dict(points)).items()), strict=True)
    return curve_of(lambda position: np.interp(position, positions, values))


@functools.lru_cache(1024)
def crossfade_curve(lowest: float, highest: float, fades_in: bool, keeps_power: bool) -> Curve:
    def gain(position: Numbers) -> Numbers:
        share = np.clip((position - lowest) / max(highest - lowest, 1e-6), 0, 1)
        share = np.where(position >= highest, 1, share) if fades_in else 1 - share
        return np.sqrt(share) if keeps_power else share

    return curve_of(gain)


@functools.lru_cache(1024)
def stepped(curve: Curve, step: float) -> Curve:
    return curve_of(lambda _: np.trunc(np.frombuffer(curve, np.float32) / step + 1e-6) * step)


class SfzControls:
    def __init__(self) -> None:
        self.defaults: dict[int, float] = {**USUAL_CONTROLLERS, _NOTE_GATE: 127}
        self.curves = {
            0: RISING,
            1: CENTRED,
            2: curve_through(((0, 1), (127, 0))),
            3: curve_through(((0, 1), (64, 0), (127, -1))),
            4: SQUARED,
            5: crossfade_curve(0, 127, True, True),
            6: crossfade_curve(0, 127, False, True),
        }

    def curve(self, controller: int, index: int) -> Curve:
        own = _OWN_CURVES.get(controller) if index == 0 else None
        return own or self.curves.get(index, RISING)

    def modulator(
        self, target: str, amount: float, controller: int, curve: Curve, effect: int
    ) -> Modulator:
        if (source := _source_of(controller)) is None:
            source, curve = sources.CONSTANT, _held_at(curve, self.defaults.get(controller, 0))
        return Modulator(target, amount, source, curve, effect)

    def condition(self, controller: int, lowest: float, highest: float) -> Condition:
        source = _source_of(controller)
        if source is None:
            position = self.defaults.get(controller, 0)
            return Condition(sources.CONSTANT, lowest - position, highest + 0.99 - position)
        shift = 64 if source == sources.INTERVAL else 0
        return Condition(source, lowest + shift - 0.01, highest + shift + 0.99)


def _source_of(controller: int) -> int | None:
    return controller if controller <= _LAST_CONTROLLER else _SOURCES.get(controller)


@functools.lru_cache(1024)
def _held_at(curve: Curve, position: float) -> Curve:
    return flat_curve(value_on(curve, position))
