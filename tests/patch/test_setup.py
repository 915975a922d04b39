import re

import pytest

from synth.errors import SynthError
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.setup import Part, Setup, dumps, flatten, loads


def part(reference, more=""):
    return f'[[part]]\npatch = "{reference}"\n{more}\n'


def test_a_patch_is_one_part():
    patch = Patch()
    (only,) = flatten(patch)
    assert only == Part(patch)
    assert only.patch is patch


def test_nested_zones_intersect_and_offsets_add():
    patch = Patch()
    kit = Setup(
        [
            Part(patch, None, (30, 50), (1, 90), 2, -3, 0.75, 4),
            Part(Patch(), keys=(0, 39)),
            Part(Patch(), channel=3),
        ]
    )
    (only,) = flatten(Setup([Part(kit, 10, (40, 127), (20, 127), -12, -1, 0.5)]))
    assert only == Part(patch, 10, (40, 50), (20, 90), -10, -4, 1, 4)
    assert only.patch is patch


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("patch", "init"),
        ("channel", 0),
        ("keys", (70, 60)),
        ("keys", (1, 2, 3)),
        ("velocities", (1, 128)),
        ("transpose", 0.5),
        ("gain_db", float("nan")),
        ("pan", None),
        ("choke", 17),
    ],
)
def test_flatten_checks_fields_changed_since(field, value):
    setup = Setup([Part(Patch()), Part(Patch())])
    setattr(setup.parts[1], field, value)
    with pytest.raises(SynthError, match=f"part 2: {field}"):
        flatten(setup)


def test_limits_and_cycles_in_memory():
    full = Setup([Part(Patch())] * 64)
    assert len(flatten(Setup([Part(full)] * 4))) == 256
    with pytest.raises(SynthError, match="more than 256"):
        flatten(Setup([Part(full)] * 5))
    full.parts[0] = Part(full)
    for action in (flatten, dumps, Setup.copy):
        with pytest.raises(SynthError, match="contains itself"):
            action(full)


def test_a_copy_shares_nothing():
    setup = Setup([Part(Setup([Part(Patch())]))])
    twin = setup.copy()
    assert twin == setup
    flatten(twin)[0].patch["filter.q"] = 9
    assert twin != setup


def test_overrides_reach_only_their_own_part(write, factory):
    write("rig/kit.toml", part("sub") + part("acid"))
    text = part("Warm Pad", "set.filter.q = 5") + part("warm-pad")
    setup = Setup.load(write("rig/a.toml", text + part("kit", 'set."filter.q" = 7')))
    assert [flat.patch["filter.q"] for flat in flatten(setup)] == [5, 3, 7, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (part("a.toml"), "contains itself"),
        (part("init") + part("init", "chanel = 1"), r'\[\[part\]\] 2.*did you mean "channel"'),
        (part("inti"), 'did you mean "init"'),
        (part("init", "set.filter.q = 0"), "set: filter.q"),
        (part("init", 'keys = "H2"'), "keys: a note"),
        (part("init") + "[reverb]", "under a part's set"),
        ("[[part]]", "patch is missing"),
        ("part = []", "1 to 64"),
        ('name = "x"', "is a patch"),
        pytest.param(part("init") * 65, "limit is 64", id="parts"),
    ],
)
def test_faults_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(SynthError, match=f"a.toml.*{message}"):
        Setup.load(write("a.toml", text))


@pytest.mark.parametrize(("levels", "width", "message"), [(8, 64, "than 256"), (40, 1, "deep")])
def test_a_few_small_files_cannot_claim_endless_parts(write, levels, width, message):
    write("0.toml")
    for level in range(levels):
        top = write(f"{level + 1}.toml", part(f"{level}.toml") * width)
    with pytest.raises(SynthError, match=message):
        Setup.load(top)


@pytest.mark.parametrize("is_by_hand", [False, True])
def test_a_saved_setup_holds_its_parts_whole(write, factory, is_by_hand):
    kit = write("kits/kit.toml", part("sub"))
    inline = '[[part]]\npatch.part = [{ patch = "sub", set.amp.pan = 1 }]\n'
    path = write("a.toml", f"bank = 2\n{part('warm-pad')}{part('kits/kit.toml')}{inline}")
    setup = Setup.load(path)
    if not is_by_hand:
        setup = Setup(setup.parts)
        path.unlink()
    setup.save(path)
    kit.unlink()
    assert Setup.load(path) == setup
    assert not re.search(r'patch = "|\bset\b|bank', path.read_text())


def test_saving_loses_nothing(write):
    base = Patch()
    base["osc1.wave"], base["osc1.partials"] = "sine", [1, 2]
    base.routings, base.cc = [Routing("env2", "amp.pan", 1)], {1: "filter.q"}
    for name in ("base.toml", "gone.toml", "a.toml"):
        base.save(name)
    stripped, rewaved, orphan = Patch.load("base"), Patch.load("base"), Patch.load("gone")
    stripped.routings, stripped.cc, stripped.description = [], {}, ""
    rewaved["osc1.wave"], rewaved["osc1.partials"] = "saw", [1, 2]
    orphan.path.unlink()
    edited_kit = Setup.load(write("kit.toml", part("base.toml")))
    edited_kit.parts[0].pan = 1
    kit_of_overwritten = Setup.load(write("other.toml", part("a.toml")))
    sounds = [base, stripped, rewaved, orphan, Patch.load("a"), edited_kit, kit_of_overwritten]
    setup = Setup([Part(sound) for sound in sounds])
    setup.save("a.toml")
    assert Setup.load("a.toml") == setup
    stripped.path.unlink()
    assert loads(dumps(setup)) == setup
