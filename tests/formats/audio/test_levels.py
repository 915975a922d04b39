import numpy as np
import pytest
from scipy import signal

from synth.formats.audio.levels import TruePeak, dithered


def true_peak(audio, stretch):
    meter = TruePeak(audio.shape[1])
    for start in range(0, len(audio), stretch):
        meter.add(audio[start : start + stretch].astype(np.float32))
    return meter.finish()


@pytest.mark.parametrize("stretch", [7, 1000])
def test_a_peak_between_the_samples_is_found(stretch):
    tone = np.sin(np.pi / 2 * np.arange(2001) + np.pi / 4) * np.hanning(2001)
    assert tone.max() < 0.71
    assert true_peak(np.stack([tone / 3, tone], axis=1), stretch) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_exact_resampling(seed):
    noise = np.random.default_rng(seed).normal(size=5000)
    noise = np.convolve(noise, signal.firwin(201, 0.85))
    exact = np.abs(signal.resample(noise, 64 * len(noise))).max()
    assert true_peak(noise[:, None], 999) == pytest.approx(exact, rel=0.004)


@pytest.mark.parametrize("bits", [16, 24])
@pytest.mark.parametrize("steps", [0, 0.25, 0.5, 1000.5])
def test_dither_leaves_an_error_that_does_not_depend_on_the_signal(bits, steps):
    step = 2.0 ** (1 - bits)
    audio = np.full((100_000, 2), steps * step, np.float32)
    error = dithered(audio, bits, np.random.default_rng(0)) / step - steps
    assert abs(error.mean()) < 0.005 and error.var() == pytest.approx(1 / 4, rel=0.02)
    assert abs(np.corrcoef(error.T)[0, 1]) < 0.02
