import re
import tomllib
from collections import Counter
from pathlib import Path

import mido
import numpy as np
import pytest

from benchmarks.loudness import RATE
from synth import Patch, Setup, Synth
from synth.bank.catalogue import factory_names, list_sounds
from synth.patch import folders
from synth.patch.folders import factory_folder
from synth.patch.setup import dumps, flatten, load_sound, loads
from tests.bank.playing import play

NAMES = factory_names()
CATEGORIES = "basses leads pads keys organs plucks bells brass strings lo-fi"


def test_every_category_is_stocked():
    counts = Counter(sound.category for sound in list_sounds())
    assert all(counts[category] >= 4 for category in CATEGORIES.split())
    assert len(NAMES) >= 128


def test_the_first_eighty_programs_keep_their_numbers_and_names():
    released = tomllib.loads((Path(folders.__file__).parent / "first_edition.toml").read_text())
    assert list(released) == NAMES[:80]
    assert all(loads(text).name == load_sound(name).name for name, text in released.items())


def test_the_list_has_the_labels_of_the_sounds():
    for entry in list_sounds():
        sound = load_sound(entry.name)
        assert (entry.category, entry.description) == (sound.category, sound.description)


def test_no_file_hides_another():
    assert sorted(path.stem for path in factory_folder().rglob("*.toml")) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES[1:])
def test_labels(name):
    sound = load_sound(name)
    assert re.fullmatch(r"[a-z0-9]+(-[a-z]+)*", name)
    assert sound.name.lower().replace(" ", "-") == name
    assert sound.category == sound.path.parent.name
    assert "wheel" in sound.description and "pressure" in sound.description


@pytest.mark.parametrize("name", ["poly-keys", "jd-four-layers", "drum-kit"])
def test_a_saved_copy_is_the_same_sound(name):
    assert loads(dumps(load_sound(name))) == load_sound(name)


def test_the_manual_lists_every_sound():
    page = (Path(__file__).parents[2] / "docs" / "bank.md").read_text(encoding="utf-8")
    assert [name for name in NAMES if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("jd-organ", (0.01, 100, 0.05, 80, 0, 80, 2, 0.1)),
        ("jd-pluck", (0.001, 100, 0.3, 30, 0.7, 5, 0, 0.2)),
        ("jd-swelling-pad", (1.5, 60, 2, 100, 1, 80, 5, 3)),
        ("jd-percussive-bass", (0.005, 100, 0.15, 0, 0, 0, 0, 0)),
    ],
)
def test_the_classic_jd_envelopes(name, shape):
    patch = Patch.load(name)
    keys = ("t1", "l1", "t2", "l2", "t3", "l3", "hold", "t4")
    assert tuple(patch[f"env1.{key}"] for key in keys) == shape


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("vintage-keys", "vintage"),
        ("modern-stab", "modern"),
        ("tape-strings", "tape"),
        ("hifi-chimes", "hifi"),
        ("hybrid-vox", "hybrid"),
        ("chamberlin-organ", "dac8"),
    ],
)
def test_each_way_of_reading_a_table_has_a_sound(name, mode):
    assert Patch.load(name)["osc1.interpolation"] == mode


def test_the_jd_pad_has_four_layers_on_every_key():
    assert [part.keys for part in flatten(Setup.load("jd-four-layers"))] == [(0, 127)] * 4


@pytest.mark.parametrize("name", ["rain", "thunder", "fireplace"])
def test_weather_has_no_pitch(name):
    audio = play(name).mean(axis=1)
    likeness = np.fft.irfft(np.abs(np.fft.rfft(audio, 2 * len(audio))) ** 2)
    assert likeness[RATE // 50 : RATE // 5].max() < 0.3 * likeness[0]


def test_program_change_steps_through_the_bank():
    synth = Synth("poly-keys", sample_rate=RATE)
    for number, name in enumerate(NAMES[:128]):
        synth.send(mido.Message("program_change", program=number))
        assert synth.patch == load_sound(name)
