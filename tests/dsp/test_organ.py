"""The drawbars and the rotating speaker."""

import numpy as np
import pytest

from tests.measure import (
    RATE,
    amplitudes_at,
    cc,
    click_db,
    db,
    envelope_of,
    held,
    hz,
    instant_hz,
    mono,
    rms,
    sine_synth,
    synth,
)

SEMITONES = np.array([-12, 7, 0, 12, 19, 24, 28, 31, 36])
SHUT = {"osc1.level": 0, "drawbars.level": 1} | {f"drawbars.bar{n}": 0 for n in range(1, 10)}
HORN_NOTE, DRUM_NOTE = 105, 45


@pytest.mark.parametrize("seed", range(4))
def test_each_drawbar_is_a_tempered_sine_with_steps_of_3_db(seed):
    bars = np.random.default_rng(seed).integers(1, 9, 9)
    audio = held(60, SHUT | {f"drawbars.bar{n}": int(bar) for n, bar in enumerate(bars, 1)})
    amplitudes = amplitudes_at(audio, hz(60 + SEMITONES))
    assert db(3 * amplitudes) == pytest.approx(3.01 * (bars - 8), abs=0.1)
    assert rms(audio[RATE // 4 :]) == pytest.approx(np.sqrt(np.sum(amplitudes**2) / 2), rel=0.005)


def test_the_top_wheels_fold_back_by_octaves():
    audio = held(96, SHUT | {"drawbars.bar9": 8})
    assert 3 * amplitudes_at(audio, [hz(108)]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("harmonic", "semitones"), [("second", 12), ("third", 19)])
def test_percussion_dies_in_its_time_and_is_not_struck_again_legato(harmonic, semitones):
    ping = {"percussion": 0.5, "harmonic": harmonic, "percussion_decay_s": 0.5}
    instrument = synth(SHUT | {f"drawbars.{key}": value for key, value in ping.items()})
    instrument.note_on(60)
    instrument.note_on(64, at=1)
    for note in (60, 64):
        instrument.note_off(note, at=1.4)
    instrument.note_on(60, at=1.5)
    first, _, legato, detached = np.split(mono(instrument, 2), 4)
    assert np.median(instant_hz(first)) == pytest.approx(hz(60 + semitones), rel=0.01)
    levels_db = db(envelope_of(first)[[RATE // 20, 3 * RATE // 20]])
    assert np.diff(levels_db) == pytest.approx(-12, abs=1)
    assert rms(legato) < 1e-3 * rms(first)
    assert rms(detached) == pytest.approx(rms(first), rel=0.05)


def test_the_contacts_click_as_they_close_and_as_they_open():
    instrument = synth(SHUT | {"drawbars.click": 1, "env1.t1": 0.001, "env1.t4": 0.05})
    instrument.note_on(60)
    instrument.note_off(60, at=0.2)
    closing, between, opening = map(rms, np.split(mono(instrument, 0.3), 3))
    assert closing > opening > 0.1 * closing > 10 * between


def rotating(note, speeds, seconds):
    instrument = sine_synth({"rotary.mix": 1}, [("cc20", "rotary.speed", 1)])
    for at, speed in speeds:
        instrument.send(cc(20, speed), at=at)
    instrument.note_on(note)
    return instrument.render(seconds * RATE)


@pytest.mark.parametrize(
    ("note", "slow_hz", "fast_hz", "rise_s"),
    [(HORN_NOTE, 0.8, 6.7, 0.3), (DRUM_NOTE, 0.67, 5.7, 1.6)],
)
def test_each_rotor_takes_its_own_time_to_speed_up(note, slow_hz, fast_hz, rise_s):
    audio = rotating(note, [(5, 127)], 12)[:, 0]
    times_s = np.arange(len(audio)) / RATE
    wanted_hz = fast_hz - (fast_hz - slow_hz) * np.exp(-np.maximum(times_s - 5, 0) / rise_s)
    # The level must keep in step with a rotor that follows this law, over all of its 40 turns.
    rotor = np.exp(2j * np.pi * np.cumsum(wanted_hz) / RATE)
    swing = envelope_of(audio) - envelope_of(audio).mean()
    phases = [np.angle(part.sum()) for part in np.split(swing * rotor.conj(), [5 * RATE, 9 * RATE])]
    assert abs(np.mean(swing * rotor.conj())) > 0.5 * rms(swing)
    assert np.ptp(np.unwrap(phases)) < 1.2


def test_the_horn_bends_the_pitch_as_its_speed_and_size_say_and_the_sides_differ():
    left, right = rotating(HORN_NOTE, [(0, 127)], 4)[2 * RATE :].T
    doppler = 2 * np.pi * 6.7 * 0.8 * 0.00042
    low, high = np.percentile(instant_hz(left), [15, 85]) / hz(HORN_NOTE) - 1
    assert (high - low) / 2 == pytest.approx(doppler, rel=0.3)
    assert np.corrcoef(envelope_of(left), envelope_of(right))[0, 1] < 0.5


@pytest.mark.parametrize("note", [40, 79, 100])
def test_without_depth_its_crossover_is_flat(note):
    still, dry = (
        held(note, {"osc1.wave": "sine", "rotary.depth": 0, "rotary.mix": mix}) for mix in (1, 0)
    )
    assert db(rms(still) / rms(dry)) == pytest.approx(0, abs=0.1)


def test_switching_the_speaker_on_under_a_note_does_not_click():
    instrument = sine_synth({"env1.t1": 0.02})
    instrument.note_on(50)
    before = mono(instrument, 0.3)
    instrument.set("rotary.mix", 1)
    assert click_db(np.concatenate([before, mono(instrument, 0.3)]), skip_s=0.2) < -45
