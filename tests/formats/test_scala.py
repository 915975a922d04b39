import numpy as np
import pytest
from numpy.testing import assert_allclose

from synth.errors import SynthError, SynthWarning
from synth.formats.scala import read_tuning
from tests import measure

JUST = "! just.scl\n!\nJust major\n 7\n!\n 9/8\n 5/4\n 4/3\n 701.955001\n 5/3\n 15/8\n 2\n"
JUST_RATIOS = np.array([1, 9 / 8, 5 / 4, 4 / 3, 3 / 2, 5 / 3, 15 / 8])
WHITE_KEYS = [0, "x", 1, "x", 2, 3, "x", 4, "x", 5, "x", 6]
KEYS = np.arange(128)


def keyboard_map(entries=(), size=None, keys=(0, 127), middle=60, key=69, hz=440.0, octave=7):
    values = [len(entries) if size is None else size, *keys, middle, key, hz, octave, *entries]
    return "! a map\n" + "".join(f"{value}\n" for value in values)


@pytest.fixture
def key_hz(saved):
    def read(scl=None, kbm=None):
        paths = [
            None if text is None else saved(text, name)
            for text, name in [(scl, "a.scl"), (kbm, "a.kbm")]
        ]
        return measure.hz(read_tuning(*paths))

    return read


def just_hz(degrees):
    return measure.hz(60) * JUST_RATIOS[degrees % 7] * 2.0 ** (degrees // 7)


def test_no_files_mean_equal_temperament():
    assert read_tuning(None, None).tolist() == KEYS.tolist()


def test_a_scale_starts_at_middle_c_and_takes_one_key_a_degree(key_hz):
    assert_allclose(key_hz(JUST), just_hz(KEYS - 60))


def test_a_period_that_is_no_octave(key_hz):
    steps = "".join(f"{1200 * np.log2(3) * step / 13:.9f}\n" for step in range(1, 13))
    assert_allclose(key_hz(f"Thirds\n13\n{steps}3/1\n"), measure.hz(60) * 3 ** ((KEYS - 60) / 13))


def test_degrees_may_be_negative_and_out_of_order(key_hz):
    heard = measure.cents(key_hz("Odd\n3\n700.\n-50.5\n2/1\n")[59:64], measure.hz(60))
    assert_allclose(heard, [-1250.5, 0, 700, -50.5, 1200], atol=1e-9)


AS_SAVED = {
    **{name: JUST.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "CRLF": JUST.replace("\n", "\r\n"),
    "CR": JUST.replace("\n", "\r"),
    "no last line end": JUST.rstrip(),
    "Ctrl-Z": JUST + "\x1a",
    "blank lines": "\n" + JUST.replace("\n", "\n\n"),
    "tabs and hard spaces": JUST.replace("\n ", "\n\t\u00a0"),
    "blank description": JUST.replace("Just major", ""),
    "no description": JUST.replace("Just major\n", ""),
    "description that begins with a number": JUST.replace("Just major", "5-limit"),
    "description that is the count": JUST.replace("Just major", "7"),
    "description that counts the lines": JUST.replace("Just major", "8"),
    "remarks": JUST.replace("5/4", "5/4 E ! a third").replace(" 7\n", " 7 notes\n"),
    "spaces in a ratio": JUST.replace("5/4", "5 / 4"),
    "huge terms": JUST.replace("5/4", f"{5 * 3**80}/{4 * 3**80}"),
    "text after the last note": JUST + "Tuned by ear.\n",
}


@pytest.mark.parametrize("kind", AS_SAVED)
def test_a_scale_as_editors_save_it(key_hz, kind):
    assert_allclose(key_hz(AS_SAVED[kind]), just_hz(KEYS - 60))


@pytest.mark.parametrize("description", ["", "Harmonics"])
def test_a_first_ratio_that_could_be_the_count(key_hz, description):
    assert_allclose(key_hz(f"{description}\n3\n2\n3\n4\n")[60:64] / measure.hz(60), [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (JUST.replace("Just", "Juste é").encode("cp1252"), "assumed Windows-1252"),
        (JUST.replace("701.9", "701,9"), "line 9: assumed that the comma"),
        (JUST + "9/4\n", "line 13: ignored this"),
    ],
)
def test_what_is_assumed_is_said(key_hz, text, complaint):
    with pytest.warns(SynthWarning, match=complaint):
        assert_allclose(key_hz(text), just_hz(KEYS - 60))


@pytest.mark.parametrize(
    "pitch", ["0/4", "5/0", "-5/4", "5/4/3", "7\\12", "5:4", "1.2.3", "E", "3/"]
)
def test_a_bad_pitch_names_its_line(key_hz, pitch):
    with pytest.raises(SynthError, match=r"a\.scl: line 7: the pitch is .*it must be"):
        key_hz(JUST.replace("5/4", pitch))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "number of notes is missing"),
        ("Name\nseven\n", "line 2: the number of notes"),
        ("Name\n0\n", "1 to 100,000"),
        ("Name\n999999999\n2/1\n", "1 to 100,000"),
        (JUST.replace(" 7", " 9", 1), "promises 9 notes, but 7 follow"),
        ("Name\n1\n1.0e999\n", "within 120,000 cents"),
        (b"\x00\x01\x02\x03\xff binary", "binary"),
        ("!" * (2**20 + 1), "too large; the limit is 1,048,576 bytes"),
    ],
    ids=range(8),
)
def test_an_unusable_scale_names_its_cause(key_hz, text, cause):
    with pytest.raises(SynthError, match=f"a.scl: .*{cause}"):
        key_hz(text)


