"""An event, and the ring and the queue that it travels through."""

from typing import Annotated

from synth.engine.state.channels import PartState, SoundState
from synth.engine.state.voices import PatchShape
from synth.jit import U8, Array, Ref, Struct


class Event(Struct):
    time: int
    order: int
    kind: U8
    source: U8  # the MIDI port it came from; 0 is Python
    status: U8
    data1: U8
    data2: U8
    argument: int
    value: float
    part: Ref[PartState]
    shape: Ref[PatchShape]
    sound: Ref[SoundState]


class Ring(Struct):
    """Events from one thread to one other. Each counter has a cache line to itself."""

    written: Annotated[Array[int], 8]
    read: Annotated[Array[int], 8]
    capacity: int
    events: Array[Event]


class Queue(Struct):
    """A heap of the events that are not due yet."""

    count: int
    capacity: int
    arrivals: int
    events: Array[Event]
