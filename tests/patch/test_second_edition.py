"""Setups that say `bank = 2` keep their sound, and today's saved setups need no bank."""

import hashlib
import json
import tomllib
import warnings
from pathlib import Path

import pytest

from synth import Part, Patch, Setup
from synth.patch import editions
from synth.patch.folders import user_folder
from synth.patch.setup import dumps, load_sound, loads

# Frozen: a digest of each of that edition's sounds, made by its own release.
DIGESTS = json.loads((Path(__file__).parent / "format1" / "second-edition.json").read_text())


def in_second_edition(name):
    return loads(f'bank = 2\n[[part]]\npatch = "{name}"').parts[0].patch


@pytest.mark.parametrize("name", DIGESTS)
def test_each_sound_is_as_it_was(name):
    """To change a factory sound, first copy its file into second_edition.toml."""
    table = json.dumps(tomllib.loads(dumps(in_second_edition(name))), sort_keys=True)
    assert hashlib.sha256(table.encode()).hexdigest()[:16] == DIGESTS[name]


def test_only_sounds_that_have_changed_are_kept():
    kept = tomllib.loads(Path(editions.__file__).with_name("second_edition.toml").read_text())
    assert [name for name in kept if in_second_edition(name) == load_sound(name)] == []


def test_a_later_factory_name_does_not_replace_a_sound_of_your_own(write):
    write(user_folder() / "cello.toml", 'name = "Mine"')
    assert in_second_edition("cello").name == "Mine"


def test_a_name_that_is_added_to_a_saved_setup_is_of_todays_bank(write):
    Setup([Part(Patch.load("harp"))]).save("a.toml")
    write("a.toml", Path("a.toml").read_text() + '\n[[part]]\npatch = "grand-piano"\n')
    with warnings.catch_warnings(action="error"):
        assert Setup.load("a.toml").parts[1].patch == Patch.load("grand-piano")
