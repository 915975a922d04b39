"""The drawings against the engine's own sound, and the steps of every control."""

import numpy as np
import pytest

from synth import parameters
from synth.panel import curves
from synth.panel.displays import spectrum_db, steady_wave
from synth.panel.plotting import bars, trace
from synth.panel.turning import FINE, turned, without_unit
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
    wave, span_s = curves.lfo_shape(patch(values), "lfo1", 200)
    assert span_s == 0.8 and not wave[:99].any() and set(wave[101:]) == {-1, 0}


def test_the_scope_stands_still_and_the_spectrum_finds_the_pitch():
    first, later = (np.sin(2 * np.pi * np.arange(n, n + 4096) / 48) / 2 for n in (0, 1013))
    assert steady_wave(first, 48, 144, 80) == pytest.approx(
        steady_wave(later, 48, 144, 80), abs=0.01
    )
    bands_db = spectrum_db(first, 30, RATE)
    assert bands_db.argmax() in (16, 17) and bands_db.max() == pytest.approx(-6, abs=1.5)


def test_plots_fill_their_cells():
    assert trace(np.array([0, 0, 0, 2 / 3, 2 / 3, 2 / 3]), 1) == ["⣀⡴⠒"]
    assert bars(np.array([-1, 0.25, 0.75, 2]), 2) == ["  ▄█", " ▄██"]


@pytest.mark.parametrize("steps", [1, FINE])
def test_every_control_steps_from_end_to_end(steps):
    for parameter in PARAMETERS.values():
        if parameter.kind == "partials" or parameter.name.startswith(("osc2", "osc3", "env3")):
            continue
        ends = [parameter.from_knob(0), parameter.from_knob(1)]
        if parameter.kind == "integer":
            ends[1] = min(ends[1], 50)
        for direction, (value, goal) in [(steps, ends), (-steps, ends[::-1])]:
            for _ in range(1000):
                if value == goal:
                    break
                value = parameter.check(turned(parameter, value, direction))
            assert value == goal, parameter.name


def test_a_value_can_be_typed_as_it_is_shown():
    for parameter in PARAMETERS.values():
        if parameter.kind != "partials":
            typed = without_unit(parameter, parameter.format(parameter.default))
            assert parameter.check(typed) == parameter.default
