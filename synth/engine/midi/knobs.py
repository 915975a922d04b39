"""Learnt knobs. The engine sets a continuous parameter itself, so busy Python cannot delay it."""

import math

from synth.engine.codes import BRIGHTNESS
from synth.engine.events import IGNORED, LEARNT, MIDI, TURNED
from synth.engine.mix.volume import set_volume
from synth.engine.state.channels import CHANNELS, PORTS, UNSET
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.playing import LearntKnob
from synth.jit import entry, inline, kernel
from synth.jit.primitives import as_numbers

ABSOLUTE, FOURTEEN_BIT, RELATIVE, RELATIVE_OFFSET, RELATIVE_SIGN = range(5)
LINEAR, LOGARITHMIC, TIME = range(3)
MASTER_VOLUME_SLOT = -2  # and UNSET leaves the knob to Python
_STEP = 1 / 127


@inline
def _ticks(mode: int, value: int) -> int:
    if mode == RELATIVE_OFFSET:
        return value - 64
    return value if value < 64 else value - 128 if mode == RELATIVE else 64 - value


@kernel
def _join_halves(knob: LearntKnob, value: int, is_fine: bool) -> bool:
    """Returns whether the two halves now make a position."""
    if is_fine:
        knob.sends_fine_first &= not knob.last_was_fine
        knob.fine = value
    else:
        knob.sends_fine_first |= knob.coarse < 0 and knob.last_was_fine
        # Until the new fine half comes, take the near edge of the new step: never an overshoot.
        if knob.coarse >= 0 and value != knob.coarse and not knob.sends_fine_first:
            knob.fine = 0 if value > knob.coarse else 127
        knob.coarse = value
    knob.last_was_fine = is_fine
    return knob.coarse >= 0 and not (is_fine and knob.sends_fine_first)


@entry
def move_knob(knob: LearntKnob, cc: int, value: int) -> int:
    """Returns 1 if the parameter should go from `present` to `position`."""
    if knob.mode >= RELATIVE:
        tick = 1 / (knob.steps - 1) if knob.steps else _STEP
        moved = knob.present + _ticks(knob.mode, value) * tick
        knob.position = 0.0 if moved < 1e-9 else 1.0 if moved > 1 - 1e-9 else moved
        return _ticks(knob.mode, value) != 0
    # A 7-bit knob's value is kept as a coarse half too, in case a fine one follows.
    if not _join_halves(knob, value, cc != knob.cc):
        return 0
    previous, is_fine = knob.position, knob.mode == FOURTEEN_BIT
    knob.position = (128 * knob.coarse + knob.fine) / 16383 if is_fine else value / 127
    stepped = knob.position
    if knob.steps:
        stepped = min(int(knob.position * knob.steps), knob.steps - 1) / (knob.steps - 1)
    has_hold = abs(knob.assigned - knob.present) < 1e-6
    is_near = abs(knob.position - knob.present) <= _STEP / 2 + 1e-9
    has_reached = is_near or abs(stepped - knob.present) < 1e-9
    has_crossed = previous >= 0 and (previous - knob.present) * (knob.position - knob.present) <= 0
    knob.assigned = stepped if has_hold or has_reached or has_crossed else -1.0
    return knob.assigned >= 0.0


@inline
def _position_of(knob: LearntKnob, value: float) -> float:
    if knob.curve == LOGARITHMIC:
        return math.log(value / knob.minimum) / math.log(knob.maximum / knob.minimum)
    if knob.curve == TIME:
        return math.sqrt(math.sqrt(value / knob.maximum))
    return (value - knob.minimum) / (knob.maximum - knob.minimum)


@inline
def _value_of(knob: LearntKnob) -> float:
    value = knob.minimum * (1 - knob.position) + knob.maximum * knob.position
    if knob.curve == LOGARITHMIC:
        value = knob.minimum * math.pow(knob.maximum / knob.minimum, knob.position)
    elif knob.curve == TIME:
        value = knob.maximum * knob.position**4
    return min(max(value, knob.minimum), knob.maximum)


@kernel
def _set_in_every_part(engine: Engine, slot: int, value: float) -> None:
    engine.knob_turns += 1
    for index in range(PORTS * CHANNELS):
        sound = engine.channels[index].sound
        for number in range(sound.part_count if sound.knob_turn != engine.knob_turns else 0):
            as_numbers(sound.parts[number].controls)[slot] = value
            sound.parts[number].version += 1
        sound.knob_turn = engine.knob_turns


@kernel
def turn_learnt_knob(engine: Engine, event: Event) -> None:
    """For a player's controller. If a knob has it, the event becomes what its echo should say."""
    table, channel = engine.knobs, engine.channels[event.status & 0x0F]
    knob = None if table is None else table.knobs[channel.index * 128 + event.data1]
    if knob is None or (event.data1 == BRIGHTNESS and channel.master is not channel):
        event.kind = MIDI
        return
    if knob.slot == UNSET:
        event.kind = LEARNT
        return
    present, sound = engine.master.volume_db, engine.channels[0].sound
    if knob.slot != MASTER_VOLUME_SLOT:
        present = as_numbers(sound.parts[0].controls)[knob.slot]
    knob.present, event.kind = _position_of(knob, present), IGNORED
    if move_knob(knob, event.data1, event.data2):
        event.kind, event.argument, event.value = TURNED, knob.slot, _value_of(knob)
        if knob.slot == MASTER_VOLUME_SLOT:
            set_volume(engine, event.value)
        else:
            _set_in_every_part(engine, knob.slot, event.value)
