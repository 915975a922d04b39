import itertools
import pickle
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from synth.errors import SynthError, SynthWarning
from synth.patch.assignments import expand
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.setup import dumps, loads

VIBRATO = Routing("lfo1", "voice.semitones", 0.2)


def test_a_new_patch_is_the_factory_init():
    assert Patch() == Patch.load("init")


def test_copies_are_independent():
    patch = Patch()
    patch.cc = {21: "filter.q"}
    twin = patch.copy()
    assert twin == patch == pickle.loads(pickle.dumps(patch))
    twin["filter.q"] = 2
    assert twin != patch
    assert patch["filter.q"] == 0.707


def test_one_assignment_may_change_two_parameters():
    assert expand("ENV1.Sustain", "60") == {"env1.l2": 60, "env1.l3": 60}
    assert expand("osc2.wave", "Sine") == {"osc2.wave": "sine", "osc2.partials": ()}


def test_partials_in_a_file_outlast_its_wave():
    assert loads('[osc1]\npartials = [1, 2]\nwave = "sine"')["osc1.partials"] == (1, 2)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("routings", itertools.repeat(VIBRATO)),
        ("routings", [("lfo1", "amp.pan", 1)]),
        ("routings", None),
        ("cc", {120: "filter.q"}),
        ("cc", {1: "osc1.wave"}),
        ("cc", [1]),
    ],
)
def test_a_refused_assignment_changes_nothing(field, value):
    patch = Patch()
    with pytest.raises(SynthError):
        setattr(patch, field, value)
    assert patch == Patch()


def test_controllers_cannot_be_changed_past_the_check():
    with pytest.raises(TypeError):
        Patch().cc[500] = "nothing"


def test_only_differences_are_saved(tmp_path):
    patch = Patch()
    patch.name, patch.category, patch.description = "Mine", "", ""
    patch["filter.q"], patch.routings = 2, iter([VIBRATO])
    patch.save("mine.toml")
    text = (tmp_path / "mine.toml").read_text()
    assert "[[mod]]" in text
    assert tomllib.loads(text) == {
        "format": 1,
        "name": "Mine",
        "filter": {"q": 2},
        "mod": [{"source": "lfo1", "target": "voice.semitones", "amount": 0.2}],
    }


def test_a_saved_patch_moves_with_its_table(tmp_path, write):
    write("old/tables/a.wav")
    patch = Patch.load(write("old/a.toml", 'osc1.wave = "tables/a.wav"'))
    (tmp_path / "old/pads").mkdir()
    patch.save("old/pads/b.toml")
    shutil.move("old", "new")
    assert Path(Patch.load("new/pads/b")["osc1.wave"]).samefile("new/tables/a.wav")


def test_a_wave_that_is_set_is_found_in_the_working_directory(write):
    table, patch = write("saw"), Patch()
    patch["osc1.wave"] = "./saw"
    patch.save("a.toml")
    assert Patch.load("a")["osc1.wave"] == loads(dumps(patch))["osc1.wave"] == str(table)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        (r'"tables\new.wav"', "tables/new.wav"),
        (r'"tables\\new.wav"', "tables/new.wav"),
        (r"'tables\new.wav'", "tables/new.wav"),
        (r'"x\Users\u1234.WAV" # a "comment\q', "x/users/u1234.wav"),
        (r'"caf\u00e9.wav"', "café.wav"),
    ],
)
def test_windows_paths(write, spelling, name):
    table = write(name)
    patch = Patch.load(write("a.toml", f'description = "a\\nb"\n[osc1]\nWave = {spelling}'))
    assert table.samefile(patch["osc1.wave"])
    assert patch.description == "a\nb"


@pytest.mark.filterwarnings("ignore:.*assumed Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    text = 'Name = "Café"\r\n[Filter]\r\nTYPE = "LowPass"\r\n[FILTER]\r\nq = 2\r\n'
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    patch = Patch.load("a.toml")
    assert (patch.name, patch["filter.type"], patch["filter.q"]) == ("Café", "lowpass", 2)


@pytest.mark.parametrize(
    "text",
    [
        "[filter]\rq = 2\r",
        "[filter]\n\xa0q\xa0=\xa02",
        "```toml\n[filter]\nq = 2\n```\n",
    ],
)
def test_pasted_text(text):
    assert loads(text)["filter.q"] == 2


def test_an_empty_file_is_init_with_a_warning(write):
    with pytest.warns(SynthWarning, match="a.toml is empty"):
        assert Patch.load(write("a.toml", ""))["osc1.wave"] == "saw"


MOD = '[[mod]]\nsource = "env2"\ntarget = "amp.pan"\namount = 1\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nnovelty = 1", "format 2 is newer"),
        ('format = "one"', "format must be 1"),
        ("\n\n[filter", "line 3"),
        ("\nname = '''open", "line 2"),
        ("[fliter]", 'did you mean "filter"'),
        ("filter = 3", "filter must be a table"),
        ("name = 3", "name must be text"),
        ("[filter]\nq = 1\nQ = 2", "twice"),
        ('"filter.q" = 1\nfilter.q = 2', "twice"),
        ("[env1]\nsustain = 1\nl3 = 2", "env1.sustain and env1.l3 both set"),
        ("[env1]\nattack = -1", "env1.attack must be a number from 0 to 100 s"),
        ('osc1.wave = "gone.wav"', "osc1.wave.*gone.wav"),
        ("[mod]", "two brackets"),
        (MOD + MOD.replace("env2", "velocty"), r'\[\[mod\]\] 2.*did you mean "velocity"'),
        (MOD.replace("amp.pan", "delay.mode"), "continuous parameter of the voice"),
        (MOD.replace("amount = 1", ""), "amount is missing"),
        (MOD.replace("= 1", "= inf"), "-100000 to 100000"),
        ('[cc]\n21 = "filter.cutoff"', "cc 21.*did you mean"),
        ('[[part]]\npatch = "init"', "is a setup"),
        pytest.param(MOD * 256, "limit is 255", id="routings"),
        pytest.param("a = " + "[" * 5000, "too deeply", id="brackets"),
        pytest.param("#" * 5_000_000, "4", id="size"),
    ],
)
def test_faults_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(SynthError, match=f"bad.toml.*{message}"):
        Patch.load(write("bad.toml", text))


@pytest.mark.parametrize("name", [5, "\ud800"])
def test_a_failed_save_keeps_the_old_file(write, name):
    path, patch = write("a.toml", "old"), Patch()
    patch.name = name
    with pytest.raises(SynthError):
        patch.save(path)
    assert path.read_text() == "old"


def test_loading_needs_no_numpy():
    code = (
        "import sys, synth.patch.setup as bank, synth.bank.catalogue;"
        "bank.load_sound('init'); print('numpy' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"False"
