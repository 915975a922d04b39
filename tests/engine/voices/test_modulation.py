import mido
import numpy as np
import pytest

from synth import routing_sources, routing_targets
from synth.patch.table import PARAMETERS
from tests.measure import (
    RATE,
    cc,
    db,
    envelope_of,
    held,
    hz,
    mono,
    pitch_hz,
    rms,
    sine_synth,
    synth,
)

CARRIER = 105
TO_LEVEL = [("lfo1", "osc1.level", 0.4)]


def lfo_output(values, seconds=2.0, start_s=0.0):
    """The LFO's value over time, read from the level of a high sine."""
    own = {f"lfo1.{key}": value for key, value in values.items()}
    instrument = sine_synth({"osc1.level": 0.5, "env1.t1": 0.001, **own}, TO_LEVEL)
    instrument.note_on(CARRIER, at=start_s)
    return (envelope_of(mono(instrument, seconds + 0.1))[: round(seconds * RATE)] - 0.5) / 0.4


def error(measured, formula):
    """Leaves out the few frames around a jump."""
    return np.percentile(np.abs(measured - formula(np.arange(len(measured)) / RATE)), 95)


@pytest.mark.parametrize(
    ("shape", "formula"),
    [
        ("sine", lambda p: np.sin(2 * np.pi * p)),
        ("triangle", lambda p: np.arcsin(np.sin(2 * np.pi * p)) * 2 / np.pi),
        ("saw", lambda p: 1 - 2 * (p % 1)),
        ("ramp", lambda p: 2 * (p % 1) - 1),
        ("pulse", lambda p: np.where(p % 1 < 0.5, 1, -1)),
    ],
)
def test_lfo_shapes_from_a_set_phase(shape, formula):
    measured = lfo_output({"shape": shape, "rate_hz": 2, "phase": 0.2})
    assert error(measured, lambda t: formula(2 * t + 0.2)) < 0.005


@pytest.mark.parametrize(("rate_hz", "seconds"), [(0.01, 5), (7.3, 2), (80, 2)])
def test_lfo_rates(rate_hz, seconds):
    measured = lfo_output({"rate_hz": rate_hz}, seconds)
    if rate_hz < 1:
        assert error(measured, lambda t: np.sin(2 * np.pi * rate_hz * t)) < 0.001
    else:
        assert pitch_hz(measured) == pytest.approx(rate_hz, rel=1e-4)


@pytest.mark.parametrize(("polarity", "offset"), [("positive", 0.5), ("negative", -0.5)])
def test_lfo_polarity(polarity, offset):
    measured = lfo_output({"polarity": polarity, "rate_hz": 1})
    assert error(measured, lambda t: offset + 0.5 * np.sin(2 * np.pi * t)) < 0.005


def test_lfo_once_stays_at_its_end():
    measured = lfo_output({"shape": "ramp", "once": True, "rate_hz": 2})
    assert error(measured, lambda t: np.minimum(4 * t - 1, 1)) < 0.005


@pytest.mark.parametrize("fade", ["in", "out"])
def test_lfo_waits_and_fades(fade):
    def formula(t):
        faded = np.clip((t - 0.5) / 1, 0, 1)
        return np.sin(2 * np.pi * 3 * t) * (faded if fade == "in" else 1 - faded)

    assert (
        error(lfo_output({"rate_hz": 3, "delay_s": 0.5, "fade_s": 1, "fade": fade}), formula)
        < 0.005
    )


