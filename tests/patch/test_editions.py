"""What a name means does not change when the factory bank does."""

import warnings

import pytest

from synth import Part, Patch, Setup, SynthError, SynthWarning
from synth.patch import folders
from synth.patch.folders import factory_files, user_folder
from synth.patch.setup import load_program, load_sound

RESERVED = ["init", "acid-bass", *(f"filler-{number}" for number in range(78))]
SAVED_BY_THE_FIRST_RELEASE = """format = 1
name = "Mine"

[[part]]
patch = "acid-bass"
keys = [0, 59]

[part.set.filter]
q = 3.0

[[part]]
patch = "drum-kit"
channel = 10
"""


@pytest.fixture(autouse=True)
def rebuilt_bank(write, monkeypatch, tmp_path):
    for name in RESERVED:
        write(f"factory/{name}.toml", f'name = "{name}"\nfilter.cutoff_hz = 999')
    write("factory/drum-kit.toml", '[[part]]\npatch = "a-newcomer"')
    write("factory/a/a-newcomer.toml", 'name = "factory"')
    write("factory/programs.txt", "\n".join(["# Numbers", "", *RESERVED, "drum-kit", "a-newcomer"]))
    monkeypatch.setattr(folders, "factory_folder", lambda: tmp_path.resolve() / "factory")
    factory_files.cache_clear()
    yield
    factory_files.cache_clear()


def test_program_numbers_follow_the_list():
    assert [load_program(number).name for number in (1, 81, 82)] == ["acid-bass", "factory", "init"]


@pytest.mark.parametrize("is_in_user_folder", [True, False])
def test_a_new_factory_name_hides_nothing(write, tmp_path, is_in_user_folder):
    Setup([Part(Patch.load("a-newcomer"))]).save("saved.toml")
    write("second.toml", 'bank = 2\n[[part]]\npatch = "a-newcomer"')
    write((user_folder() if is_in_user_folder else tmp_path) / "a-newcomer.toml", 'name = "own"')
    by_hand = write("by-hand.toml", '[[part]]\npatch = "a-newcomer"')
    assert load_sound("a-newcomer").name == Setup.load(by_hand).parts[0].patch.name == "own"
    assert load_program(81).name == "factory"
    for setup in ("saved.toml", "second.toml", "drum-kit"):
        assert Setup.load(setup).parts[0].patch.name == "factory"


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_setup_of_the_first_release_keeps_its_sounds(tmp_path, line_end):
    (tmp_path / "old.toml").write_text(SAVED_BY_THE_FIRST_RELEASE, newline=line_end)
    setup = Setup.load("old.toml")
    bass, kit = (part.patch for part in setup.parts)
    assert (bass["filter.cutoff_hz"], bass["filter.q"]) == (260, 3) and len(kit.parts) > 10
    setup.save("old.toml")
    assert Setup.load("old.toml") == setup


def test_a_setup_written_by_hand_follows_the_bank_unless_it_names_an_edition(write):
    def cutoff_hz(heading):
        path = write("a.toml", f'{heading}\n[[part]]\npatch = "acid-bass"')
        return Setup.load(path).parts[0].patch["filter.cutoff_hz"]

    assert [cutoff_hz(heading) for heading in ("", "bank = 1", 'bank = "latest"')] == [
        999,
        260,
        999,
    ]
    with pytest.raises(SynthError, match="bank must be"):
        cutoff_hz("bank = 3")


@pytest.mark.parametrize(
    ("comment", "guess", "cutoff_hz"),
    [("", "the first release's", 260), ("# Mine\n", "today's", 999)],
)
def test_a_guess_from_the_layout_is_told_with_the_line_that_settles_it(
    write, comment, guess, cutoff_hz
):
    text = comment + 'format = 1\nname = "Mine"\n\n[[part]]\npatch = "acid-bass"\n'
    with pytest.warns(SynthWarning, match=f"it plays {guess}.*bank = 1.*latest"):
        assert Setup.load(write("a.toml", text)).parts[0].patch["filter.cutoff_hz"] == cutoff_hz
    with warnings.catch_warnings(action="error"):
        Setup.load(write("a.toml", f"bank = 1\n{text}"))
