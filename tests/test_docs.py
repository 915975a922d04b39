"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import synth
from synth.host.midi.controller_file import read_knobs

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def examples(language):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "livesynth-absent")
    exec(code, {})


@pytest.mark.parametrize("text", examples("toml"))
def test_toml_examples_load(text, tmp_path):
    path = tmp_path / "example.toml"
    path.write_text(text)
    if "[[knob]]" in text:
        assert len(read_knobs(path)[0]) == text.count("[[knob]]")
    elif "[[song]]" in text:
        assert len(synth.SetList.load(path).songs) == text.count("[[song]]")
    else:
        instrument = synth.Synth(path)
        instrument.note_on(60)
        assert abs(instrument.render(4800)).max() > 0.01


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / file
        assert target.exists()
        assert (
            not heading or f"# {heading.replace('-', ' ')}\n" in target.read_text("utf-8").lower()
        )


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    members = [name for owner in (synth.Synth, synth.Live, synth.Transport) for name in dir(owner)]
    public = [name for name in [*synth.__all__, *members] if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"\b{name}\b", page)] == []
