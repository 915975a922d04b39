"""How events travel: lock-free rings between threads, and a heap that puts them in time order."""

from synth.engine.state.events import Event, Queue, Ring
from synth.jit import Array, entry, inline, kernel
from synth.jit.primitives import acquire, copy, release

MIDI = 0  # a channel message, or a system message of up to three bytes
SYSEX = 1  # `data1` bytes of one, in `argument` from its lowest byte up; `data2` is 1 in the last
SET = 2  # a continuous value of a part
SHAPE = 3  # a part's new shape
SOUND = 4  # a sound for the channels in `argument`'s bits; with none, for the shared effects
MARK = 5  # a bookmark, which is only echoed
LEARNT = 6  # a message of a learnt knob
ANSWERED = 7  # Python has answered `argument` questions in all
SET_CHANNEL, SET_INSTRUMENT, SET_MASTER = 8, 9, 10  # a number; `data1` retunes notes that sound
RESET = 11  # the channels in `argument`'s bits; `data2` adds their instrument
TEMPO = 12  # `value` beats a minute, at `beats` as `data1` says; it runs for `argument` samples
KNOBS = 13  # a new table of learnt knobs
TURNED = 14  # an echo alone: a learnt knob has given the slot in `argument` this `value`
IGNORED = 15  # an echo alone
STILL_HELD = 16  # an echo alone: a key or a pedal came up, which another input still holds
TRANSPORT = 17  # like TEMPO, from JACK; `argument` says whether it rolls
SET_PART = 18  # one of a part's switches
SYSEX_PIECE_BYTES = 8
# The `argument` of a MIDI event, if it has one.
TIMED = 1  # a note's on or off; the note ends at `value` seconds
TURNED_PATCH_KNOB = 2  # in an echo alone
LETS_GO = 3  # for the lost input whose number is `value`
# The `order` of a TURNED event is the number of its part, or this.
EVERY_PART = -1
# What a RESET event does with the notes, by its `data1`.
SPARE_NOTES, RELEASE_NOTES, SILENCE_NOTES = range(3)
# What a TEMPO event does with the place in the bar.
GO_ON, CORRECT, JUMP = range(3)
# Its `data2`, if it has one.
BY_HAND, IN_SECONDS = 1, 2


@inline
def space_in(ring: Ring) -> int:
    return ring.capacity - (ring.written[0] - acquire(ring.read))


@inline
def waiting_in(ring: Ring) -> int:
    return acquire(ring.written) - ring.read[0]


@inline
def slot_at(ring: Ring, count: int) -> Event:
    return ring.events[count & (ring.capacity - 1)]


@kernel
def push(ring: Ring, event: Event) -> None:
    if space_in(ring) > 0:
        copy(slot_at(ring, ring.written[0]), event)
        release(ring.written, ring.written[0] + 1)


@entry
def push_events(ring: Ring, events: Array[Event], count: int) -> int:
    """Push as many as fit, so that the reader sees them all at once."""
    count = min(count, space_in(ring))
    for index in range(count):
        copy(slot_at(ring, ring.written[0] + index), events[index])
    release(ring.written, ring.written[0] + count)
    return count


@entry
def pop_events(ring: Ring, events: Array[Event], most: int) -> int:
    count = min(most, waiting_in(ring))
    for index in range(count):
        copy(events[index], slot_at(ring, ring.read[0] + index))
    release(ring.read, ring.read[0] + count)
    return count


@entry
def read_counter(counter: Array[int]) -> int:
    return acquire(counter)


@inline
def _is_before(first: Event, second: Event) -> bool:
    return first.time < second.time or (first.time == second.time and first.order < second.order)


@kernel
def enqueue(queue: Queue, event: Event) -> None:
    """The queue must have room."""
    queue.arrivals += 1
    event.order = queue.arrivals
    requeue(queue, event)


@kernel
def requeue(queue: Queue, event: Event) -> None:
    """Put an event back in its old place."""
    place = queue.count
    while place > 0 and _is_before(event, queue.events[(place - 1) >> 1]):
        copy(queue.events[place], queue.events[(place - 1) >> 1])
        place = (place - 1) >> 1
    copy(queue.events[place], event)
    queue.count += 1


@kernel
def dequeue(queue: Queue, event: Event) -> None:
    """Move the earliest event into `event`."""
    events = queue.events
    copy(event, events[0])
    queue.count -= 1
    last, place = events[queue.count], 0
    while 2 * place + 1 < queue.count:
        child = 2 * place + 1
        if child + 1 < queue.count and _is_before(events[child + 1], events[child]):
            child += 1
        if not _is_before(events[child], last):
            break
        copy(events[place], events[child])
        place = child
    if queue.count > 0:
        copy(events[place], last)
