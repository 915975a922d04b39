"""What decides when and how notes are played: the tempo, the master controls and learnt knobs."""

from typing import Annotated

from synth.jit import Array, Ref, Struct
from synth.patch.table.master import CLOCKS

POLY, MONO, LEGATO = range(3)
MIDI_CLOCK, JACK_CLOCK = CLOCKS.index("midi"), CLOCKS.index("jack")
TICKS_KEPT, MOST_PARTS = 384, 256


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
    clock: int  # its place among the choices
    is_set_by_hand: bool


class TickFit(Struct):
    """Times are in samples."""

    count: int  # since the clock began, or last rested
    times: Annotated[Array[int], TICKS_KEPT]  # in a ring
    jitter: float
    earlier_jitter: float
    level: float  # this and the next two are the fitted curve
    slope: float
    bend: float
    lateness: float  # of the last tick


class ClockSender(Struct):
    has_started: bool
    song_ticks: int  # where its next tick lies in its song


class ClockFollower(Struct):
    senders: Annotated[Array[ClockSender], 256]  # by source
    has_any_started: bool
    source: int
    heard_at: int
    started_at: int
    fit: TickFit
    beats: float  # at the last tick
    is_running: bool
    is_starting: bool


class Master(Struct):
    """Python sets the leading numbers by their places."""

    volume_db: float
    song_volume_db: float
    metronome_beats: float  # in a bar; 0 is off
    gain: float
    last_gain: float  # a frame ago
    click_at: int
    click_hz: float


class LearntKnob(Struct):
    """Positions run from 0 to 1 along the knob's travel."""

    slot: int
    channel: int
    cc: int
    nrpn: int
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
    is_being_learnt: bool
    part_positions: Annotated[Array[float], MOST_PARTS]  # they may lie past the ends


class KnobTable(Struct):
    knobs: Annotated[Array[LearntKnob | None], 16 * 128]  # by channel and controller
    nrpn_count: int
    nrpn_knobs: Array[Ref[LearntKnob]]
