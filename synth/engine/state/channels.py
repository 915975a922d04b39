"""Channels, the sounds that they play, and the buses, groups and voices that make them heard."""

from typing import Annotated

from synth.dsp.decimator import Decimator
from synth.engine.state.controls import CONTROL_SLOTS, Controls
from synth.engine.state.effects import Inserts
from synth.engine.state.matrix import LFOS
from synth.engine.state.voices import Lanes, PatchShape
from synth.jit import I32, LANES, U8, Array, Ref, Struct

CHANNELS, KEYS = 16, 128
POLY, MONO, LEGATO = range(3)
UNSET = -1
UNMAPPED = -1e9


class PartState(Struct):
    shape: Ref[PatchShape]
    controls: Controls
    version: int  # counts changes to the controls
    channel: int  # UNSET answers on all
    lowest_key: int
    highest_key: int
    lowest_velocity: int
    highest_velocity: int
    transpose: int
    choke: int
    buses: Annotated[Array["Bus | None"], CHANNELS]
    last_pitch: Annotated[Array[float], CHANNELS]  # where a glide starts


class SoundState(Struct):
    holders: int  # channels and buses that use it
    part_count: int
    parts: Array[Ref[PartState]]


class Channel(Struct):
    sound: Ref[SoundState]
    master: Ref["Channel"]  # itself, unless it is a member of an MPE zone
    index: int
    version: int
    key_order: Annotated[Array[int], KEYS]  # when each key went down; 0 while it is up
    key_velocity: Annotated[Array[U8], KEYS]
    controllers: Annotated[Array[I32], 128]  # UNSET until one is received
    is_learnt: Annotated[Array[bool], 128]  # controllers from the ports that Python handles
    bend: float
    pressure: float
    bend_range: float  # UNSET leaves it to the patch
    fine_tuning: float
    coarse_tuning: float
    registered_parameter: int
    is_sustained: bool
    is_latching: bool


class Voice(Struct):
    next: "Voice | None"
    number: int  # its place in the pool, which also gives its strings their lines
    place: int  # in `Engine.active`
    group: Ref["Group"]
    lane: int
    channel: Ref[Channel]
    key: int
    order: int
    is_key_down: bool
    is_latched: bool
    is_released: bool
    is_fading: bool


class Group(Struct):
    next: "Group | None"
    bus: Ref["Bus"]
    shape: Ref[PatchShape]
    settings_version: int
    crossfade: int  # over this frame: 1 fades in a new shape, -1 fades out the old one
    voice_count: int
    voices: Annotated[Array[Voice | None], LANES]
    lanes: Lanes


class Bus(Struct):
    next: "Bus | None"
    sound: Ref[SoundState]
    part: Ref[PartState]
    channel: Ref[Channel]
    groups: Group | None
    inputs_version: int  # of the part and the channel, as last read
    version: int
    is_moving: bool
    is_silenced: bool
    is_fading_out: bool
    lfo_cycles: Annotated[Array[float], LFOS]
    inserts: Inserts
    before: Controls  # a frame ago
    now: Controls
    target: Controls
    frames_left: Annotated[Array[U8], CONTROL_SLOTS]
    decimators: Annotated[Array[Decimator], 2]  # from twice the rate, and from four times
