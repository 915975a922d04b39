"""Steps and tempo. An LFO's value is read from the level of a high sine."""

import numpy as np
import pytest

from tests.measure import RATE, envelope_of, mono, sine_synth


def lfo_synth(values, lfo="lfo1"):
    own = {f"{lfo}.{key}": value for key, value in values.items()}
    return sine_synth({"osc1.level": 0.5, "env1.t1": 0.001, **own}, [(lfo, "osc1.level", 0.4)])


def error(instrument, formula, start_s=0.0, seconds=2.0):
    """Leaves out the few frames around a jump."""
    instrument.note_on(105, at=start_s)
    stretch = slice(round(start_s * RATE), round(seconds * RATE))
    measured = (envelope_of(mono(instrument, seconds + 0.1))[stretch] - 0.5) / 0.4
    return np.percentile(np.abs(measured - formula(np.arange(RATE * 10)[stretch] / RATE)), 90)


def sine(cycles):
    return np.sin(2 * np.pi * cycles)


@pytest.mark.parametrize("lfo", ["lfo3", "lfo4"])
def test_the_third_and_fourth(lfo):
    assert error(lfo_synth({"rate_hz": 3, "phase": 0.1}, lfo), lambda t: sine(3 * t + 0.1)) < 0.005


@pytest.mark.parametrize("smooth", [0, 0.4, 1])
@pytest.mark.parametrize("count", [1, 5, 32])
def test_steps_hold_and_then_glide_to_the_next(count, smooth):
    steps = np.random.default_rng(count).uniform(-1, 1, count)

    def formula(t):
        place, share = np.divmod(t * 4, 1)
        here, following = (steps[(place.astype(int) + ahead) % count] for ahead in (0, 1))
        x = np.clip(1 - (1 - share) / (smooth + 1e-9), 0, 1)
        return here + (following - here) * x * x * (3 - 2 * x)

    values = {"shape": "steps", "steps": list(steps), "smooth": smooth, "rate_hz": 4 / count}
    assert error(lfo_synth(values), formula, seconds=9) < 0.005


def test_steps_run_once_stay_at_the_last():
    values = {"shape": "steps", "steps": [1, -0.5], "smooth": 1, "once": True, "rate_hz": 20}
    assert error(lfo_synth(values), lambda t: -0.5) < 0.005


@pytest.mark.parametrize(
    ("sync", "beats"), [("2/1", 8), ("1/4", 1), ("1/8.", 0.75), ("1/8t", 1 / 3)]
)
@pytest.mark.parametrize("trigger", ["key", "free"])
def test_a_synced_cycle_starts_with_the_key_or_with_the_bar(trigger, sync, beats):
    instrument = lfo_synth({"sync": sync, "trigger": trigger})
    origin_s = 0.31 if trigger == "key" else 0
    assert error(instrument, lambda t: sine((t - origin_s) * 2 / beats), start_s=0.31) < 0.005
