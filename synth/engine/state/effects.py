"""The effects of a bus, and those that all buses share."""

from typing import Annotated

from synth.dsp.body import Body
from synth.dsp.chorus import Chorus
from synth.dsp.compressor import Compressor
from synth.dsp.delay import Delay, DelaySettings
from synth.dsp.distortion import Distortion
from synth.dsp.equaliser import Equaliser
from synth.dsp.lfo import Lfo, LfoSettings
from synth.dsp.phaser import Phaser
from synth.dsp.reverb import Reverb, ReverbSettings
from synth.dsp.rotary import Rotary
from synth.dsp.stereo import Stereo, Tail
from synth.engine.state.controls import Controls
from synth.engine.state.matrix import VOICE_SOURCES
from synth.jit import Array, Floats, Struct


class BusModulators(Struct):
    """The sources of routings to the effects. All lanes are alike."""

    sources: Annotated[Array[Floats], VOICE_SOURCES]
    newest_order: int  # of the voice that they were last read from
    age: int  # samples since its key
    lfo: Lfo
    lfo_settings: LfoSettings


class Inserts(Struct):
    has_started: bool  # no effect runs until the bus has a voice
    is_quiet: bool  # it has no voice, and its effects have rung out
    tail: Tail
    modulators: BusModulators
    before: Controls  # the effects' values after modulation, with the gain and pan, a frame ago
    now: Controls
    distortion: Distortion
    body: Body
    equaliser: Equaliser
    compressor: Compressor
    rotary: Rotary
    chorus: Chorus
    phaser: Phaser


class Send(Struct):
    is_awake: bool
    is_fed: bool  # in this span
    is_fed_by_present_sound: bool  # and not only by a patch that has been left
    tail: Tail
    audio: Stereo


class Sends(Struct):
    """The effects that the buses share. A sound that is left keeps its own until they end."""

    delay_send: Send
    delay_settings: DelaySettings
    delay: Delay
    reverb_send: Send
    reverb_settings: ReverbSettings
    reverb: Reverb
    left_at: int
