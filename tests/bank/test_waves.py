import numpy as np
import pytest

from synth.bank.waves import oscillator_frames
from synth.errors import SynthError
from synth.patch.table.voice import BUILT_IN_WAVES

PHASE = np.arange(2048) / 2048
SINE = np.sin(2 * np.pi * PHASE)
IDEAL = {
    "sine": SINE,
    "triangle": np.arcsin(SINE) * 2 / np.pi,
    "saw": 2 * ((PHASE + 0.5) % 1) - 1,
    "square": np.sign(SINE),
}


def amplitudes(frames):
    return np.abs(np.fft.rfft(frames.astype(float))) * 2 / frames.shape[1]


@pytest.mark.parametrize("name", IDEAL)
def test_plain_waves_have_their_shape(name):
    (frame,) = oscillator_frames(name)
    away_from_edges = np.abs(SINE) > 0.2
    assert np.abs(frame - IDEAL[name])[away_from_edges].max() < 0.005


def test_the_saw_has_every_harmonic():
    measured = amplitudes(oscillator_frames("saw"))[0, 1:1024]
    assert measured == pytest.approx(2 / np.pi / np.arange(1, 1024), rel=1e-3)


def test_partials_replace_the_wave_and_keep_their_level():
    (frame,) = oscillator_frames("square", (2, 0, -0.5), False, 0)
    assert frame == pytest.approx(2 * SINE - 0.5 * np.sin(6 * np.pi * PHASE), abs=1e-6)


def test_lanczos():
    x = np.arange(1, 4) * np.pi / 4
    measured = amplitudes(oscillator_frames("saw", (1, 1, 1), True, 0))[0, 1:4]
    assert measured == pytest.approx(np.sin(x) / x, abs=1e-6)


def test_the_last_partial_is_not_lost():
    assert amplitudes(oscillator_frames("saw", (0,) * 1023 + (1,)))[0, 1024] == pytest.approx(1)


@pytest.mark.parametrize("name", [name for name in BUILT_IN_WAVES if name not in IDEAL])
def test_tables_are_even_and_morph_without_a_dip(name):
    frames = oscillator_frames(name)
    assert (frames.dtype, frames.shape[1]) == (np.float32, 2048)
    assert 4 <= len(frames) <= 16
    assert np.abs(frames).max() <= 1
    assert amplitudes(frames)[:, [0, *range(401, 1025)]].max() < 1e-6
    rms = frames.std(axis=1)
    assert 0.3 < rms.min() <= rms.max() < 0.43
    halfway_db = 20 * np.log10((frames[1:] + frames[:-1]).std(axis=1) / (rms[1:] + rms[:-1]))
    assert halfway_db.min() > -1.5


@pytest.mark.parametrize("name", ["epiano", "piano", "brass", "reed", "bowed"])
def test_instruments_run_from_dark_to_bright(name):
    spectra = amplitudes(oscillator_frames(name))
    centroids = spectra @ np.arange(1025) / spectra.sum(axis=1)
    assert np.all(np.diff(centroids) > 0)
    assert centroids[-1] > 2 * centroids[0]


def test_a_caller_cannot_spoil_a_built_in_wave():
    oscillator_frames("sine")[:] = 0
    assert oscillator_frames("sine").max() == 1


def test_a_file(tmp_path):
    samples = (SINE * 16384).astype("<i2")
    samples.tofile(tmp_path / "a.raw")
    assert np.array_equal(oscillator_frames(str(tmp_path / "a.raw")), [samples / 32768])


def test_a_computed_wave_has_no_table():
    with pytest.raises(SynthError, match="no table"):
        oscillator_frames("string")
