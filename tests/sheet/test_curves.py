"""The drawings against the engine's own sound."""

import numpy as np
import pytest

from synth import Routing, Synth, parameters
from synth.sheet import curves
from tests.measure import RATE, amplitudes_at, db, envelope_of, held, hz, patch

PARAMETERS = parameters()
HARMONICS_HZ = hz(48) * np.arange(1, 25)


def heard_gain_db(values):
    quiet = {"osc1.level": 0.05}
    wet, dry = (amplitudes_at(held(48, each), HARMONICS_HZ) for each in (quiet | values, quiet))
    return db(np.divide(wet, dry))


@pytest.mark.parametrize("kind", PARAMETERS["filter.type"].choices)
def test_the_drawn_filter_is_the_one_heard(kind):
    values = {"filter.type": kind, "filter.cutoff_hz": 900, "filter.q": 3, "filter.resonance": 2}
    drawn_db = curves.filter_response_db(patch(values), HARMONICS_HZ, RATE)
    assert heard_gain_db(values) == pytest.approx(drawn_db, abs=0.3)


@pytest.mark.parametrize("routing", ["serial", "parallel"])
@pytest.mark.parametrize("kind", ["highpass", "allpass", "ladder"])
def test_two_drawn_filters_are_the_ones_heard(routing, kind):
    values = {"filter.type": "bandpass", "filter.cutoff_hz": 500, "filter2.routing": routing}
    values |= {"filter2.type": kind, "filter2.cutoff_hz": 1500, "filter2.q": 2}
    drawn_db = curves.filter_response_db(patch(values), HARMONICS_HZ, RATE)
    assert heard_gain_db(values) == pytest.approx(drawn_db, abs=0.5)


def test_the_drawn_eq_is_the_one_heard():
    values = {"eq.low_db": 9, "eq.mid_db": -12, "eq.mid_q": 2, "eq.high_db": 6, "eq.high_hz": 2500}
    drawn_db = curves.eq_response_db(patch(values), HARMONICS_HZ)
    assert heard_gain_db(values) == pytest.approx(drawn_db, abs=0.3)


@pytest.mark.parametrize("kind", PARAMETERS["distortion.type"].choices)
def test_the_drawn_distortion_is_the_one_heard(kind):
    sine, values = {"osc1.wave": "sine"}, {"distortion.type": kind, "distortion.drive_db": 24}
    drawn = curves.distorted(patch(values), held(48, sine) * 10 ** (-15 / 20))
    heard = held(48, sine | values | {"distortion.mix": 1})
    drawn_levels, heard_levels = (amplitudes_at(each, HARMONICS_HZ[:5]) for each in (drawn, heard))
    assert np.divide(heard_levels, heard_levels[0]) == pytest.approx(
        np.divide(drawn_levels, drawn_levels[0]), abs=0.02
    )


def test_the_drawn_steps_are_the_ones_heard():
    values = {"lfo1.shape": "steps", "lfo1.steps": [1, -0.5, 0.25], "lfo1.smooth": 0.6}
    values |= {"lfo1.sync": "1/4t", "osc1.wave": "sine", "osc1.level": 0.5}
    sound = patch(values)
    sound.routings = [Routing("lfo1", "osc1.level", 0.4)]
    synth = Synth(sound, RATE)
    synth.note_on(96)
    drawn = curves.lfo_curve(sound, "lfo1", 4 * RATE // 3, 120).levels
    heard = envelope_of(synth.render(len(drawn))[:, 0])[1000:-1000]
    assert np.abs(0.9 * heard / heard.max() - (0.5 + 0.4 * drawn[1000:-1000])).max() < 0.05


def test_the_drawn_envelope_is_the_one_heard():
    shape = {"t1": 0.2, "t2": 0.2, "l2": 40, "t3": 0.2, "l3": 70, "hold": 0.3, "t4": 0.4}
    shape |= {"curve": 0.5, "attack_curve": -0.6, "hold_slope_db": -12}
    values = {"osc1.wave": "sine"} | {f"env1.{name}": value for name, value in shape.items()}
    heard = envelope_of(held(96, values))
    stages = curves.envelope_stages(patch(values), "env1", key_held_s=9)
    drawn = np.interp(
        np.arange(len(heard)) / RATE, *curves.join_stages(stages, [s.seconds for s in stages])
    )
    assert np.abs(100 * heard / heard.max() - drawn).max() < 2


def test_an_lfo_waits_and_keeps_to_its_side():
    values = {"lfo1.shape": "pulse", "lfo1.polarity": "negative", "lfo1.delay_s": 0.4}
    wave, span_s, _ = curves.lfo_curve(patch(values), "lfo1", 200, 120)
    assert span_s == 0.8 and not wave[:99].any() and set(wave[101:]) == {-1, 0}
