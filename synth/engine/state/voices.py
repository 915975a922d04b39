"""Eight voices: their settings, what a patch fixes in them, and their state."""

from typing import Annotated

from synth.dsp.amplifier import Amplifier, AmplifierSettings
from synth.dsp.analogue import Analogue, AnalogueSettings, AnalogueShape
from synth.dsp.body import BodyShape
from synth.dsp.drawbars import Drawbars, DrawbarSettings, DrawbarShape
from synth.dsp.envelope import Envelope, EnvelopeSettings, EnvelopeShape
from synth.dsp.filters import Filters, FilterSettings, FiltersShape
from synth.dsp.lfo import Lfo, LfoSettings, LfoShape
from synth.dsp.modal import Modal, ModalShape
from synth.dsp.modal_modes import ModalSettings
from synth.dsp.noise import Noise, NoiseSettings
from synth.dsp.oscillator import (
    Buffer,
    Oscillator,
    OscillatorBuffers,
    OscillatorSettings,
    OscillatorShape,
)
from synth.dsp.sample_reader import ReaderBuffers
from synth.dsp.sampler import Sampler, SamplerSettings
from synth.dsp.timing import LONGEST_SPAN, Pace, Span
from synth.dsp.tone import Tone
from synth.engine.state.matrix import CONTROLLERS, LFOS, VOICE_SOURCES, CcTable, Matrix
from synth.engine.state.playing import PlayingShape
from synth.engine.state.regions import LibraryState, RegionLanes
from synth.jit import F32, Array, Floats, Ints, Mask, Struct

OSCILLATORS, ENVELOPES = 3, 3


class PitchSettings(Struct):
    glide_s: Floats
    bend_range: Floats
    semitones: Floats


class VoiceSettings(Struct):
    """Each voice's own values, after modulation."""

    osc: Annotated[Array[OscillatorSettings], OSCILLATORS]
    noise: NoiseSettings
    modal: ModalSettings
    drawbars: DrawbarSettings
    sampler: SamplerSettings
    filter: FilterSettings
    filter2: FilterSettings
    analogue: AnalogueSettings
    env: Annotated[Array[EnvelopeSettings], ENVELOPES]
    lfo: Annotated[Array[LfoSettings], LFOS]
    voice: PitchSettings
    amp: AmplifierSettings


class PatchShape(Struct):
    """What a patch fixes. It never changes: an edit makes a new one, and voices crossfade to it."""

    holders: int  # groups that follow it; Python keeps it until there are none
    unused_lane_bytes: int  # at the end of `Lanes`, which need not be cleared or moved
    oscillators: Annotated[Array[OscillatorShape], OSCILLATORS]
    envelopes: Annotated[Array[EnvelopeShape], ENVELOPES]
    lfos: Annotated[Array[LfoShape], LFOS]
    analogue: AnalogueShape
    modal: ModalShape
    drawbars: DrawbarShape
    library: LibraryState | None
    root_key: int  # in place of the library's; -1 for none
    has_computed_sources: bool
    body: BodyShape
    routes_timbre: bool
    uses_noise: bool
    noise_is_heard: bool
    noise_is_held: bool
    is_stereo: bool
    filters: FiltersShape
    oversampling: int
    decimator_taps: Array[F32]
    lfo_steps_per_hz: Annotated[Array[float], LFOS]  # 0 for one that moves once a frame
    playing: PlayingShape
    matrix: Matrix
    knobs: Annotated[Array[CcTable | None], CONTROLLERS]


class Expression(Struct):
    """A controller that belongs to one note."""

    value: Floats
    target: Floats
    frames_left: Floats


class Lanes(Struct):
    """Eight voices. Up to its modes it holds vectors alone, and a lane of zeros is empty."""

    is_occupied: Mask
    is_struck: Mask  # but its modulation has not started yet
    is_new: Mask  # likewise, and it was silent before
    is_released: Mask
    may_have_jumped: Mask  # in a source or a setting, since its last step
    next_step: Ints  # samples before the frame's end
    lag_samples: Ints  # until its ramps have made up for the last jump
    pitch: Floats
    glide_semitones: Floats
    glide_left: Floats
    least_glide_s: Floats
    member_bend_range: Floats
    bend: Expression
    pressure: Expression
    timbre: Expression
    slide: Expression  # timbre again, from -1 to 1, with 0 where none was sent
    source_peak: Floats  # of late, before the amplifier
    softness: Floats  # 1 if it was struck with the soft pedal down
    tone: Tone
    sources: Annotated[Array[Floats], VOICE_SOURCES]
    amplifier: Amplifier
    envelopes: Annotated[Array[Envelope], ENVELOPES]
    filters: Annotated[Array[Filters], 2]  # the second is the right side of a stereo sound
    analogue: Annotated[Array[Analogue], 2]
    noise: Noise
    lfos: Annotated[Array[Lfo], LFOS]
    settings: VoiceSettings
    oscillators: Annotated[Array[Oscillator], OSCILLATORS]
    drawbars: Drawbars
    regions: RegionLanes  # this and what follows are large, and so last
    sampler: Sampler
    modal: Modal


class VoiceBuffers(Struct):
    """Working memory for one span."""

    span: Span  # at the rate of the group that runs, and so is the pace
    pace: Pace
    oscillator: OscillatorBuffers
    wave: Buffer
    other_wave: Buffer
    left: Buffer
    right: Buffer
    sums: Annotated[Array[Floats], 2 * (1 + 2 + 4) * LONGEST_SPAN]  # of a bus's groups
    saved_lanes: Lanes
    reader: ReaderBuffers
