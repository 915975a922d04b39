"""Saving rewrites only what has changed."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from synth import Part, Patch, Routing, SetList, Setup, parameters

PATCH = """# My lead
name = "Lead"  # for Friday

[Filter]  # bright
q = 3  # not more!
cutoff_hz = "1.2 kHz"

[env1]
attack = 0.1  # soft
sustain = 50

# Vibrato
[[mod]]
source = "lfo1"
target = "voice.semitones"
amount = 0.2  # gentle

# Touch
[[mod]]  # second
source = "velocity"
target = "amp.gain_db"
amount = 6
"""
SETUP = """name = "Split"
# The left hand
[[part]]
keys = ["C1", "B3"]  # up to the split
patch = "sub-bass"

# The right hand
[[part]]
patch = "harp"
set = { "filter.q" = 2 }  # a little ring
"""
WHOLE_SETUP = """# One part
[[part]]
pan = 1  # hard right
patch = { name = "Mine", filter.q = 2 }  # a little ring
"""
ROUTINGS = """mod = [
    # Vibrato
    { source = "lfo1", target = "voice.semitones", amount = 0.2 },  # gentle
    # Touch
    { source = "velocity", target = "amp.gain_db", amount = 6 },
]
"""
LIST = """name = "Friday"  # at the Crown
sounds = [
    # First half
    "harp",  # opener
    "init",
    "saw-lead",  # solo
]
"""


def saved(sound):
    sound.save(sound.path)
    assert type(sound).load(sound.path) == sound
    return sound.path.read_text()


@pytest.mark.parametrize(("kind", "text"), [(Patch, PATCH), (Setup, WHOLE_SETUP), (SetList, LIST)])
def test_saving_without_an_edit_changes_nothing(write, kind, text):
    assert saved(kind.load(write("a.toml", text))) == text


@pytest.mark.parametrize(
    ("key", "value", "old", "new"),
    [
        ("filter.q", 5, "q = 3 ", "q = 5.0 "),
        ("filter.q", 0.707, "q = 3 ", "q = 0.707 "),
        ("env1.t1", 0.5, "attack = 0.1", "attack = 0.5"),
        ("env1.sustain", 20, "sustain = 50", "sustain = 20.0"),
        ("env1.l3", 20, "sustain = 50", "l2 = 50.0\nl3 = 20.0"),
        ("filter.type", "notch", 'kHz"\n', 'kHz"\ntype = "notch"\n'),
    ],
)
def test_an_edit_changes_its_own_line(write, key, value, old, new):
    patch = Patch.load(write("a.toml", PATCH))
    patch[key] = value
    assert saved(patch) == PATCH.replace(old, new)


def test_comments_go_with_their_routing_part_or_sound(write):
    patch = Patch.load(write("a.toml", PATCH))
    patch.routings = patch.routings[1:]
    assert saved(patch) == PATCH[: PATCH.index("# Vibrato")] + PATCH[PATCH.index("# Touch") :]
    setup = Setup.load(write("b.toml", SETUP))
    setup.parts[1].patch["filter.q"] = 4
    assert re.findall("# .*", saved(setup)) == re.findall("# .*", SETUP)
    setup.parts = [Part(Patch.load("init")), *setup.parts[::-1]]
    assert re.search(
        r"(?s)Init.*right hand.*little ring.*Harp.*left hand.*split.*Sub", saved(setup)
    )
    listed = SetList.load(write("c.toml", LIST))
    listed.sounds = ["saw-lead", "harp", "init", "koto"]
    assert saved(listed).splitlines()[2:] == [
        '    "saw-lead",  # solo', "    # First half", '    "harp",  # opener', '    "init",',
        '    "koto",', "]",
    ]  # fmt: skip


def test_comments_stay_in_a_list_with_a_routing_on_each_line(write):
    patch = Patch.load(write("a.toml", ROUTINGS))
    vibrato, touch = patch.routings
    patch.routings = [replace(vibrato, amount=0.5), touch]
    assert saved(patch) == ROUTINGS.replace("0.2", "0.5")
    patch.routings = [touch, Routing("lfo2", "amp.pan", 1)]
    assert re.findall("# .*", saved(patch)) == ["# Touch"]


def test_saving_under_another_name_takes_the_comments_along(write):
    Patch.load(write("a.toml", PATCH)).save("b.toml")
    Patch.load("harp").save("c.toml")
    assert Path("b.toml").read_text() == PATCH and "#" not in Path("c.toml").read_text()


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    "text",
    [PATCH, '# Dotted\nfilter.q = 2 # one\n"amp.pan" = 1 # two\nosc1 = { unison = 2 } # three\n'],
)
def test_any_edits_are_saved_whole_beside_every_comment(write, text, seed):
    chance, patch = random.Random(seed), Patch.load(write("a.toml", text))
    rows = [row for row in parameters().values() if row.kind in ("number", "integer", "choice")]
    near = [row for row in rows if row.name.startswith(("filter.", "env1.", "amp.", "osc1."))]
    for _ in range(3):
        for row in chance.sample(rows, 2) + chance.sample(near, 3):
            patch[row.name] = chance.choice([row.default, row.from_knob(chance.random())])
        patch.routings += (Routing("lfo2", "amp.pan", chance.random()),) * chance.randrange(2)
        patch.cc, patch.description = {chance.randrange(20, 23): "filter.q"}, f"No. #{seed}"
        assert re.findall("# .*", saved(patch)) == re.findall("# .*", text)
