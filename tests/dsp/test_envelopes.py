import numpy as np
import pytest
from scipy import signal

from tests.measure import RATE, cc, db, mono, synth, write_raw

WORKED_CASE = {
    "t1": 0.3,
    "l1": 90,
    "t2": 0.5,
    "l2": 60,
    "t3": 1.0,
    "l3": 40,
    "hold": 3.0,
    "t4": 2.0,
}


@pytest.fixture
def meter(tmp_path):
    """A synth whose oscillator is a constant, so that its output is its envelope."""
    wave = write_raw(tmp_path / "flat.raw", np.full(2048, 0.5))

    def make(envelope, values=None, routings=(), rate=RATE):
        own = {f"env1.{key}": value for key, value in envelope.items()}
        return synth(
            {"osc1.wave": wave, "osc1.interpolation": "1", **own, **(values or {})}, routings, rate
        )

    return make


def levels(instrument, seconds):
    """With the DC blocker undone."""
    numerator, denominator = signal.butter(1, 5, "highpass", fs=instrument.sample_rate)
    return signal.lfilter(denominator, numerator, mono(instrument, seconds)) / 0.5


def line(corners, count):
    return np.interp(np.arange(count), *zip(*corners, strict=True))


def test_timed_envelope_runs_its_course_whatever_the_key_does(meter):
    instrument = meter(WORKED_CASE)
    instrument.note_on(60)
    instrument.note_off(60, at=0.1)
    corners = [(0, 0), (13230, 0.9), (35280, 0.6), (79380, 0.4), (211680, 0.4), (299880, 0)]
    assert levels(instrument, 7) == pytest.approx(line(corners, 7 * RATE), abs=1e-4)


@pytest.mark.parametrize(
    ("envelope", "rate", "length"),
    [
        (WORKED_CASE, 44100, 299_880),
        (
            {"t1": 0.7, "t2": 0.57, "l2": 50, "t3": 0, "l3": 50, "hold": 1.1, "t4": 0.29},
            44100,
            117_306,
        ),
        ({"t1": 0.005, "t2": 0.15, "l2": 0, "l3": 0, "hold": 0, "t4": 0}, 48000, 7440),
        ({"t1": 0, "hold": 0, "t4": 0}, 48000, 96),
        ({"t1": 0.01, "t2": 0.1, "l2": 0, "l3": 0, "t4": 9}, 8000, 880),
        ({"t1": 99.99, "hold": 0, "t4": 0.001}, 192000, 19_198_272),
    ],
)
def test_length_is_exact_to_the_sample(meter, envelope, rate, length):
    instrument = meter(envelope, rate=rate)
    instrument.note_on(60)
    for start in range(0, length - 1, 1 << 20):
        instrument.render(min(1 << 20, length - 1 - start))
    assert instrument.active_voices == 1
    instrument.render(1)
    assert instrument.active_voices == 0


def test_a_note_starts_and_stops_on_its_sample_and_turns_its_corners_inside_a_frame(meter):
    instrument = meter({"t1": 0.001, "t2": 0.001, "l2": 50, "l3": 50, "t4": 0.002})
    instrument.note_on(60, at=1001 / RATE)
    instrument.note_off(60, at=2345 / RATE)
    corners = [(1001, 0), (1045, 1), (1089, 0.5), (2345, 0.5), (2433, 0)]
    assert levels(instrument, 0.1) == pytest.approx(line(corners, 4410), abs=1e-5)


def test_a_key_lifted_in_the_attack_releases_from_there(meter):
    instrument = meter({"attack": 1, "decay": 1, "sustain": 50, "release": 0.5})
    instrument.note_on(60)
    instrument.note_off(60, at=0.4)
    expected = line([(0, 0), (17640, 0.4), (39690, 0)], RATE)
    assert levels(instrument, 1) == pytest.approx(expected, abs=1e-4)


