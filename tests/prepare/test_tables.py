import gc

import numpy as np
import pytest

from synth import Part, Patch, Setup, Synth, SynthError
from synth.prepare.wavetables import budget
from tests import measure

NOISE = np.random.default_rng(0).uniform(-1, 1, (256, 2048))


def patch_of(frames):
    patch = Patch()
    patch["osc1.wave"] = frames
    return patch


def test_the_brightest_long_table_is_small():
    gc.collect()
    before = budget._bytes_in_use()
    instrument = Synth(patch_of(NOISE))
    assert instrument and 0 < budget._bytes_in_use() - before < 42 << 20


@pytest.mark.parametrize("key", [21, 33, 69])
def test_a_long_table_keeps_its_harmonics_and_adds_nothing(key):
    hz = 440 * 2 ** ((key - 69) / 12)
    audio = measure.held(key, {"osc1.wave": NOISE[:65], "amp.gain_db": -24}, seconds=2)
    numbers = np.arange(1, int(15_000 / hz))
    heard = measure.amplitudes_at(audio, hz * numbers)
    ratios = heard / np.abs(np.fft.rfft(NOISE[0]))[numbers]
    assert np.ptp(20 * np.log10(ratios[2:])) < 0.2
    audio = audio[-(1 << 16) :].astype(float)
    power = np.abs(np.fft.rfft(audio * np.kaiser(len(audio), 16))) ** 2
    place = np.fft.rfftfreq(len(audio), 1 / measure.RATE) / hz
    is_between = np.abs(place - np.round(place)) * hz > 4.5
    assert 10 * np.log10(power[is_between].sum() / power.sum()) < (-88 if hz < 70 else -97)


@pytest.mark.parametrize("interpolation", ["clean", "vintage"])
def test_tables_past_the_total_are_refused_until_others_are_freed(monkeypatch, interpolation):
    patches = [patch_of(NOISE[number : number + 16]) for number in range(3)]
    for patch in patches:
        patch["osc1.interpolation"] = interpolation
    gc.collect()
    before = budget._bytes_in_use()
    instrument = Synth(patches[0])
    size = budget._bytes_in_use() - before
    monkeypatch.setattr(budget, "MOST_TABLE_BYTES", before + size * 5 // 2)
    with pytest.raises(SynthError, match=r"array 16x2048: .* the limit for all of them"):
        instrument.load(Setup([Part(patch) for patch in patches]))
    assert instrument.patch == patches[0]
    del instrument
    Synth(Setup([Part(patch) for patch in patches[1:]]))
