"""What decides when and how notes are played: the tempo, the master controls and learnt knobs."""

from typing import Annotated

from synth.jit import Array, Struct

POLY, MONO, LEGATO = range(3)


class ArpeggioSettings(Struct):
    gate: float
    swing: float


class ArpeggioShape(Struct):
    mode: int
    step_beats: float
    octaves: int
    latches: bool


class PlayingShape(Struct):
    """What a patch fixes in how it answers MIDI."""

    mode: int
    stretch_cents: float
    arpeggio: ArpeggioShape
    is_general_midi: bool
    keeps_reverb: bool  # whatever CC 91 says
    keeps_chorus: bool


class Tempo(Struct):
    """A beat's sample is worked out from the anchor, never summed up, so nothing drifts."""

    bpm: float
    anchor_at: int
    anchor_beats: float
    runs_until: int  # before this sample, a song or a clock says where the bar is
    jumps: int
    ignores_clock: bool


class ClockFollower(Struct):
    source: int
    heard_at: int
    memory: int  # how many ticks the estimate rests on; 0 while there is no clock
    tick_at: float  # the last tick, without its jitter
    period: float
    lean: float  # the recent errors' average, which grows when the tempo moves
    beats: float  # at the last tick
    ticks: int
    song_ticks: int  # where the next tick lies in the sender's song
    is_running: bool
    is_starting: bool


class Master(Struct):
    """Python sets the leading numbers by their places."""

    volume_db: float
    metronome_beats: float  # in a bar; 0 is off
    gain: float
    last_gain: float  # a frame ago
    click_at: int
    click_hz: float


class LearntKnob(Struct):
    """Positions run from 0 to 1 along the knob's travel."""

    slot: int
    cc: int
    mode: int
    curve: int
    minimum: float
    maximum: float
    steps: int  # 0 for a continuous parameter
    present: float  # the parameter's position
    position: float  # the knob's own, or where an encoder has led; negative until it has moved
    assigned: float  # what it last set, while it has hold of the parameter; else negative
    coarse: int  # negative until one has come
    fine: int
    last_was_fine: bool
    sends_fine_first: bool


class KnobTable(Struct):
    knobs: Annotated[Array[LearntKnob | None], 16 * 128]  # by channel and controller
