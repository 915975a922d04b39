"""How smooth modulation is, for the tests and the benchmarks."""

import numpy as np
from scipy import signal

from tests.measure import RATE, db, held, hz, mono, power_spectrum, rms, synth

_C6, _FRAME = 84, 128
_LOWPASS = {"filter.type": "lowpass", "filter.cutoff_hz": 1000}
# The patch, the target, its amount, the LFO's rate, and the limit in dB.
WOBBLES = {
    "6 dB tremolo at 5 Hz": ({}, "amp.gain_db", 6, 5, -90),
    "one-octave cutoff sweep at 5 Hz": (_LOWPASS, "filter.cutoff_hz", 1, 5, -90),
    "6 dB tremolo at 20 Hz": ({}, "amp.gain_db", 6, 20, -75),
    "half-semitone vibrato at 20 Hz": ({}, "voice.semitones", 0.5, 20, -75),
}
_STRUCK = {"env1.t1": 0.001, "env1.decay": 0.3, "env1.sustain": 0, "env2.sustain": 0}
ATTACKS = {
    "5 ms filter envelope": (
        _STRUCK | _LOWPASS | {"filter.cutoff_hz": 200, "env2.t1": 0.001, "env2.decay": 0.004},
        ("env2", "filter.cutoff_hz", 6),
    ),
    "kick": (
        _STRUCK | {"osc1.wave": "sine", "env2.t1": 0.0005, "env2.decay": 0.03, "env2.curve": 1},
        ("env2", "voice.semitones", 60),
    ),
}


def sidebands_db(values, target, amount, rate_hz):
    """On a C6 sine: all that is more than 180 Hz from the note."""
    values = {"osc1.wave": "sine", "lfo1.rate_hz": rate_hz, **values}
    frequencies, power = power_spectrum(held(_C6, values, [("lfo1", target, amount)]))
    is_far = np.abs(frequencies - hz(_C6)) > 180
    return 10 * np.log10(power[is_far].sum() / power[~is_far].sum())


def treble_spread_db(values, routing, note=48):
    """Of the energy above 2 kHz, over the places in a frame where a note may fall."""
    highpass, levels = signal.butter(4, 2000, "highpass", fs=RATE, output="sos"), []
    for start in range(_FRAME, 2 * _FRAME, 3):
        instrument = synth(values, [routing])
        instrument.note_on(note, at=start / RATE)
        levels.append(db(rms(signal.sosfilt(highpass, mono(instrument, 0.04))[start:][:1200])))
    return np.ptp(levels)