@pytest.mark.parametrize(("trigger", "zero_s"), [("key", 0.37), ("free", 0)])
def test_lfo_restarts_with_the_key_or_runs_free(trigger, zero_s):
    measured = lfo_output({"trigger": trigger, "rate_hz": 1}, start_s=0.37)[RATE // 2 :]
    assert error(measured, lambda t: np.sin(2 * np.pi * (t + 0.5 - zero_s))) < 0.005


def test_random_lfos_hold_or_slide_between_the_same_values():
    stepped = lfo_output({"shape": "sample-hold", "rate_hz": 10}, 10).reshape(100, -1)
    smooth = lfo_output({"shape": "smooth-random", "rate_hz": 10}, 10)
    assert np.ptp(stepped[:, 1000:4000], axis=1).max() < 0.02
    assert stepped[:, 2000].std() == pytest.approx(3**-0.5, rel=0.2)
    assert smooth[4410::4410] == pytest.approx(stepped[1:, 2000], abs=0.02)
    assert np.abs(np.diff(smooth[2000::441])).max() < 0.32


def semitones_moved(routings, messages=(), note=69, velocity=127, **options):
    instrument = sine_synth({"voice.bend_range": 0}, routings, **options)
    instrument.note_on(note, velocity)
    for message in messages:
        instrument.send(message)
    return 12 * np.log2(pitch_hz(mono(instrument, 0.4)[4410:]) / hz(note))


@pytest.mark.parametrize(
    ("source", "message", "value"),
    [
        ("env1", None, 1), ("env3", None, 1), ("velocity", None, 1), ("note", None, 0.75),
        ("modwheel", cc(1, 32), 32 / 127), ("cc0", cc(0, 127), 1), ("cc119", cc(119, 64), 64 / 127),
        ("pressure", mido.Message("aftertouch", value=100), 100 / 127),
        ("pressure", mido.Message("polytouch", note=69, value=50), 50 / 127),
        ("pressure", mido.Message("polytouch", note=70, value=50), 0),
        ("bend", mido.Message("pitchwheel", pitch=-4096), -0.5),
    ],
)  # fmt: skip
def test_each_source_has_its_value(source, message, value):
    moved = semitones_moved([(source, "osc1.semitones", 4)], [message] if message else [])
    assert moved == pytest.approx(4 * value, abs=1e-3)


def test_random_differs_from_note_to_note():
    moves = [
        semitones_moved([("random", "osc1.semitones", 1)], note=note) for note in range(50, 90)
    ]
    assert 0 <= min(moves) < 0.2 and 0.8 < max(moves) <= 1


def test_via_scales_a_routing():
    moved = semitones_moved(
        [("velocity", "voice.semitones", 6, "modwheel")], [cc(1, 64)], velocity=32
    )
    assert moved == pytest.approx(6 * 32 / 127 * 64 / 127, abs=1e-3)


def test_255_routings_add_up():
    assert semitones_moved([("velocity", "osc1.semitones", 0.02)] * 255) == pytest.approx(
        5.1, abs=1e-3
    )


def test_routings_are_clamped_after_they_are_added():
    assert semitones_moved([("velocity", "osc1.cents", 500)]) == pytest.approx(1, abs=1e-3)
    both = [("velocity", "osc1.cents", 500), ("env1", "osc1.cents", -450)]
    assert semitones_moved(both) == pytest.approx(0.5, abs=1e-3)


EVERYTHING_IN_USE = {
    "osc1.wave": "vowels", "osc2.wave": "blep-pulse", "osc3.wave": "string", "osc1.unison": 2,
    "osc2.level": 0.5, "osc3.level": 0.5, "noise.level": 0.1, "noise.type": "held",
    "filter.type": "lowpass", "filter.cutoff_hz": 2000, "analogue.enabled": True,
    **{f"env{n}.{key}": 0.02 for n in (1, 2, 3) for key in ("t1", "t2", "t3", "hold", "t4")},
    **{f"lfo{n}.{key}": 0.01 for n in (1, 2) for key in ("delay_s", "fade_s")},
    "voice.glide_s": 0.01,
}  # fmt: skip


@pytest.mark.parametrize("target", routing_targets())
def test_a_routing_does_what_setting_its_target_does(target):
    row = PARAMETERS[target]
    base = EVERYTHING_IN_USE.get(target, row.default)
    amount = (
        (1 if 0 < base < 2 * row.minimum else -1)
        if row.in_octaves
        else (row.maximum - row.minimum) / (-8 if base >= 0.9 * row.maximum else 8)
    )
    wiring = [(source, "osc2.cents", 30) for source in routing_sources()[1:5]]

    def play(values, routings):
        instrument = synth(EVERYTHING_IN_USE | values, wiring + routings)
        instrument.note_on(57, 127)
        return mono(instrument, 0.12)

    routed = play({}, [("velocity", target, amount)])
    edited = play({target: base * 2**amount if row.in_octaves else base + amount}, [])
    assert db(rms(routed - edited) / rms(edited)) < -45


@pytest.mark.parametrize("pan", [-1, -0.3, 0, 1])
def test_pan_law(pan):
    instrument = sine_synth({"amp.pan": pan, "amp.gain_db": -6})
    instrument.note_on(69)
    left, right = np.abs(instrument.render(RATE)[RATE // 2 :]).max(axis=0) / 10 ** (-6 / 20)
    assert (left, right) == pytest.approx(
        np.sin(np.array([1 - pan, 1 + pan]) * np.pi / 4), abs=1e-3
    )


def test_a_new_note_starts_at_its_targets():
    routed = held(
        69, {"osc1.wave": "sine"}, [("velocity", "voice.semitones", 12)], 0.02, velocity=127
    )
    assert routed == pytest.approx(held(81, {"osc1.wave": "sine"}, seconds=0.02), abs=1e-5)
