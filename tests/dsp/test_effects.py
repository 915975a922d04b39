import numpy as np
import pytest
from scipy import signal

from tests.measure import (
    RATE,
    amplitudes_at,
    db,
    envelope_of,
    held,
    mono,
    patch,
    rms,
    sine_synth,
    synth,
)

BURST = {"osc1.level": 0, "noise.level": 1, "env1.t1": 0.001, "env1.hold": 0, "env1.t4": 0.001}
NOISE = {"osc1.level": 0, "noise.level": 0.5}


def response(values, seconds, rate=RATE):
    """What an effect adds to a 2 ms burst of noise, and the burst."""
    wet, dry = synth(BURST | values, rate=rate), synth(BURST, rate=rate)
    wet.note_on(60)
    dry.note_on(60)
    burst = dry.render(round(seconds * rate)).astype(float)
    return wet.render(len(burst)) - burst, burst


def decay_time_s(tail, rate=RATE):
    """Schroeder's backward sum, from -5 to -35 dB."""
    energy_db = 10 * np.log10(
        np.cumsum((tail**2).sum(axis=1)[::-1])[::-1] / (tail**2).sum() + 1e-30
    )
    return 2 * (np.argmax(energy_db < -35) - np.argmax(energy_db < -5)) / rate


def echo_density(tail, at_s):
    """Abel and Huang's measure: 1 for noise, near 0 for single echoes."""
    stretch = tail[round(at_s * RATE) :][:1024, 0]
    return np.mean(np.abs(stretch) > stretch.std()) / 0.3173


def band(audio, low_hz, high_hz, rate=RATE):
    sections = signal.butter(4, [low_hz, high_hz], "bandpass", fs=rate, output="sos")
    return signal.sosfilt(sections, audio, axis=0)


@pytest.mark.parametrize(
    ("decay_s", "rate"), [(0.3, 44100), (1, 8000), (2, 44100), (2, 192000), (10, 48000)]
)
def test_reverb_decays_in_the_time_set(decay_s, rate):
    tail, _ = response({"reverb.mix": 1, "reverb.decay_s": decay_s}, decay_s + 0.5, rate)
    assert decay_time_s(tail, rate) == pytest.approx(decay_s, rel=0.15)
    assert decay_time_s(band(tail, 300, 1500, rate), rate) == pytest.approx(decay_s, rel=0.15)


def test_reverb_is_dense_wide_and_even():
    tail, burst = response({"reverb.mix": 1, "reverb.decay_s": 4, "reverb.damping": 0}, 4)
    assert min(echo_density(tail, at_s) for at_s in (0.12, 0.2, 0.5, 1)) > 0.85
    assert abs(np.corrcoef(tail.T)[0, 1]) < 0.1
    assert db(rms(tail[:, 0]) / rms(tail[:, 1])) == pytest.approx(0, abs=1)
    assert db(rms(band(tail, 100, 2000)) / rms(band(burst, 100, 2000))) == pytest.approx(0, abs=3)
    # A ringing mode would stand far above its neighbours.
    frequencies, density = signal.welch(
        tail[RATE:, 0] * 10 ** (np.arange(3 * RATE) / RATE * 0.75), RATE, nperseg=4096
    )
    peaks_db = 10 * np.log10(density / signal.medfilt(density, 41))
    assert peaks_db[(frequencies > 300) & (frequencies < 8000)].max() < 6


def test_damping_shortens_the_treble():
    tail, _ = response({"reverb.mix": 1, "reverb.damping": 1}, 2.5)
    assert decay_time_s(band(tail, 6000, 12000)) < 0.3 * decay_time_s(band(tail, 100, 400))


@pytest.mark.parametrize("mode", ["stereo", "ping-pong"])
def test_delay_echoes_on_time_at_its_feedback(mode):
    values = {
        "delay.mix": 0.8,
        "delay.time_s": 0.1,
        "delay.feedback": 0.5,
        "delay.damping_hz": 20000,
    }
    echoes, burst = response(values | {"delay.mode": mode}, 0.5)
    assert np.argmax(signal.correlate(echoes[:, 0], burst[:, 0])) - (len(burst) - 1) == 4410
    heard = np.sqrt((band(echoes, 200, 2000).reshape(5, -1, 2) ** 2).sum(axis=1))
    heard /= np.sqrt((band(burst, 200, 2000)[:, 0] ** 2).sum())
    sides = np.ones((4, 2)) if mode == "stereo" else np.sqrt(2) * np.array([[1, 0], [0, 1]] * 2)
    assert heard[1:] == pytest.approx(0.8 * 0.5 ** np.arange(4)[:, None] * sides, abs=0.01)


