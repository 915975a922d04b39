"""Everything the renderer reads and writes. All of it is reached from one `Engine`."""

from typing import Annotated

from synth.dsp.amplifier import Amplifier
from synth.dsp.analogue import Analogue, AnalogueShape
from synth.dsp.chorus import Chorus
from synth.dsp.delay import Delay, DelaySettings
from synth.dsp.envelope import Envelope, EnvelopeRules, EnvelopeShape
from synth.dsp.filters import Filter
from synth.dsp.lfo import Lfo, LfoShape
from synth.dsp.master import DcBlocker, Limiter
from synth.dsp.noise import Noise
from synth.dsp.oscillator import Buffer, Oscillator, OscillatorBuffers, OscillatorShape
from synth.dsp.phaser import Phaser
from synth.dsp.plucked_string import StringLines
from synth.dsp.reverb import Reverb, ReverbSettings
from synth.dsp.stereo import Stereo, Tail
from synth.dsp.timing import LONGEST_SPAN, Pace, Span
from synth.engine.settings import (
    CONTROL_SLOTS,
    CONTROLLERS,
    ENVELOPES,
    LFOS,
    OSCILLATORS,
    Controls,
    VoiceSettings,
)
from synth.jit import F32, I32, LANES, U8, Array, Floats, Mask, Ref, Struct
from synth.patch.table import SOURCES

CHANNELS, KEYS = 16, 128
POLY, MONO, LEGATO = range(3)
NO_SOURCE = UNSET = -1
VOICE_SOURCES = SOURCES.index("cc0")
UNMAPPED = -1e9


class Route(Struct):
    source: int
    via: int
    amount: float


class Target(Struct):
    """A setting, and how many of the next routes add up in it."""

    slot: int
    route_count: int
    in_octaves: bool
    minimum: float
    maximum: float


class Knob(Struct):
    slot: int
    values: Annotated[Array[float], 128]


class Sound(Struct):
    """What a patch fixes. It never changes: an edit makes a new one, and voices crossfade to it."""

    holders: int  # groups that follow it; Python keeps it until there are none
    oscillators: Annotated[Array[OscillatorShape], OSCILLATORS]
    envelopes: Annotated[Array[EnvelopeShape], ENVELOPES]
    lfos: Annotated[Array[LfoShape], LFOS]
    analogue: AnalogueShape
    uses_noise: bool
    noise_is_heard: bool
    noise_is_held: bool
    is_stereo: bool
    filter_response: int
    mode: int
    target_count: int
    targets: Array[Target]
    routes: Array[Route]
    knobs: Annotated[Array[Knob | None], CONTROLLERS]


class Part(Struct):
    sound: Ref[Sound]
    controls: Controls
    version: int  # counts changes to the controls
    channel: int  # UNSET answers on all
    lowest_key: int
    highest_key: int
    lowest_velocity: int
    highest_velocity: int
    transpose: int
    choke: int
    strips: Annotated[Array["Strip | None"], CHANNELS]
    last_pitch: Annotated[Array[float], CHANNELS]  # where a glide starts


class Rig(Struct):
    holders: int  # channels and strips that use it
    part_count: int
    parts: Array[Ref[Part]]


class Channel(Struct):
    rig: Ref[Rig]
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


class Expression(Struct):
    """A controller that belongs to one note."""

    value: Floats
    target: Floats
    frames_left: Floats


class Lanes(Struct):
    """Eight voices. It holds vectors alone, and a lane of zeros is an empty, silent lane."""

    is_occupied: Mask
    is_new: Mask  # started, but its ramps are not aimed yet
    is_released: Mask
    pitch: Floats
    glide_semitones: Floats
    glide_left: Floats
    member_bend_range: Floats
    bend: Expression
    pressure: Expression
    timbre: Expression
    sources: Annotated[Array[Floats], VOICE_SOURCES]
    amplifier: Amplifier
    envelopes: Annotated[Array[Envelope], ENVELOPES]
    filters: Annotated[Array[Filter], 2]  # the second is the right side of a stereo sound
    analogue: Annotated[Array[Analogue], 2]
    noise: Noise
    lfos: Annotated[Array[Lfo], LFOS]
    settings: VoiceSettings
    oscillators: Annotated[Array[Oscillator], OSCILLATORS]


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
    strip: Ref["Strip"]
    sound: Ref[Sound]
    settings_version: int
    crossfade: int  # over this frame: 1 fades in a new sound, -1 fades out the old one
    voice_count: int
    voices: Annotated[Array[Voice | None], LANES]
    lanes: Lanes


