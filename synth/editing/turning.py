"""How a key press or a drag moves a parameter's value."""

import math

from synth import Parameter
from synth.patch.parameter import Value

FINE, COARSE = 0.25, 10.0  # in ordinary steps
_KNOB_STEP = 0.01
_WHOLE_UNITS = ("st", "ct", "dB", "dB/s", "%", "bpm")
_SHORTEST_TIME_S = 0.0005


def has_slider(parameter: Parameter) -> bool:
    return parameter.kind in ("number", "integer", "hold")


def is_only_typed(parameter: Parameter) -> bool:
    return parameter.kind in ("partials", "steps", "text", "library")


def names_file(parameter: Parameter, value: object) -> bool:
    """Whether `value` may be a path, which no remote control is allowed to give."""
    return parameter.kind in ("wave", "library") and value not in parameter.choices


def turned(parameter: Parameter, value: Value, steps: float) -> Value:
    """`value` moved by `steps`, and stopped at the ends of its range."""
    direction = 1 if steps > 0 else -1
    if is_only_typed(parameter):
        return value
    if not has_slider(parameter):
        choices = parameter.choices
        place = choices.index(value) + direction if value in choices else 0
        return choices[max(0, min(place, len(choices) - 1))]
    if parameter.kind == "hold" and (value == "key" or (value == 0 and direction < 0)):
        return 0.0 if direction > 0 else "key"
    assert isinstance(value, int | float)
    if parameter.kind == "integer":
        return int(_within(parameter, value + (round(steps) or direction)))
    if parameter.curve == "linear":
        step = _step_of(parameter)
        grid = step * min(abs(steps), 1)
        return _within(parameter, round(round((value + steps * step) / grid) * grid, 9))
    moved = at_position(parameter, max(parameter.to_knob(value) + steps * _KNOB_STEP, 1e-9))
    return _SHORTEST_TIME_S if moved == 0 and direction > 0 else moved


def at_position(parameter: Parameter, fraction: float) -> Value:
    """The round value nearest to a place on the slider."""
    value = parameter.from_knob(max(0.0, min(fraction, 1.0)))
    if not isinstance(value, float):
        return value
    if parameter.curve == "linear":
        step = _step_of(parameter)
        return _within(parameter, round(round(value / step) * step, 9))
    if parameter.curve == "time" and value < _SHORTEST_TIME_S:
        return 0.0
    return _within(parameter, float(f"{value:.3g}"))


def _step_of(parameter: Parameter) -> float:
    if parameter.unit in _WHOLE_UNITS:
        return 1.0
    longest = (parameter.maximum - parameter.minimum) / 60
    decade = 10.0 ** math.floor(math.log10(longest))
    return max(decade * times for times in (1, 2, 5) if decade * times <= longest * 1.001)


def _within(parameter: Parameter, value: float) -> float:
    return float(max(parameter.minimum, min(value, parameter.maximum)))
