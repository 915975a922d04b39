"""Channels, the sounds that they play, and the buses, groups and voices that make them heard."""

from typing import Annotated

from synth.dsp.decimator import Decimator
from synth.dsp.stereo import Stereo
from synth.engine.state.controls import CONTROL_SLOTS, Controls
from synth.engine.state.effects import Inserts, Sends
from synth.engine.state.matrix import LFOS
from synth.engine.state.regions import ChannelHistory
from synth.engine.state.voices import Lanes, PatchShape
from synth.jit import F32, I32, LANES, U8, Array, Ref, Struct

CHANNELS, KEYS = 16, 128
# The player has the first instrument, and backing songs the others. A port has 16 channels.
INSTRUMENTS, PORTS = 4, 8
ALL_PORTS = INSTRUMENTS * PORTS
UNSET = -1
UNMAPPED = -1e9
NO_BEND_RANGE = -1e9  # XG's may be negative
LONG_AGO = -(1 << 60)


class Glide(Struct):
    last_pitch: float
    chord_at: int  # when the latest chord began
    chord_from: float  # the pitch that it glides from
    is_from_silence: bool


class PartState(Struct):
    """Python sets the leading numbers by their places."""

    sustain: float  # this and the next two are 0 if that pedal or wheel does not reach it
    bend: float
    wheel: float
    sound: Ref["SoundState"]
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
    is_drum: bool  # it is neither transposed nor tuned with the rest
    glides: Annotated[Array[Glide], CHANNELS]


class SoundState(Struct):
    holders: int  # channels, buses and arpeggios that use it
    knob_turn: int  # the last one that it has been given
    part_count: int
    parts: Array[Ref[PartState]]


class InstrumentState(Struct):
    """What all of an instrument's channels share. Python sets the numbers by their places."""

    transpose: float
    velocity_power: float  # 0 gives every note one velocity
    volume: float  # this and what follows come from SysEx
    fine_tuning: float
    coarse_tuning: float
    pitches: Annotated[Array[float], KEYS]
    version: int


class Channel(Struct):
    """Python sets the leading numbers by their places."""

    is_muted: float  # for songs
    bend_range: float  # NO_BEND_RANGE leaves it to the patch
    fine_tuning: float
    coarse_tuning: float
    key_shift: float
    scale_tuning: Annotated[Array[float], 12]
    instrument: Ref[InstrumentState]
    sound: Ref[SoundState]
    master: Ref["Channel"]  # itself, unless it is a member of an MPE zone
    index: int  # among those of all ports
    version: int
    key_order: Annotated[Array[int], KEYS]  # when each key went down; 0 while it is up
    key_velocity: Annotated[Array[U8], KEYS]
    key_pressures: Annotated[Array[U8], KEYS]
    key_ends_s: Annotated[Array[float], KEYS]  # when the last of a key's timed notes ends
    key_holders: Annotated[Array[int], KEYS]  # the inputs that hold each, while it is down
    pedal_holders: Annotated[Array[int], 2]
    controllers: Annotated[Array[I32], 128]  # UNSET until one is received
    knob_values: Annotated[Array[U8], 128]  # one more than each controller's last, even if ignored
    bend: float
    pressure: float
    half_pedal: float
    glide_key: int  # for the next note
    registered_parameter: int
    nrpn: int
    played_at: int  # its last note on or off, even if muted; LONG_AGO after all-sound-off
    pedal_lifted_at: int
    is_sustained: bool
    is_latching: bool
    has_breath: bool  # a breath controller has blown, so its 0 now means silence
    history: ChannelHistory


class PatternKey(Struct):
    order: int  # when it joined
    bend: F32  # this and the next two are its member's, as they were while it was down
    pressure: F32
    timbre: I32
    velocity: U8  # 0 if it is not in the pattern
    member: U8  # the channel of its port that it came on
    is_latched: bool


class PatternNote(Struct):
    key: int  # UNSET before the first
    octave: int
    order: int
    is_falling: bool


class Arpeggio(Struct):
    """One part's pattern on one channel."""

    part: Ref[PartState]
    channel: Ref[Channel]
    key_count: int
    keys: Annotated[Array[U8], KEYS]  # in the order they were played
    by_key: Annotated[Array[PatternKey], KEYS]
    note: PatternNote  # the last that was played
    is_first_step: bool
    was_latching: bool
    step_at: int
    step_order: int  # of its voices
    step_beats: float  # the length that the next step was planned with
    next_beats: float  # before swing
    is_offbeat: bool
    gate_beats: float  # when the notes that sound end
    is_sounding: bool
    is_unlatched: bool
    jumps: int


class Voice(Struct):
    next: "Voice | None"
    number: int  # its place in the pool, which also gives its strings their lines
    place: int  # in `Engine.active`
    group: Ref["Group"]
    lane: int
    channel: Ref[Channel]
    key: int
    order: int
    struck_at: int
    worth: float  # while a voice to steal is being chosen
    zone_key: int  # the key that it was played by, which an arpeggio moves by octaves
    tuned_pitch: float  # of that key
    is_arpeggiated: bool
    is_key_down: bool
    is_latched: bool
    is_released: bool
    is_fading: bool
    is_choked: bool  # this and what follows are for a library's regions
    owes_release: bool
    ignores_sustain: bool
    ignores_sostenuto: bool


class Group(Struct):
    next: "Group | None"
    bus: Ref["Bus"]
    shape: Ref[PatchShape]
    settings_version: int
    crossfade: int  # over this frame: 1 fades in a new shape, -1 fades out the old one
    crosses_decimator: bool  # one of those two shapes is oversampled, and the other is not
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
    is_detached: bool  # new notes go to another bus
    is_frozen: bool  # its channel has been reset, so it no longer follows the controllers
    is_moving: bool
    is_silenced: bool
    is_fading_out: bool
    phrase_at: int  # when a key last went down with no other held
    lfo_cycles: Annotated[Array[float], LFOS]
    turn: Annotated[Array[int], 1]  # of the last task for which one of two cores has taken it
    is_heard: bool  # in this span
    audio: Stereo
    inserts: Inserts
    sends: Sends | None  # those of a sound that has been left; None is the present ones
    before: Controls  # a frame ago
    now: Controls
    target: Controls
    frames_left: Annotated[Array[U8], CONTROL_SLOTS]
    decimators: Annotated[Array[Decimator], 2]  # from twice the rate, and from four times
