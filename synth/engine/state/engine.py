"""The root of the state, with its pools and its working memory."""

from typing import Annotated

from synth.dsp.distortion import Resampler
from synth.dsp.envelope import EnvelopeRules
from synth.dsp.master import DcBlocker, Limiter
from synth.dsp.plucked_string import StringLines
from synth.dsp.resonators import ResonatorSums
from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN, Pace, Span
from synth.engine.state.channels import (
    ALL_PORTS,
    CHANNELS,
    INSTRUMENTS,
    KEYS,
    Arpeggio,
    Bus,
    Channel,
    Group,
    InstrumentState,
    SoundState,
    Voice,
)
from synth.engine.state.controls import CONTROL_SLOTS, Controls
from synth.engine.state.effects import Sends
from synth.engine.state.events import Event, Questions, Queue, Ring
from synth.engine.state.playing import ClockFollower, KnobTable, Master, Tempo
from synth.engine.state.regions import RegionNote
from synth.engine.state.voices import VoiceBuffers
from synth.engine.system_clock import SystemClock
from synth.jit import F32, I32, U8, Array, Ref, Struct

MOST_ARPEGGIOS, MOST_BUSES, SENDS = 128, 512, 3


class Tap(Struct):
    """The latest output, as left, right and mono, for the recorder and the meters."""

    capacity: int  # frames; `Engine.clock` says how far it is written
    samples: Array[F32]


class Scratch(Struct):
    voices: VoiceBuffers
    dry: Stereo
    wet: Stereo
    resonators: ResonatorSums
    master: Stereo
    mono: Annotated[Array[F32], LONGEST_SPAN]
    controls: Controls
    pace: Pace
    rules: EnvelopeRules
    event: Event
    region_note: RegionNote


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
    buses: Array[Bus]
    bus_capacity: int
    buses_used: int
    free_buses: Bus | None
    chorus_samples: Array[F32]
    chorus_size: int


class SecondCore(Struct):
    """Offline, another thread may render some of the buses."""

    # Each of the two counters fills a cache line, since a thread spins on it.
    offer: Annotated[Array[int], 8]
    tasks_done: Annotated[Array[int], 8]
    engine: Ref["Engine"]  # not the real one: it has only a span and working memory
    clock: SystemClock
    own_clock: SystemClock  # the first core's
    tasks_taken: int
    tasks_to_rest: int
    turn: int
    is_aiming: bool
    bus_count: int
    buses: Annotated[Array[Ref[Bus]], MOST_BUSES]


class Engine(Struct):
    scratch: Scratch
    span: Span
    frame_progress: Array[F32]
    smoothing_frames: Annotated[Array[U8], CONTROL_SLOTS]
    smooths_in_octaves: Annotated[Array[bool], CONTROL_SLOTS]
    tuning: Annotated[Array[float], KEYS]
    has_scala_tuning: bool
    is_mono: bool
    bypasses_limiter: bool

    commands: Ring
    queue: Queue
    echoes: Ring  # each event again, with the sample it took effect at
    questions: Questions
    tap: Tap | None
    second_core: SecondCore | None

    sound: Ref[SoundState]  # the last one given to all channels; the sends follow it
    instruments: Annotated[Array[InstrumentState], INSTRUMENTS]
    channels: Annotated[Array[Channel], ALL_PORTS * CHANNELS]
    is_mpe: bool
    knobs: KnobTable | None
    knob_turns: int
    has_had_program: bool  # from the player
    tempo: Tempo
    follower: ClockFollower
    arpeggio_count: int
    arpeggios: Annotated[Array[Arpeggio], MOST_ARPEGGIOS]
    master: Master
    buses: Bus | None
    pools: Pools
    strings: StringLines
    active: Array[Ref[Voice]]
    active_count: int
    playing_count: int  # those of them that are not fading out
    voice_limit: int
    notes_struck: int
    crossfades: int
    owes_releases: bool

    all_sends: Annotated[Array[Sends], SENDS]
    sends: Ref[Sends]  # the present sound's
    resampler: Resampler  # for every bus's distortion
    tail_mute: int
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
