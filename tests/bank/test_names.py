import pytest

from synth.bank.catalogue import factory_names, list_sounds
from synth.errors import SynthError, SynthWarning
from synth.patch.folders import user_folder
from synth.patch.setup import load_sound

pytestmark = pytest.mark.usefixtures("factory")


def test_bank_order():
    assert factory_names() == ["init", "acid", "sub", "warm-pad"]


@pytest.mark.parametrize("name", ["warm-pad", "Warm Pad", "WARM_PAD"])
def test_spellings_of_a_name(name):
    assert load_sound(name)["filter.q"] == 3


def test_a_bare_name_is_factory_then_user_then_file(write):
    for name in ("sub", "mine"):
        write(user_folder() / f"{name}.toml", 'name = "user"')
    for name in ("sub", "mine", "v1.2"):
        write(f"{name}.toml", 'name = "file"')
    names = ["sub", "mine", "v1.2", "sub.toml", "./mine"]
    assert [load_sound(name).name for name in names] == ["sub", "user", "file", "file", "file"]


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(SynthError, match='did you mean "warm-pad"'):
        load_sound("wrampad")


@pytest.mark.parametrize("name", [None, 5, "", ".", "a\0b", "x" * 5000, "~nobody-here/a", b"init"])
def test_what_is_no_name(name):
    with pytest.raises(SynthError):
        load_sound(name)


def test_every_listed_name_loads_its_own_file(write):
    write(user_folder() / "My Lead.toml", 'description = "Mine"')
    write(user_folder() / "sub.toml")
    write(user_folder() / "broken.toml", "[")
    with pytest.warns(SynthWarning, match="broken.toml"):
        sounds = list_sounds()
    assert [sound.is_factory for sound in sounds] == [True] * 4 + [False] * 2
    assert (sounds[3].category, sounds[4].name, sounds[4].description) == (
        "pads",
        "My Lead",
        "Mine",
    )
    assert all(load_sound(sound.name).path.samefile(sound.path) for sound in sounds)