def test_a_short_delay_is_a_resonator():
    values = {
        "delay.mix": 1,
        "delay.time_s": 1 / 220,
        "delay.feedback": 0.98,
        "delay.damping_hz": 20000,
    }
    ringing = response(values, 1)[0][:, 0]
    on, between = amplitudes_at(ringing, [220, 330], start=0, size=32768)
    assert on > 100 * between


def gain_of(values, frequencies_hz):
    """Of the left side, while a slow sweep has hardly moved."""
    wet, dry = synth(NOISE | values), synth(NOISE)
    wet.note_on(60)
    dry.note_on(60)
    x, y = dry.render(RATE // 2)[:, 0], wet.render(RATE // 2)[:, 0]
    frequencies, cross = signal.csd(x, y, RATE, nperseg=4096)
    return np.interp(
        frequencies_hz, frequencies, np.abs(cross / signal.welch(x, RATE, nperseg=4096)[1])
    )


@pytest.mark.parametrize("feedback", [0, 0.6])
def test_flanger_is_a_comb_at_a_fractional_delay(feedback):
    values = {
        "chorus.mix": 0.5,
        "chorus.delay_ms": 1.01,
        "chorus.depth_ms": 0,
        "chorus.feedback": feedback,
    }
    frequencies = np.linspace(100, 4000, 60)
    z = np.exp(-2j * np.pi * frequencies * 0.00101)
    expected = np.abs(0.5 + 0.5 * (1 - 0.75 * feedback**2) * z / (1 - feedback * z))
    assert gain_of(values, frequencies) == pytest.approx(expected, abs=0.03)


def test_chorus_sweep_bends_the_pitch_by_its_depth_and_rate():
    instrument = sine_synth({"chorus.mix": 1, "chorus.rate_hz": 2, "chorus.depth_ms": 4})
    instrument.note_on(81)
    phase = np.unwrap(np.angle(signal.hilbert(instrument.render(2 * RATE)[:, 0])))
    delay_ms = 1000 * (np.arange(len(phase)) / RATE - phase / (2 * np.pi * 880))
    assert np.ptp(delay_ms[RATE // 2 : -RATE // 2]) == pytest.approx(4, rel=0.02)


def test_phaser_is_six_all_passes():
    values = {"phaser.mix": 0.5, "phaser.depth": 0, "phaser.feedback": 0, "phaser.center_hz": 1000}
    frequencies = np.geomspace(100, 10000, 60)
    s = 1j * np.tan(np.pi * frequencies / RATE) / np.tan(np.pi * 1000 / RATE)
    assert gain_of(values, frequencies) == pytest.approx(
        np.abs(0.5 + 0.5 * ((1 - s) / (1 + s)) ** 6), abs=0.03
    )


def test_phaser_notch_passes_a_tone_twice_a_sweep():
    instrument = sine_synth(
        {
            "phaser.mix": 0.5,
            "phaser.feedback": 0,
            "phaser.rate_hz": 1,
            "phaser.depth": 0.7,
            "phaser.center_hz": 880,
        }
    )
    instrument.note_on(81)
    level = envelope_of(instrument.render(3 * RATE)[:, 0])[RATE // 4 : -RATE // 4]
    notches, _ = signal.find_peaks(-level, prominence=0.05)
    assert np.diff(notches) / RATE == pytest.approx(0.5, abs=0.01) and len(notches) == 5


def test_tails_ring_on_across_a_patch_change():
    values = BURST | {
        "reverb.mix": 0.5,
        "reverb.decay_s": 5,
        "delay.mix": 0.5,
        "delay.time_s": 0.21,
    }
    steady, changing = synth(values), synth(values)
    steady.note_on(60)
    changing.note_on(60)
    changing.load(patch(), at=0.1)
    expected = mono(steady, 2)
    assert rms(expected[RATE:]) > 1e-4
    assert mono(changing, 2) == pytest.approx(expected, abs=1e-6)


def test_limiter_leaves_what_is_under_its_threshold_alone():
    loud, quiet = sine_synth({"amp.gain_db": 1.7}), sine_synth({"amp.gain_db": -18.3})
    loud.note_on(81)
    quiet.note_on(81)
    assert loud.render(RATE) == pytest.approx(10 * quiet.render(RATE), abs=1e-5)


def test_limiter_holds_any_level_under_full_scale_and_recovers():
    instrument = synth({"amp.gain_db": 24})
    for note in range(30, 90):
        instrument.note_on(note)
        instrument.note_off(note, at=0.5)
    assert 0.95 < np.abs(instrument.render(2 * RATE)).max() <= 1
    instrument.set("amp.gain_db", -12)
    instrument.note_on(69)
    assert rms(mono(instrument, 1)) == pytest.approx(rms(held(69, seconds=1)), rel=1e-3)
