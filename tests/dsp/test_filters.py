import numpy as np
import pytest
from scipy import signal

from tests.measure import RATE, amplitudes_at, cents, db, held, pitch_hz, rms, without_dc

NOISE = {"osc1.level": 0, "noise.level": 0.05, "env1.t1": 0.001}


def cookbook(kind, cutoff_hz, q, rate):
    w = 2 * np.pi * min(cutoff_hz, 0.49 * rate) / rate
    c, a = np.cos(w), np.sin(w) / (2 * q)
    numerator = {
        "lowpass": [(1 - c) / 2, 1 - c, (1 - c) / 2],
        "highpass": [(1 + c) / 2, -(1 + c), (1 + c) / 2],
        "bandpass": [q * a, 0, -q * a],
        "notch": [1, -2 * c, 1],
        "allpass": [1 - a, -2 * c, 1 + a],
    }
    return numerator[kind], [1 + a, -2 * c, 1 - a]


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "notch", "allpass"])
@pytest.mark.parametrize(
    ("cutoff_hz", "q", "rate"),
    [(20, 0.707, 44100), (1000, 20, 44100), (20000, 2, 44100), (20000, 0.5, 8000), (60, 5, 192000)],
)
def test_biquad_matches_scipy_sample_by_sample(kind, cutoff_hz, q, rate):
    seconds = 2.5
    dry = held(60, NOISE, seconds=seconds, rate=rate)
    values = {"filter.type": kind, "filter.cutoff_hz": cutoff_hz, "filter.q": q}
    wet = held(60, NOISE | values, seconds=seconds, rate=rate)
    expected = signal.lfilter(*cookbook(kind, cutoff_hz, q, rate), dry)
    settled = slice(rate // 2, None)  # the attack comes after the filter, and here before it
    assert db(rms((wet - expected)[settled]) / rms(expected[settled])) < -60


@pytest.mark.parametrize("routing", ["serial", "parallel"])
@pytest.mark.parametrize("first", ["off", "lowpass", "notch"])
def test_two_filters_match_scipy(first, routing):
    values = {"filter.type": first, "filter.cutoff_hz": 700, "filter.q": 3}
    values |= {"filter2.type": "highpass", "filter2.cutoff_hz": 2500, "filter2.routing": routing}
    dry, second = held(60, NOISE), cookbook("highpass", 2500, 0.707, RATE)
    if first == "off":
        expected = signal.lfilter(*second, dry)
    else:
        once = signal.lfilter(*cookbook(first, 700, 3, RATE), dry)
        is_serial = routing == "serial"
        expected = signal.lfilter(*second, once if is_serial else dry) + (0 if is_serial else once)
    assert db(rms((held(60, NOISE | values) - expected)[RATE // 2 :]) / rms(expected)) < -60


def test_either_filter_alone_sounds_the_same():
    def alone(name):
        values = {f"{name}.type": "ladder", f"{name}.cutoff_hz": 900, f"{name}.resonance": 3}
        routings = [("env2", f"{name}.cutoff_hz", 2)]
        return held(50, values | {"osc1.unison": 2, "filter2.routing": "parallel"}, routings, 0.2)

    assert np.array_equal(alone("filter"), alone("filter2"))


def ladder_gain(resonance, frequencies_hz):
    values = {"filter.type": "ladder", "filter.cutoff_hz": 440, "filter.resonance": resonance}
    quiet = {"osc1.level": 0.01}
    wet, dry = held(45, quiet | values), held(45, quiet)
    return amplitudes_at(wet, frequencies_hz) / amplitudes_at(dry, frequencies_hz)


@pytest.mark.parametrize("resonance", [0, 2, 3.5])
def test_ladder_is_four_poles_in_a_loop(resonance):
    frequencies = 110.0 * np.arange(1, 33)
    s = 1j * np.tan(np.pi * frequencies / RATE) / np.tan(np.pi * 440 / RATE)
    expected = 1 / np.abs(resonance + (1 + s) ** 4)
    assert db(ladder_gain(resonance, frequencies)) == pytest.approx(db(expected), abs=0.2)


def test_ladder_falls_24_db_an_octave():
    lower, upper = db(ladder_gain(0, [2200, 4400]))
    assert lower - upper == pytest.approx(24, abs=1)


@pytest.mark.parametrize("cutoff_hz", [100, 440, 2000, 8000])
def test_ladder_sings_at_its_cutoff(cutoff_hz):
    values = {"filter.type": "ladder", "filter.cutoff_hz": cutoff_hz, "filter.resonance": 4}
    audio = held(60, NOISE | values | {"noise.level": 0.001}, seconds=4)[3 * RATE :]
    assert rms(audio) > 0.02
    assert abs(cents(pitch_hz(audio), cutoff_hz)) < 10


@pytest.mark.parametrize(
    ("bias", "drive", "crush"), [(0, 2, 1), (0, 20, 1), (100, 1, 1), (45, 7, 1), (30, 3, 256)]
)
def test_analogue_stages_follow_their_formulas(bias, drive, crush):
    count, b = 4000, bias / 100
    values = {"osc1.partials": [1.4], "env1.t1": 0.001, "analogue.enabled": True}
    values |= {"voice.oversampling": "off"}
    values |= {"analogue.bias": bias, "analogue.drive": drive, "analogue.crush": crush}
    s = 32767 * 1.4 * np.sin(2 * np.pi * 440 * np.arange(count) / RATE)
    s *= np.where(s > 0, 1 + 0.082 * b, 1 - 0.15 * b)
    top, bottom = 32767 - 22767 * b, -32768 + 22768 * b
    s = np.where(
        s > top, top + 0.4 * (s - top), np.where(s < bottom, bottom + 0.2 * (s - bottom), s)
    )
    m = np.abs(s) / 32768 * max(1, drive / 2)
    s = 32768 * np.sign(s) * (1 - 1 / np.polyval([0.36483285408241, 0.66422417311781, 1, 1, 1], m))
    s = np.trunc(s / crush) * crush if crush > 1 else s
    expected = without_dc(s / 32768 * np.minimum(np.arange(count) / 44, 1))
    errors = np.abs(held(69, values, seconds=count / RATE) - expected)
    assert np.percentile(errors, 99) < 3e-4