class Strip(Struct):
    next: "Strip | None"
    rig: Ref[Rig]
    part: Ref[Part]
    channel: Ref[Channel]
    groups: Group | None
    inputs_version: int  # of the part and the channel, as last read
    version: int
    is_moving: bool
    is_silenced: bool
    is_fading_out: bool
    lfo_cycles: Annotated[Array[float], LFOS]
    tail: Tail
    chorus: Chorus
    phaser: Phaser
    before: Controls  # a frame ago
    now: Controls
    target: Controls
    frames_left: Annotated[Array[U8], CONTROL_SLOTS]


class Send(Struct):
    is_awake: bool
    is_fed: bool  # in this span
    is_fed_by_rig: bool  # by what is being played now, and not by a patch that has been left
    tail: Tail
    audio: Stereo


class Room(Struct):
    """The effects that all strips share."""

    delay_send: Send
    delay_settings: DelaySettings
    delay: Delay
    reverb_send: Send
    reverb_settings: ReverbSettings
    reverb: Reverb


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
    part: Ref[Part]
    sound: Ref[Sound]
    rig: Ref[Rig]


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


class Tap(Struct):
    """The latest output, as left, right and mono, for the recorder and the meters."""

    capacity: int  # frames; `Engine.clock` says how far it is written
    samples: Array[F32]


class Scratch(Struct):
    oscillator: OscillatorBuffers
    wave: Buffer
    other_wave: Buffer
    left: Buffer
    right: Buffer
    left_bus: Buffer
    right_bus: Buffer
    strip: Stereo
    dry: Stereo
    master: Stereo
    mono: Annotated[Array[F32], LONGEST_SPAN]
    controls: Controls
    pace: Pace
    rules: EnvelopeRules
    event: Event


class Pools(Struct):
    """Items are handed out in order the first time, and then from the lists of freed ones."""

    voices: Array[Voice]
    voice_capacity: int
    voices_used: int
    free_voices: Voice | None
    groups: Array[Group]
    group_capacity: int
    groups_used: int
    free_groups: Group | None
    strips: Array[Strip]
    strip_capacity: int
    strips_used: int
    free_strips: Strip | None
    chorus_samples: Array[F32]
    chorus_size: int


class Engine(Struct):
    scratch: Scratch
    span: Span
    frame_progress: Array[F32]
    smoothing_frames: Annotated[Array[U8], CONTROL_SLOTS]
    smooths_in_octaves: Annotated[Array[bool], CONTROL_SLOTS]
    tuning: Annotated[Array[float], KEYS]
    is_mono: bool

    commands: Ring
    queue: Queue
    echoes: Ring  # each event again, with the sample it took effect at
    tap: Tap | None

    rig: Ref[Rig]  # the last one given to all channels; the room follows it
    channels: Annotated[Array[Channel], CHANNELS]
    strips: Strip | None
    pools: Pools
    strings: StringLines
    active: Array[Ref[Voice]]
    active_count: int
    playing_count: int  # those of them that are not fading out
    voice_limit: int
    notes_struck: int
    crossfades: int

    room: Room
    hush: int
    dc_blocker: DcBlocker
    limiter: Limiter
    mono_limiter: Limiter
    is_idle: bool

    # For Python to read.
    clock: Annotated[Array[int], 1]
    sounding_voices: int
    key_voices: Annotated[Array[I32], KEYS]
    last_sound_at: int
    has_died_away: bool
    faults: int
