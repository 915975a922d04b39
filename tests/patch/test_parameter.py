import numpy as np
import pytest

from synth.errors import SynthError
from synth.patch.checks import check_choice
from synth.patch.notes import note_name, parse_note
from synth.patch.table import PARAMETERS, find_parameter


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("filter.q", 2, 2.0),
        ("filter.q", " 2.5 ", 2.5),
        ("filter.q", np.float32(1.5), 1.5),
        ("osc1.unison", 3.0, 3),
        ("osc1.unison", np.int64(3), 3),
        ("osc1.lanczos", "True", True),
        ("osc1.lanczos", "off", False),
        ("osc1.lanczos", np.True_, True),
        ("lfo1.shape", "Sample_Hold", "sample-hold"),
        ("env1.hold", "KEY", "key"),
        ("env1.hold", "2", 2.0),
        ("osc1.interpolation", 3331, "3331"),
        ("osc1.interpolation", "HiFi", "hifi"),
        ("osc1.partials", "[1, 0,0.3]", (1.0, 0.0, 0.3)),
        ("osc1.partials", "[]", ()),
        ("osc1.partials", np.array([1, 2]), (1.0, 2.0)),
        ("osc1.wave", "Blep-Saw", "blep-saw"),
        ("osc1.wave", "My Table.WAV", "My Table.WAV"),
    ],
)
def test_values_are_normalised(key, given, expected):
    checked = PARAMETERS[key].check(given)
    assert (checked, type(checked)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("filter.cutoff_hz", 5, "20 to 20000 Hz, not 5"),
        ("filter.q", float("nan"), "0.5 to 20"),
        ("filter.q", True, "not true"),
        ("osc1.unison", 2.5, "whole number from 1 to 8"),
        ("osc1.lanczos", 2, "true or false"),
        ("filter.type", "lowpas", 'did you mean "lowpass"'),
        ("osc1.wave", "sqare", 'did you mean "square"'),
        ("env1.hold", -1, '"key" or a number from 0 to 100'),
        ("osc1.interpolation", "124", "digits"),
        ("osc1.interpolation", "1" * 17, "digits"),
        ("osc1.partials", [1] * 1025, "limit is 1024"),
        ("osc1.partials", "1,,2", "partial 2"),
    ],
)
def test_bad_values_are_explained(key, given, message):
    with pytest.raises(SynthError, match=f"{key}.*{message}|{message}.*{key}"):
        PARAMETERS[key].check(given)


def test_no_parameter_takes_nonsense():
    nonsense = [None, {}, object(), b"1", 1j, 10**5000, "inf", "", [[1]], np.ones((2, 1)), float]
    allowed = {"text": ("", "inf"), "partials": ("",), "steps": ("",), "library": ("",)}
    for parameter in PARAMETERS.values():
        for value in nonsense:
            if not (isinstance(value, str) and value in allowed.get(parameter.kind, ())):
                with pytest.raises(SynthError):
                    parameter.check(value)


@pytest.mark.parametrize(
    ("key", "fraction", "expected"),
    [
        ("filter.cutoff_hz", 1 / 3, 200),
        ("env1.t1", 0.5, 6.25),
        ("amp.pan", 0.25, -0.5),
        ("env1.hold", 0, "key"),
        ("env1.hold", 1, 100),
        ("osc1.lanczos", 63 / 127, False),
        ("osc1.lanczos", 64 / 127, True),
        ("osc1.unison", 0.13, 2),
        ("filter.type", 1, "ladder"),
    ],
)
def test_knob_curves(key, fraction, expected):
    assert PARAMETERS[key].from_knob(fraction) == pytest.approx(expected)


def test_every_knob_position_is_valid_and_can_be_found_again():
    for parameter in PARAMETERS.values():
        if parameter.kind not in ("partials", "steps", "text"):
            for value in map(parameter.from_knob, np.linspace(0, 1, 17)):
                assert parameter.check(value) == value
                assert parameter.from_knob(parameter.to_knob(value)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("filter.cutoff_hz", 1250, "1.25 kHz"),
        ("filter.cutoff_hz", 999.9, "1 kHz"),
        ("env1.t1", 0.005, "5 ms"),
        ("env1.t1", 100, "100 s"),
        ("amp.gain_db", -12, "-12.0 dB"),
        ("amp.pan", -1e-9, "0"),
        ("filter.q", 0.707, "0.707"),
        ("osc1.lanczos", True, "on"),
        ("osc1.wave", "/tables/a.wav", "a.wav"),
        ("osc1.partials", (1, 2), "1 2"),
    ],
)
def test_format(key, value, text):
    assert PARAMETERS[key].format(value) == text


def test_parameters_are_found_in_any_case():
    assert find_parameter("Filter.Q").name == "filter.q"
    assert find_parameter("env2.release").name == "env2.t4"


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("filter.cutoff", 'did you mean "filter.cutoff_hz"'),
        ("fliter.q", 'did you mean "filter.q"'),
        ("env1.atack", 'did you mean "env1.attack"'),
        ("amp.volume", "amp has gain_db, pan"),
        ("env1.sustain", "both env1.l2 and env1.l3"),
        (7, "not 7"),
    ],
)
def test_unknown_parameters_get_a_hint(key, message):
    with pytest.raises(SynthError, match=message):
        find_parameter(key)


def test_notes():
    notes = [69, "69", "A4", "c#3", "Bb2", "bb2", "b2", "C-1", "G9"]
    assert [parse_note(note) for note in notes] == [69, 69, 69, 49, 46, 46, 47, 0, 127]
    assert note_name(61) == "C#4"
    assert all(parse_note(note_name(key)) == key for key in range(128))


@pytest.mark.parametrize("note", ["H2", "G#9", "Cb-1", 128, 60.5, True, None, ""])
def test_bad_notes(note):
    with pytest.raises(SynthError, match="0 to 127"):
        parse_note(note)


def test_a_choice_may_be_spelt_with_any_separator():
    for spelling in ("a_b-c", "A B C", "a-b_c"):
        assert check_choice("it", spelling, ["x", "a_b-c"]) == "a_b-c"