def test_a_map_alone_moves_the_concert_pitch(key_hz):
    assert_allclose(key_hz(kbm=keyboard_map(hz=415)), 415 * 2 ** ((KEYS - 69) / 12))


def test_a_linear_map_moves_the_scale(key_hz):
    expected = just_hz(KEYS - 62)
    heard = key_hz(JUST, keyboard_map(middle=62, key=66, hz=300.5))
    assert_allclose(heard, expected * 300.5 / expected[66])


@pytest.mark.parametrize("octave", [7, 0])
def test_a_scale_on_the_white_keys(key_hz, octave):
    nan = np.nan
    ratios = np.array([1, nan, 9 / 8, nan, 5 / 4, 4 / 3, nan, 3 / 2, nan, 5 / 3, nan, 15 / 8])
    heard = key_hz(JUST, keyboard_map(WHITE_KEYS, octave=octave))
    assert_allclose(heard, 264 * ratios[KEYS % 12] * 2.0 ** (KEYS // 12 - 5))


def test_the_octave_degree_sets_the_distance_between_patterns(key_hz):
    heard = key_hz(JUST, keyboard_map([0, 2], key=60, hz=200, octave=4))
    assert_allclose(heard[58:64], [400 / 3, 500 / 3, 200, 250, 300, 375])


def test_keys_outside_the_range_or_left_off_the_end_are_unmapped(key_hz):
    heard = key_hz(JUST, keyboard_map([0, "X", 1], size=4, keys=(59, 66), key=60))
    assert np.flatnonzero(~np.isnan(heard)).tolist() == [60, 62, 64, 66]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12\n0\n127\n", "3 of the 7 opening values"),
        (keyboard_map(WHITE_KEYS, key=61), "reference key 61 is unmapped"),
        (keyboard_map(keys=(60, 20)), "line 4: the last key"),
        (keyboard_map(hz=0), "line 7: the reference frequency"),
        (keyboard_map([0, "C#"]), "line 10: a scale degree"),
        (keyboard_map(size=10**8), "0 to 100,000"),
    ],
    ids=range(6),
)
def test_an_unusable_map_names_its_cause(key_hz, text, cause):
    with pytest.raises(SynthError, match=f"a.kbm: .*{cause}"):
        key_hz(JUST, text)


@pytest.mark.parametrize(("key", "expected_hz"), [(48, 132), (64, 330), (69, 440), (61, None)])
def test_the_synth_plays_the_tuning_and_unmapped_keys_are_silent(saved, key, expected_hz):
    synth = measure.sine_synth(
        scl=saved(JUST, "a.scl"), kbm=saved(keyboard_map(WHITE_KEYS), "a.kbm")
    )
    synth.note_on(key)
    audio = measure.mono(synth, 1)
    if expected_hz:
        assert abs(measure.cents(measure.pitch_hz(audio[4410:]), expected_hz)) < 0.01
    else:
        assert not audio.any()
        assert synth.active_voices == 0


@pytest.mark.parametrize("wave", ["saw", "blep-saw", "string"])
def test_the_widest_scale_gives_bounded_sound(saved, wave):
    synth = measure.synth({"osc1.wave": wave}, scl=saved("Wide\n1\n120000.0\n", "a.scl"))
    for key in (0, 59, 60, 61, 127):
        synth.note_on(key)
    assert 0.01 < np.abs(synth.render(8000)).max() <= 1
