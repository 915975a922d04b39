"""Files from another computer."""

import contextlib
import json
from pathlib import Path

import pytest

from synth import SetList, Synth, SynthError
from synth.editing.browsing import collection
from synth.editing.browsing.intake import Intake
from synth.formats.midi.tracks import MARK_PREFIX
from tests.formats.building import meta, midi, notes
from tests.libraries import RATE, played, sample, tone, tuned_font
from tests.measure import pitch_hz


def take_in(files):
    with contextlib.closing(Intake()) as intake:
        for name, content in files.items():
            intake.add(name)
            intake.append(content.encode() if isinstance(content, str) else content)
        return intake.finish()


def kept(config):
    return sorted(
        path.relative_to(config).as_posix() for path in config.rglob("*") if path.is_file()
    )


@pytest.fixture
def wave():
    return sample("outside/a.wav", tone())


def test_each_kind_goes_to_its_folder_and_replaces_nothing(config, wave):
    font = tuned_font((0, 0, "A")).read_bytes()
    take_in({"a.wav": wave.read_bytes(), "bank.SF2": font, "notes.txt": "left out"})
    take_in({"pad.toml": 'osc1.wave = "sine"'})
    take_in({"pad.toml": 'sampler.file = "bank.SF2"'})
    take_in({"gig.toml": 'sounds = ["pad", "grand-piano"]'})
    assert kept(config) == [
        "libraries/bank.SF2", "patches/a.wav", "patches/pad-2.toml", "patches/pad.toml",
        "set-lists/gig.toml",
    ]  # fmt: skip
    assert Synth("pad").get("osc1.wave") == "sine"


@pytest.mark.parametrize("top", ["", "Keys/"])
def test_an_instrument_stays_with_its_samples_and_its_pieces(config, wave, top):
    files = {
        "Keys.sfz": '#include "maps/low.sfz"', "maps/low.sfz": "<region> sample=Samples\\a.wav",
        "samples/a.wav": wave.read_bytes(),
    }  # fmt: skip
    for name in ("Keys", "Keys-2"):
        (path,) = take_in({top + each: content for each, content in files.items()})
        assert path == config / "libraries" / name / "Keys.sfz"
        assert pitch_hz(played(path)[2000:, 0], rate=RATE) == pytest.approx(1000, abs=0.1)


def test_a_set_list_stays_with_its_sounds():
    (path,) = take_in({"lead.toml": "filter.q = 5", "gig.toml": 'sounds = ["lead"]'})
    assert collection.set_lists() == [path]
    assert Synth(SetList.load(path).sounds[0]).get("filter.q") == 5


@pytest.mark.parametrize(
    "name",
    [
        "../a.toml", "/a.toml", "a/../../b.toml", "a\\b.toml", "c:a.toml", ".a.toml", "",
        "a\0.toml", "\x1b[2J.toml", "nul.toml", "a" * 300 + ".toml", "a/" * 9 + "b.toml",
    ],
)  # fmt: skip
def test_a_name_that_could_lead_elsewhere_is_refused(config, name):
    with pytest.raises(SynthError, match="not a plain file name"):
        take_in({name: "filter.q = 1"})
    assert list(config.iterdir()) == []


def take_with(fields):
    marks = [{"take": 2, "sound": "Init"}, fields]
    return midi(
        b"".join(meta(0x7F, MARK_PREFIX + json.dumps(mark).encode()) for mark in marks)
        + notes([60])
    )


@pytest.mark.parametrize("is_there", [True, False])
def test_a_file_that_names_one_outside_is_refused(config, wave, write, is_there):
    """The answer is the same whether that file is there, so it tells nothing."""
    sound = write("outside/a.toml").as_posix()
    if not is_there:
        wave.unlink()
        Path(sound).unlink()
    wave = wave.as_posix()
    texts = [
        f'osc1.wave = "{wave}"', 'osc3.wave = "../../../outside/a.wav"', f'sampler.file = "{wave}"',
        "osc1.wave = '..\\..\\..\\outside\\a.wav'", 'osc1.wave = "~/a.wav"',
        f'[[part]]\npatch = "{sound}"', f'[[part]]\npatch = "init"\nset."osc1.wave" = "{wave}"',
        f'sounds = ["{sound}"]', f'format = 2\n[[song]]\nsound = "init"\nbacking = "{wave}"',
    ]  # fmt: skip
    instruments = [
        f"<region> sample={wave}", f'#include "{sound}"\n<region> sample=*sine',
        "#define $A .\n<control> default_path=$A$A/\n<region> sample=later/a.wav",
    ]  # fmt: skip
    marks = [
        {"load": texts[0]}, {"update": texts[2]}, {"patch": texts[0]}, {"soundfont": wave},
        {"set": {"osc1.wave": wave}, "part": None},
    ]  # fmt: skip
    drops = [{"a.toml": text} for text in texts] + [{"a.sfz": text} for text in instruments]
    drops += [{"a.mid": take_with(fields)} for fields in marks]
    drops += [
        {"good.toml": "filter.q = 1", "bad.toml": texts[0]},
        {"a.sfz": "<region> sample=*sine", "b.sfz": instruments[0]},
    ]
    for files in drops:
        with pytest.raises(SynthError, match=r"^\w+\.\w+ names a file"):
            take_in(files)
    assert list(config.iterdir()) == []


@pytest.mark.parametrize("name", ["a.toml", "a.mid", "a.sf2", "a.wav", "a.wt", "a.sfz"])
def test_a_damaged_file_is_refused_by_its_own_name(config, name):
    with pytest.raises(SynthError, match=f"^{name}"):
        take_in({name: b"\x01\x02 junk ["})
    assert list(config.iterdir()) == []


def test_other_kinds_and_too_much_are_refused(config, monkeypatch):
    with pytest.raises(SynthError, match="only these kinds"):
        take_in({"run.sh": "true"})
    monkeypatch.setattr("synth.editing.browsing.intake.limit_bytes", lambda: 1000)
    with pytest.raises(SynthError, match="there is room for 1,000 bytes"):
        take_in({"a.wav": bytes(600), "b.wav": bytes(600)})
    assert list(config.iterdir()) == []
