import pytest

from synth import parameters
from synth.editing.turning import FINE, is_only_typed, turned

PARAMETERS = parameters()


@pytest.mark.parametrize("steps", [1, FINE])
def test_every_control_steps_from_end_to_end(steps):
    for parameter in PARAMETERS.values():
        if is_only_typed(parameter) or parameter.name.startswith(("osc2", "osc3", "env3")):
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
