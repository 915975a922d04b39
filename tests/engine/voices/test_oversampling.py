import json
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from synth import Part, Setup, Synth, render
from tests.aliasing import CASES, KEYS, aliasing_db, limits_db
from tests.measure import amplitudes_at, click_db, db, held, hz, mono, patch, rms, sine_synth, synth

VITAL_DB = json.loads(Path(__file__).with_name("vital_figures.json").read_text())["cases"]
DRIVEN = {"analogue.enabled": True, "analogue.drive": 6}
SOURCES = {
    "saw": {},
    "unison": {"osc1.unison": 3},
    "noise": {"osc1.level": 0, "noise.level": 1},
    "string": {"osc1.wave": "string"},
    "filtered": {"filter.type": "ladder", "filter.cutoff_hz": 900, "osc1.level": 0.1},
}


def at(oversampling):
    return {"voice.oversampling": oversampling}


@pytest.mark.parametrize("case", CASES)
def test_aliases_less_than_vital_on_every_key(case):
    limits = limits_db(case, VITAL_DB[case])
    assert (np.array([aliasing_db(CASES[case], key) for key in KEYS]) < limits).all()


@pytest.mark.parametrize("drive", [2, 3, 5])
def test_a_filtered_saw_is_clean_at_every_cutoff(drive):
    values = DRIVEN | {"analogue.drive": drive, "filter.type": "lowpass"}
    for cutoff_hz in (250, 750, 3000, 7000, 7500):
        assert aliasing_db(values | {"filter.cutoff_hz": cutoff_hz}, 84) < -75, cutoff_hz


@pytest.mark.parametrize("rate", [44100, 48000])
@pytest.mark.parametrize("wave", ["saw", "sine", "square", "pwm", "vowels"])
def test_sync_is_clean(wave, rate):
    for semitones in (3, 7, 12.3, 19, 31, 47):
        assert aliasing_db({"osc1.wave": wave, "osc1.sync": semitones}, 72, rate) < -70


