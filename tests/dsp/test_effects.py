import numpy as np
import pytest
from scipy import signal

from tests.measure import (
    RATE,
    amplitudes_at,
    click_db,
    db,
    envelope_of,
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


@pytest.mark.parametrize("predelay_s", [0.001, 0.12, 0.5])
def test_predelay_holds_the_whole_tail_back(predelay_s):
    # The lines wander with the clock, so the tail is the same as that of a later note.
    values, wait = (
        BURST | {"reverb.mix": 1, "osc1.level": 1, "noise.level": 0},
        round(predelay_s * RATE),
    )
    tails = []
    for changes, start in [({"reverb.predelay_s": predelay_s}, 0), ({}, wait)]:
        wet, dry = synth(values | changes), synth(values | {"reverb.mix": 0})
        for instrument in (wet, dry):
            instrument.note_on(84, at=start / RATE)
        tails.append(wet.render(RATE) - dry.render(RATE))
    assert rms(tails[0] - tails[1]) < 0.01 * rms(tails[1])


@pytest.mark.parametrize(("size", "stretch"), [(0, 1 / 3), (0.75, 3**0.5), (1, 3)])
def test_size_spaces_the_echoes_and_keeps_the_decay_and_the_level(size, stretch):
    tail, burst = response({"reverb.mix": 1, "reverb.size": size, "reverb.damping": 0}, 2.5)
    first_echo_s = np.argmax(np.abs(tail).max(axis=1) > 1e-5) / RATE
    assert first_echo_s == pytest.approx(0.0313 * stretch + 0.0055, abs=0.005)
    assert decay_time_s(band(tail, 300, 1500)) == pytest.approx(2, rel=0.15)
    assert db(rms(band(tail, 100, 2000)) / rms(band(burst, 100, 2000))) == pytest.approx(0, abs=3)


def test_low_cut_is_a_butterworth_highpass():
    whole, _ = response({"reverb.mix": 1}, 2.5)
    cut, _ = response({"reverb.mix": 1, "reverb.low_cut_hz": 400}, 2.5)
    expected = signal.lfilter(*signal.butter(2, 400, "highpass", fs=RATE), whole, axis=0)
    for low_hz in (50, 100, 200, 400, 3200):
        ratio = rms(band(cut, low_hz, 2 * low_hz)) / rms(band(expected, low_hz, 2 * low_hz))
        assert db(ratio) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("reverb.predelay_s", (0.2, 0.01, 0)),
        ("reverb.size", (1, 0, 0.5)),
        ("reverb.low_cut_hz", (2000, 20, 300)),
        ("delay.sync", ("1/8", "1/4t", "off")),
    ],
)
def test_a_send_changes_under_a_note_without_a_click(name, values):
    instrument = sine_synth({"reverb.mix": 0.5, "delay.mix": 0.5, "amp.gain_db": -20})
    instrument.note_on(47)
    for index, value in enumerate(values):
        instrument.set(name, value, at=0.6 + 0.4 * index)
    assert click_db(mono(instrument, 2.2), skip_s=0.5) < -60


def test_the_next_note_brings_no_old_echo_back():
    values = BURST | {"delay.mix": 1, "delay.time_s": 0.05, "delay.feedback": 0}
    instrument = synth(values)
    instrument.note_on(60)
    instrument.render(RATE)
    instrument.set("delay.time_s", 1.2)
    instrument.set("noise.level", 0)
    instrument.note_on(60)
    assert np.abs(instrument.render(2 * RATE)).max() < 1e-6
