"""An arpeggio's keys, and which of them comes next.

It keeps the note that it played last, and no count of steps, so keys may come and go at any moment.
"""

from synth.dsp.maths import scramble
from synth.engine.codes import BRIGHTNESS
from synth.engine.state.channels import CHANNELS, KEYS, UNSET, Arpeggio, Channel, PatternNote
from synth.engine.state.engine import Engine
from synth.jit import inline, kernel
from synth.jit.vectors import ints

NO_ARPEGGIO, _UP, _DOWN, _UP_DOWN, _PLAYED, _RANDOM, CHORD = range(7)
_RANKS_AN_OCTAVE = 1 << 50


@inline
def member_of(engine: Engine, arpeggio: Arpeggio, key: int) -> Channel:
    index = arpeggio.channel.index
    return engine.channels[index - index % CHANNELS + arpeggio.by_key[key].member]


@inline
def is_down(engine: Engine, arpeggio: Arpeggio, key: int) -> bool:
    return member_of(engine, arpeggio, key).key_order[key] > 0


@kernel
def note_expression(engine: Engine, arpeggio: Arpeggio, key: int) -> None:
    own, member = arpeggio.by_key[key], member_of(engine, arpeggio, key)
    own.bend, own.pressure, own.timbre = (
        member.bend,
        member.pressure,
        member.controllers[BRIGHTNESS],
    )


@inline
def is_sustained(arpeggio: Arpeggio) -> bool:
    return arpeggio.channel.is_sustained and arpeggio.part.sustain > 0.0


@kernel
def keep_keys(engine: Engine, arpeggio: Arpeggio, keeps_lifted: bool) -> None:
    """The sostenuto pedal keeps those that were down when it was pressed."""
    count, is_latching = 0, arpeggio.channel.is_latching and arpeggio.part.sustain > 0.0
    for index in range(arpeggio.key_count):
        key = arpeggio.keys[index]
        own, is_held = arpeggio.by_key[key], is_down(engine, arpeggio, key)
        own.is_latched = is_latching and (own.is_latched if arpeggio.was_latching else is_held)
        if is_held:
            note_expression(engine, arpeggio, key)
        if is_held or keeps_lifted or own.is_latched:
            arpeggio.keys[count] = key
            count += 1
        else:
            own.velocity = 0
    arpeggio.key_count, arpeggio.was_latching = count, is_latching


@inline
def _rank(arpeggio: Arpeggio, key: int, octave: int, order: int) -> int:
    is_by_order = arpeggio.part.shape.playing.arpeggio.mode == _PLAYED
    return octave * _RANKS_AN_OCTAVE + (order if is_by_order else key)


@kernel
def _go(arpeggio: Arpeggio, note: PatternNote, direction: int) -> bool:
    """To the nearest note that way, or from UNSET to the first. False if there is none."""
    octaves = arpeggio.part.shape.playing.arpeggio.octaves
    present, nearest = direction * _rank(arpeggio, note.key, note.octave, note.order), 0
    is_first, has_found = note.key == UNSET, False
    for place in range(arpeggio.key_count * octaves):
        key, octave = int(arpeggio.keys[place // octaves]), place % octaves
        order = arpeggio.by_key[key].order
        rank = direction * _rank(arpeggio, key, octave, order)
        is_ahead = (is_first or rank > present) and key + 12 * octave < KEYS
        if is_ahead and (rank < nearest or not has_found):
            note.key, note.octave, note.order, nearest, has_found = key, octave, order, rank, True
    return has_found


@kernel
def choose_next(arpeggio: Arpeggio, clock: int) -> None:
    """Moves `arpeggio.note` on. In the chord mode only its octave counts."""
    note, shape = arpeggio.note, arpeggio.part.shape.playing.arpeggio
    if shape.mode == CHORD:
        note.octave = 0 if note.key == UNSET else (note.octave + 1) % shape.octaves
        note.key = arpeggio.keys[0]
    elif shape.mode == _RANDOM:
        place, note.key = (
            (scramble(ints(clock)) >> 8)[0] % (arpeggio.key_count * shape.octaves),
            UNSET,
        )
        for _ in range(place + 1):
            _go(arpeggio, note, 1)
    else:
        if shape.mode != _UP_DOWN or note.key == UNSET:
            note.is_falling = shape.mode == _DOWN
        if _go(arpeggio, note, -1 if note.is_falling else 1):
            return
        note.is_falling ^= shape.mode == _UP_DOWN
        if shape.mode != _UP_DOWN or not _go(arpeggio, note, -1 if note.is_falling else 1):
            note.key = UNSET
            _go(arpeggio, note, -1 if note.is_falling else 1)


@kernel
def starts_better(arpeggio: Arpeggio, key: int) -> bool:
    """Whether the pattern would have begun with this key, had it been there in time."""
    mode, first = arpeggio.part.shape.playing.arpeggio.mode, arpeggio.note.key
    return (mode in (_UP, _UP_DOWN) and key < first) or (mode == _DOWN and key > first)