def test_a_retriggered_voice_attacks_from_its_level(meter):
    instrument = meter({"attack": 0.1, "decay": 0.1, "sustain": 30})
    instrument.note_on(60)
    instrument.note_on(60, at=0.5)
    corners = [(0, 0), (4410, 1), (8820, 0.3), (22050, 0.3), (26460, 1), (30870, 0.3)]
    assert levels(instrument, 1) == pytest.approx(line(corners, RATE), abs=1e-4)


def test_curve_makes_the_decay_fall_evenly_in_db(meter):
    instrument = meter({"attack": 0.001, "decay": 2, "sustain": 0, "curve": 1})
    instrument.note_on(60)
    measured = db(levels(instrument, 2)[44 + np.array([0, 11025, 22050, 33075])])
    assert np.diff(measured) == pytest.approx(-7.5, abs=0.1)


@pytest.mark.parametrize(("bend", "halfway"), [(1, 0.919), (0, 0.5), (-1, 0.081)])
def test_attack_curve(meter, bend, halfway):
    instrument = meter({"t1": 1, "attack_curve": bend})
    instrument.note_on(60)
    assert levels(instrument, 1.1)[[RATE // 2, RATE]] == pytest.approx([halfway, 1], abs=0.002)


@pytest.mark.parametrize(("slope", "after_1_s", "after_3_s"), [(-6, -18, -30), (6, -6, 0)])
def test_hold_slope_fades_or_swells_up_to_full_level(meter, slope, after_1_s, after_3_s):
    instrument = meter({"t1": 0.001, "t2": 0.001, "sustain": 25.119, "hold_slope_db": slope})
    instrument.note_on(60)
    assert db(levels(instrument, 3.1)[[RATE, 3 * RATE]]) == pytest.approx(
        [after_1_s, after_3_s], abs=0.1
    )


def test_a_held_note_that_has_faded_away_is_freed(meter):
    instrument = meter({"hold_slope_db": -96})
    instrument.note_on(60)
    instrument.render(2 * RATE)
    assert instrument.active_voices == 0


def test_a_modulation_envelope_goes_below_zero(meter):
    shape = {"env2.t1": 0.2, "env2.l1": -100, "env2.t2": 0.2, "env2.l2": 50, "env2.l3": 50}
    instrument = meter({"t1": 0.001}, {"osc1.level": 0.5, **shape}, [("env2", "osc1.level", 0.4)])
    instrument.note_on(60)
    expected = line([(0, 0.5), (8820, 0.1), (17640, 0.7)], RATE)
    assert levels(instrument, 1)[50:] == pytest.approx(expected[50:], abs=0.004)


def test_times_are_routing_targets_in_octaves(meter):
    instrument = meter({"t1": 0.1}, routings=[("velocity", "env1.t1", 2)])
    instrument.note_on(60, 127)
    assert levels(instrument, 0.5) == pytest.approx(line([(0, 0), (17640, 1)], RATE // 2), abs=1e-4)


def test_shortening_a_release_under_way_ends_the_note(meter):
    instrument = meter({"t4": 60})
    instrument.note_on(60)
    instrument.note_off(60, at=0.1)
    instrument.set("env1.t4", 0.2, at=0.5)
    assert levels(instrument, 1)[[int(0.6 * RATE), int(0.72 * RATE)]] == pytest.approx(
        [0.5, 0], abs=0.02
    )


@pytest.mark.parametrize(("controller", "stage"), [(73, "t1"), (75, "t2"), (72, "t4")])
def test_the_time_controllers_scale_their_stage(meter, controller, stage):
    times = {"t1": 0.01, "t2": 0.01, "l2": 50, "l3": 50, "hold": 0, "t4": 0.01}
    turned, edited = meter(times), meter(times | {stage: 0.32})
    turned.send(cc(controller, 127))
    turned.note_on(60)
    edited.note_on(60)
    assert levels(turned, 0.5) == pytest.approx(levels(edited, 0.5), abs=1e-3)
