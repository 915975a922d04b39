"""A patch's own knob, such as a macro, waits until it reaches a value that it did not set."""

from synth.engine.codes import SOFT, SUSTAIN
from synth.engine.midi.notes import listens_on
from synth.engine.state.channels import UNSET, Channel
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.matrix import CONTROLLERS
from synth.jit import Array, inline, kernel
from synth.jit.primitives import as_numbers

_LONGEST_TURN = 32  # in one message; more is a button or a program, which means its value


@inline
def _has_reached(values: Array[float], present: float, lowest: int, highest: int) -> bool:
    return values[max(lowest - 1, 0)] <= present <= values[min(highest + 1, 127)]


@kernel
def awaits_pickup(engine: Engine, channel: Channel, event: Event) -> bool:
    """A knob that has not yet moved waits only after a program change."""
    number, value = event.data1, int(event.data2)
    if event.is_from_song or number >= CONTROLLERS or SUSTAIN <= number <= SOFT:
        return False
    before, channel.knob_values[number] = channel.knob_values[number] - 1, value + 1
    is_first, is_at_end = before == UNSET, value in (0, 127)
    if is_first and (is_at_end or not engine.has_had_program):
        return False
    if not is_first and (abs(value - before) > _LONGEST_TURN or (is_at_end and value == before)):
        return False
    before = value if is_first else before
    for index in range(channel.sound.part_count if channel is channel.master else 0):
        part = channel.sound.parts[index]
        knob = part.shape.knobs[number]
        if knob is not None and knob.slot != UNSET and listens_on(part, channel):
            present = as_numbers(part.controls)[knob.slot]
            return not _has_reached(knob.values, present, min(before, value), max(before, value))
    return False
