import pytest

from synth import parameters
from synth.editing.turning import FINE, turned, without_unit

PARAMETERS = parameters()


@pytest.mark.parametrize("steps", [1, FINE])
def test_every_control_steps_from_end_to_end(steps):
    for parameter in PARAMETERS.values():
        if parameter.kind == "partials" or parameter.name.startswith(("osc2", "osc3", "env3")):
            continue
        ends = [parameter.from_knob(0), parameter.from_knob(1)]
        if parameter.kind == "integer":
            ends[1] = min(ends[1], 50)
        for direction, (value, goal) in [(steps, ends), (-steps, ends[::-1])]:
            for _ in range(1000):
                if value == goal:
                    break
                value = parameter.check(turned(parameter, value, direction))
            assert value == goal, parameter.name


def test_a_value_can_be_typed_as_it_is_shown():
    for parameter in PARAMETERS.values():
        if parameter.kind != "partials":
            typed = without_unit(parameter, parameter.format(parameter.default))
            assert parameter.check(typed) == parameter.default
