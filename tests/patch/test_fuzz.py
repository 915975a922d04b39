"""Seeded random sounds survive being written; damaged files give a sound or a SynthError."""

import random
import re
import shutil
from pathlib import Path

import pytest

from synth.errors import SynthError
from synth.host.midi.controller_file import read_knobs
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.setup import Part, Setup, dumps, load_sound, loads
from synth.patch.table import PARAMETERS, TARGETS
from synth.patch.table.modulators import SOURCES

FROZEN = Path(__file__).parent / "format1"
ODD_VALUES = [
    "[]", "{}", "[[]]", "[{}]", "{a = 1}", "[1, 'a']", "true", "nan", "-1", "1e400", "9" * 400,
    "''", "'.'", "'/'", '"\\u0000"', '"a\\b"', "1979-05-27", "'setup.toml'", "0.5", "'init'",
]  # fmt: skip


def random_patch(rng):
    patch = Patch()
    patch.description = "".join(rng.choices([*"\"'\\\n\r\t#é\x7f", 'wave = "', "\\n"], k=12))
    for row in rng.sample(list(PARAMETERS.values()), 30):
        typed = {"partials": [1e-9, -3], "steps": [1e-9, -1], "text": patch.description}
        patch[row.name] = typed[row.kind] if row.kind in typed else row.from_knob(rng.random())
    patch.routings = [
        Routing(rng.choice(SOURCES), rng.choice(TARGETS), rng.uniform(-9, 9), via)
        for via in rng.sample([None, *SOURCES[:3]], rng.randrange(4))
    ]
    patch.cc = {rng.randrange(120): "filter.q" for _ in range(rng.randrange(3))}
    return patch


@pytest.mark.parametrize("seed", range(20))
def test_round_trips(seed):
    rng = random.Random(seed)
    inner = Setup([Part(random_patch(rng), choke=2), Part(random_patch(rng), keys=(3, 9))])
    for sound in (random_patch(rng), Setup([Part(inner, 10), Part(random_patch(rng), pan=-0.1)])):
        sound.save("a.toml")
        assert load_sound("a.toml") == loads(dumps(sound)) == sound


def damage(text, rng):
    if rng.random() < 0.6:
        start, end = rng.choice([match.span() for match in re.finditer("(?<== ).*", text)])
        return text[:start] + rng.choice(ODD_VALUES) + text[end:]
    start = rng.randrange(len(text))
    return text[:start] + rng.choice(["", *"[]\"'\\.=\n"]) + text[start + rng.randrange(12) :]


def read_whole_map(path):
    for fault in read_knobs(path)[1]:
        raise SynthError(f"{path}: {fault}")


@pytest.mark.filterwarnings("ignore::synth.errors.SynthWarning")
@pytest.mark.parametrize(
    ("name", "read"),
    [("patch", load_sound), ("setup", load_sound), ("controllers", read_whole_map)],
)
def test_damaged_files(tmp_path, name, read):
    path = shutil.copytree(FROZEN, tmp_path / "files") / f"{name}.toml"
    text, rng, refused = path.read_text("utf-8"), random.Random(1), 0
    for _ in range(400):
        path.write_text(damage(text, rng), "utf-8")
        try:
            read(path)
        except SynthError as error:
            assert path.name in str(error)
            refused += 1
    assert 200 < refused < 400
