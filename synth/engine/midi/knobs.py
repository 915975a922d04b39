"""Learnt knobs. The engine sets a continuous parameter itself, so busy Python cannot delay it."""

import math

from synth.engine.codes import BRIGHTNESS, DATA_DOWN, DATA_ENTRY, DATA_ENTRY_FINE, DATA_UP
from synth.engine.events import EVERY_PART, IGNORED, LEARNT, MIDI, TURNED, push
from synth.engine.midi.resets import NO_PARAMETER
from synth.engine.mix.volume import set_volume
from synth.engine.state.channels import CHANNELS, PORTS, UNSET, Channel
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.playing import KnobTable, LearntKnob
from synth.jit import entry, inline, kernel
from synth.jit.primitives import as_numbers
from synth.patch.parameter import FADER_DB

ABSOLUTE, FOURTEEN_BIT, RELATIVE, RELATIVE_OFFSET, RELATIVE_SIGN = range(5)
LINEAR, LOGARITHMIC, TIME, FADER = range(4)
MASTER_VOLUME_SLOT = -2  # and UNSET leaves the knob to Python
NRPN_DATA = (DATA_ENTRY, DATA_ENTRY_FINE, DATA_UP, DATA_DOWN)
_STEP, _SAME = 1 / 127, 1e-7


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
    if knob.mode >= RELATIVE or cc in (DATA_UP, DATA_DOWN):
        ticks = 1 if cc == DATA_UP else -1 if cc == DATA_DOWN else _ticks(knob.mode, value)
        tick = 1 / (knob.steps - 1) if knob.steps else _STEP
        moved = knob.present + ticks * tick
        knob.position = 0.0 if moved < 1e-9 else 1.0 if moved > 1 - 1e-9 else moved
        return ticks != 0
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
    # A knob gets to an end by way of the values before it. A button has only the ends.
    is_button = value in (0, 127) and not (0.0 < previous < 1.0 or is_fine or knob.is_being_learnt)
    knob.assigned = stepped if has_hold or has_reached or has_crossed or is_button else -1.0
    return knob.assigned >= 0.0


@inline
def _position_of(knob: LearntKnob, value: float) -> float:
    if knob.curve == LOGARITHMIC:
        return math.log(value / knob.minimum) / math.log(knob.maximum / knob.minimum)
    if knob.curve == TIME:
        return math.sqrt(math.sqrt(value / knob.maximum))
    if knob.curve == FADER:
        return 0.0 if value <= knob.minimum else math.pow(10.0, min(value, 0.0) / FADER_DB)
    return (value - knob.minimum) / (knob.maximum - knob.minimum)


@kernel
def _value_at(knob: LearntKnob, position: float) -> float:
    position = min(max(position, 0.0), 1.0)
    value = knob.minimum * (1 - position) + knob.maximum * position
    if knob.curve == LOGARITHMIC:
        value = knob.minimum * math.pow(knob.maximum / knob.minimum, position)
    elif knob.curve == TIME:
        value = knob.maximum * position**4
    elif knob.curve == FADER:
        value = FADER_DB * math.log10(max(position, 1e-9))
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
def _turn_parts(engine: Engine, knob: LearntKnob, event: Event) -> None:
    """The knob is the first part's, and the others move as far. Each that differs has an echo."""
    sound, first_value, are_alike = engine.channels[0].sound, event.value, True
    for number in range(1, 0 if sound.parts[0].shape.playing.is_general_midi else sound.part_count):
        position = _position_of(knob, as_numbers(sound.parts[number].controls)[knob.slot])
        if abs(min(max(knob.part_positions[number], 0.0), 1.0) - position) > _SAME:
            knob.part_positions[number] = position
        are_alike &= abs(knob.part_positions[number] - knob.present) < _SAME
        knob.part_positions[number] += knob.position - knob.present
    if are_alike:
        _set_in_every_part(engine, knob.slot, first_value)
        return
    for number in range(sound.part_count - 1, -1, -1):
        event.order = number
        event.value = _value_at(knob, knob.part_positions[number]) if number else first_value
        as_numbers(sound.parts[number].controls)[knob.slot] = event.value
        sound.parts[number].version += 1
        if number:
            push(engine.echoes, event)


@kernel
def _knob_for(table: KnobTable, channel: Channel, cc: int) -> LearntKnob | None:
    knob = table.knobs[channel.index * 128 + cc]
    if cc not in NRPN_DATA:
        return None if cc == BRIGHTNESS and channel.master is not channel else knob
    if channel.nrpn == NO_PARAMETER:
        return None
    for index in range(table.nrpn_count if knob is None else 0):
        other = table.nrpn_knobs[index]
        if other.channel == channel.index and other.nrpn == channel.nrpn:
            is_own = cc != DATA_ENTRY_FINE or other.mode == FOURTEEN_BIT
            return other if is_own else None
    return knob


@kernel
def turn_learnt_knob(engine: Engine, event: Event) -> None:
    """For a player's controller. If a knob has it, the event becomes what its echo should say."""
    table, channel = engine.knobs, engine.channels[event.status & 0x0F]
    knob = None if table is None else _knob_for(table, channel, event.data1)
    if knob is None:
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
        event.kind, event.argument, event.value = TURNED, knob.slot, _value_at(knob, knob.position)
        event.order = EVERY_PART
        if knob.slot == MASTER_VOLUME_SLOT:
            set_volume(engine, event.value)
        else:
            _turn_parts(engine, knob, event)
