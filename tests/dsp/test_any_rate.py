import numpy as np
import pytest
from scipy import signal

from tests.measure import synth

RATES = (44100, 88200, 96000, 192000)
EDGES_HZ = (177, 354, 707, 1414, 2828, 5657, 11314, 18000)
# A low saw is the same at every rate, and the detuned one fills the gaps between its partials.
SOURCE = {"osc2.level": 1, "osc2.semitones": 0.77, "amp.gain_db": -24}
EFFECTS = {
    "distortion": {"distortion.mix": 1, "distortion.drive_db": 36, "distortion.tone_hz": 5000},
    "half distortion": {"distortion.mix": 0.5},
    "eq": {"eq.low_db": 6, "eq.mid_db": -12, "eq.mid_hz": 9000, "eq.high_db": 12},
    "compressor": {"compressor.ratio": 8, "compressor.threshold_db": -50},
    "chorus": {"chorus.mix": 1},
    "flanger": {"chorus.mix": 0.5, "chorus.delay_ms": 0.3, "chorus.feedback": 0.9},
    "phaser": {"phaser.mix": 0.5, "phaser.feedback": 0.8, "phaser.center_hz": 3000},
    "delay": {"delay.mix": 1, "delay.time_s": 0.175, "delay.feedback": 0.9},
    "bright delay": {
        "delay.mix": 1,
        "delay.time_s": 0.075,
        "delay.feedback": 0.9,
        "delay.damping_hz": 20000,
    },
    "reverb": {"reverb.mix": 1},
    "bright reverb": {"reverb.mix": 1, "reverb.decay_s": 30, "reverb.damping": 0},
    "dark reverb": {"reverb.mix": 1, "reverb.damping": 1},
}


def bands_db(audio, rate):
    frequencies, density = signal.periodogram(audio, rate, ("tukey", 0.05), axis=0)
    return 10 * np.log10(np.histogram(frequencies, EDGES_HZ, weights=density.sum(axis=1))[0])


def gain_db(values, rate):
    """In each octave. Of a send, only what it adds is counted."""
    is_send = "delay.mix" in values or "reverb.mix" in values
    played = []
    for instrument in (synth(SOURCE | values, rate=rate), synth(SOURCE, rate=rate)):
        instrument.note_on(24, at=0.05)
        instrument.note_off(24, at=0.06 if is_send else 1.3)
        played.append(instrument.render(round(1.5 * rate)).astype(float))
    wet, dry = played
    return bands_db(wet - dry if is_send else wet, rate) - bands_db(dry, rate)


@pytest.mark.parametrize("effect", EFFECTS)
def test_an_effect_sounds_at_every_rate_as_at_48_khz(effect):
    usual = gain_db(EFFECTS[effect], 48000)
    assert np.abs(usual).max() > 1
    for rate in RATES:
        assert gain_db(EFFECTS[effect], rate) == pytest.approx(usual, abs=1), rate
