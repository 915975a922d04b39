"""A key or a pedal that several inputs hold on one channel stays down until the last lets go."""

from synth.engine.codes import CONTROL, NOTE_ON, PEDAL_DOWN, SOSTENUTO, SUSTAIN
from synth.engine.events import LETS_GO, STILL_HELD
from synth.engine.state.channels import Channel
from synth.engine.state.events import Event
from synth.jit import Array, kernel

# A list of holders is one number. Each takes nine bits, which hold its source plus one.
_BITS, _MOST_HOLDERS = 9, 7
_MASK = (1 << _BITS) - 1


@kernel
def _without(holders: int, source: int) -> int:
    others = 0
    for place in range(_MOST_HOLDERS):
        holder = holders >> _BITS * place & _MASK
        if holder not in (0, source + 1):
            others = others << _BITS | holder
    return others


@kernel
def _note(holders: Array[int], event: Event, was_down: bool, is_down: bool) -> None:
    """A note-off from one who does not hold the key ends it, so that no note can hang."""
    source = int(event.value) if event.argument == LETS_GO else event.source
    others = _without(holders[0], source) if was_down else 0
    if is_down:
        holders[0] = (others & (1 << _BITS * (_MOST_HOLDERS - 1)) - 1) << _BITS | source + 1
        return
    was_holder = others != _without(holders[0], -1)
    if others != 0 and (was_holder or event.argument == LETS_GO or event.status & 0xF0 == CONTROL):
        event.kind = STILL_HELD
    holders[0] = others


@kernel
def note_key_holder(channel: Channel, event: Event) -> None:
    is_down = event.status & 0xF0 == NOTE_ON and event.data2 > 0
    _note(channel.key_holders + event.data1, event, channel.key_order[event.data1] > 0, is_down)


@kernel
def note_pedal_holder(channel: Channel, event: Event) -> None:
    """Python is no holder, since it also puts pedals back as the player had them."""
    is_by_input = event.source > 0 or event.argument == LETS_GO
    if event.data1 in (SUSTAIN, SOSTENUTO):
        holders = channel.pedal_holders + int(event.data1 == SOSTENUTO)
        was_down = channel.controllers[event.data1] >= PEDAL_DOWN
        if is_by_input:
            _note(holders, event, was_down, event.data2 >= PEDAL_DOWN)
        elif not was_down:
            holders[0] = 0
