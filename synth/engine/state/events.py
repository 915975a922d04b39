"""An event, and the ring and the queue that it travels through."""

from typing import Annotated

from synth.engine.state.channels import CHANNELS, PartState, SoundState
from synth.engine.state.playing import KnobTable
from synth.engine.state.voices import PatchShape
from synth.jit import U8, Array, Ref, Struct


class Event(Struct):
    time: int
    order: int
    kind: U8
    source: U8  # the MIDI input it came from; 0 is Python
    port: U8  # which set of 16 channels it is for; the player's is 0
    status: U8
    data1: U8
    data2: U8
    is_from_song: bool
    argument: int
    value: float
    beats: float
    part: Ref[PartState]
    shape: Ref[PatchShape]
    sound: Ref[SoundState]
    knobs: Ref[KnobTable]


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


class Questions(Struct):
    """Messages from the inputs that Python must answer, and the events that wait behind them."""

    count: Annotated[Array[int], 1]  # the service thread watches this
    answered: int
    waits_until: int
    asked: Annotated[Array[int], CHANNELS]  # the number of each channel's latest
    is_holding: Annotated[Array[bool], CHANNELS]
    held: Ring
