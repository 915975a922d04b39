"""The drawings against the engine's own sound."""

import numpy as np
import pytest

from synth import parameters
from synth.sheet import curves
from tests.measure import RATE, amplitudes_at, db, envelope_of, held, hz, patch

PARAMETERS = parameters()


@pytest.mark.parametrize("kind", PARAMETERS["filter.type"].choices)
def test_the_drawn_filter_is_the_one_heard(kind):
    quiet = {"osc1.level": 0.05}
    values = {"filter.type": kind, "filter.cutoff_hz": 900, "filter.q": 3, "filter.resonance": 2}
    harmonics_hz = hz(48) * np.arange(1, 25)
    wet, dry = (amplitudes_at(held(48, each), harmonics_hz) for each in (quiet | values, quiet))
    drawn_db = curves.filter_response_db(patch(values), harmonics_hz, RATE)
    assert db(np.divide(wet, dry)) == pytest.approx(drawn_db, abs=0.3)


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
    wave, span_s = curves.lfo_curve(patch(values), "lfo1", 200)
    assert span_s == 0.8 and not wave[:99].any() and set(wave[101:]) == {-1, 0}