@pytest.mark.parametrize(
    ("values", "routings", "chosen"),
    [
        ({"filter.type": "lowpass", "osc1.wave": "pwm", "noise.level": 1}, [], "off"),
        (DRIVEN, [], "2x"),
        ({"filter2.type": "ladder"}, [], "2x"),
        ({"osc1.fm": 1}, [], "2x"),
        ({"osc1.fm": 1, "osc2.semitones": 12}, [], "4x"),
        ({}, [("env2", "osc1.fm", 3)], "4x"),
        ({"osc1.wave": "sine", "osc1.fm": 5}, [], "2x"),
        ({"osc2.fm": 9, "osc3.sync": 5}, [], "off"),
        (DRIVEN | {"osc1.interpolation": "vintage"}, [], "off"),
        (DRIVEN | {"osc2.interpolation": "dac8", "osc2.level": 1}, [], "off"),
        (DRIVEN | {"osc2.interpolation": "dac8"}, [], "2x"),
        (DRIVEN | {"analogue.crush": 64}, [], "off"),
        ({"osc3.level": 1, "osc3.fm": 2}, [], "off"),
    ],
)
def test_what_auto_chooses(values, routings, chosen):
    auto = held(70, values, routings, 0.05)
    for each in ("off", "2x", "4x"):
        assert np.array_equal(auto, held(70, values | at(each), routings, 0.05)) == (each == chosen)


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("oversampling", ["2x", "4x"])
@pytest.mark.parametrize("is_saturated", [False, True])
def test_the_passband_is_flat_to_18_khz(is_saturated, oversampling, rate):
    values = at(oversampling) | {"osc1.level": 0.01, "analogue.enabled": is_saturated}
    harmonics = np.arange(1, 18000 // 110 + 1)
    measured = amplitudes_at(held(45, values, rate=rate), 110 * harmonics, rate)
    assert np.abs(db(measured / (0.02 / np.pi / harmonics))).max() < 0.4


@pytest.mark.parametrize("oversampling", ["2x", "4x"])
@pytest.mark.parametrize("source", SOURCES)
def test_an_oversampled_layer_is_in_time_with_a_plain_one(source, oversampling):
    layers = [
        Part(patch(SOURCES[source] | at(each) | {"amp.pan": pan, "osc1.spread": 0}))
        for each, pan in [("off", -1), (oversampling, 1)]
    ]
    instrument = Synth(Setup(layers), 48000)
    for index, sample in enumerate([0, 500, 695, 700, 703]):  # a frame starts at 695
        instrument.note_on(48 + index, at=sample / 48000)
    lowpass = signal.butter(8, 14000, fs=48000, output="sos")
    plain, oversampled = signal.sosfilt(lowpass, instrument.render(2000).T)
    assert db(rms(plain - oversampled) / rms(plain)) < -45


@pytest.mark.parametrize("kind", ["lowpass", "bandpass", "ladder"])
@pytest.mark.parametrize("oversampling", ["2x", "4x"])
def test_a_filter_keeps_its_response(kind, oversampling):
    values = {"filter.type": kind, "filter.cutoff_hz": 3000, "filter.resonance": 2}
    plain, oversampled = (
        amplitudes_at(held(57, values | at(each) | {"osc1.level": 0.1}), 220 * np.arange(1, 55))
        for each in ("off", oversampling)
    )
    assert np.abs(db(oversampled / plain)).max() < 0.2


@pytest.mark.parametrize(
    "source", [{}, {"osc1.fm": 1, "osc2.wave": "sine"}, {"osc1.level": 0, "noise.level": 0.1}]
)
def test_the_phases_of_a_singing_ladder_stay_together(source):
    values = {"filter.type": "ladder", "filter.cutoff_hz": 300, "filter.resonance": 4}
    values |= {"osc1.level": 0.1, "lfo1.rate_hz": 0.3} | source
    plain, oversampled = (
        held(50, values | at(each), [("lfo1", "filter.cutoff_hz", 4)], 8).reshape(16, -1).std(1)
        for each in ("off", "2x")
    )
    assert np.abs(db(oversampled / plain)).max() < 1


@pytest.mark.parametrize(("bias", "drive"), [(0, 20), (100, 1), (45, 7)])
def test_the_analogue_stage_keeps_its_harmonics(bias, drive):
    values = DRIVEN | {"osc1.wave": "sine", "analogue.bias": bias, "analogue.drive": drive}
    plain, oversampled = (
        amplitudes_at(held(45, values | at(each)), 110 * np.arange(1, 30)) for each in ("off", "2x")
    )
    assert oversampled == pytest.approx(plain, abs=5e-4)


@pytest.mark.parametrize("pair", [("off", "2x"), ("2x", "4x"), ("4x", "off")])
def test_a_change_during_a_note_does_not_click(pair):
    values = {"filter.type": "ladder", "filter.cutoff_hz": 300, "analogue.enabled": True}
    instrument = sine_synth(values | at(pair[1]))
    instrument.note_on(40)
    for index in range(20):
        instrument.set("voice.oversampling", pair[index % 2], at=0.1 + 0.0437 * index)
    audio = mono(instrument, 1.1)
    assert click_db(audio) < -60
    assert np.ptp(db(np.abs(audio[4410:48000]).reshape(10, -1).max(1))) < 0.2


def test_a_string_rings_on_through_a_change():
    values = {"osc1.wave": "string", "osc1.feedback": 1}
    instrument = synth(values)
    instrument.note_on(57)
    for index, each in enumerate(["2x", "4x", "off", "4x"]):
        instrument.set("voice.oversampling", each, at=0.02 + 0.03 * index)
    harmonics = hz(57) * np.arange(1, 8)
    expected = amplitudes_at(held(57, values), harmonics)
    assert amplitudes_at(mono(instrument, 1.8), harmonics) == pytest.approx(expected, rel=0.01)


def test_the_end_of_a_note_is_heard_wherever_it_falls_in_a_frame():
    def note(oversampling, start):
        instrument = sine_synth(at(oversampling) | {"env1.hold": 0, "env1.t4": 0})
        instrument.note_on(60, at=start / 44100)
        return mono(instrument, 0.02)

    for start in range(110, 130):
        assert note("2x", start) == pytest.approx(note("off", start), abs=0.005)


def test_a_render_lasts_until_the_release_has_come_through_the_decimator():
    plain, oversampled = (
        render([(0, 0.05, 60)], patch(at(each) | {"env1.t4": 0})) for each in ("off", "2x")
    )
    assert len(oversampled) == len(plain) + 10
