"""The effects of a bus, and those that all buses share."""

from synth.dsp.chorus import Chorus
from synth.dsp.delay import Delay, DelaySettings
from synth.dsp.phaser import Phaser
from synth.dsp.reverb import Reverb, ReverbSettings
from synth.dsp.stereo import Stereo, Tail
from synth.jit import Struct


class Inserts(Struct):
    tail: Tail
    chorus: Chorus
    phaser: Phaser


class Send(Struct):
    is_awake: bool
    is_fed: bool  # in this span
    is_fed_by_present_sound: (
        bool  # by what is being played now, and not by a patch that has been left
    )
    tail: Tail
    audio: Stereo


class Sends(Struct):
    """The effects that all buses share."""

    delay_send: Send
    delay_settings: DelaySettings
    delay: Delay
    reverb_send: Send
    reverb_settings: ReverbSettings
    reverb: Reverb
