"""Mistakes in kernels, and the cache."""

import re
import shutil
import sys
from pathlib import Path

import pytest

from synth.jit import loader

HEAD = """
from synth.jit import F32, Array, Floats, Ints, Struct, entry, kernel

class State(Struct):
    count: int
    level: Floats

@kernel
def half(level: Floats) -> Floats:
    return level * 0.5

def plain(count):
    return count
"""
MISTAKES = {
    "state.cuont += 1": "State has no field cuont",
    "state.level = state.level + state": "there is no add(Floats, kernels.State)",
    "state.count = plain(1)": "plain is not a kernel",
    "state.level = half(state)": "kernels.State is given where Floats is needed",
    "state.level = half()": "half takes (level)",
    "assert state.count": "cannot raise",
    "print(state.count)": "the audio thread cannot call",
    "state.count = [1, 2][state.count]": "cannot allocate",
}
RUN = """
import kernels
from synth.jit.loader import NativeCode
state = kernels.State.new()
state.count = 5
print(NativeCode("kernels", ()).run(kernels.answer, state))
"""
TELL = """
from synth.jit import loader
compile_module = loader._compile
loader._compile = lambda name: print(name) or compile_module(name)
"""
PROGRAM = """
from synth.jit import Struct, entry, inline
FACTOR = {factor}

class State(Struct):
    {field}: int
    count: int
    last: int

@inline
def scaled(state: State) -> int:
    return FACTOR * state.count

@entry
def answer(state: State) -> int:
    return scaled(state) + 1
"""


def test_every_mistake_is_told_with_its_file_and_line(start_python, tmp_path):
    source = HEAD + "".join(
        f"\n@kernel\ndef wrong{number}(state: State) -> None:\n    state.count = 0\n    {line}\n"
        for number, line in enumerate(MISTAKES)
    )
    (tmp_path / "kernels.py").write_text(source)
    script = "from synth.jit.loader import object_code; object_code('kernels', ())"
    errors = start_python(script, tmp_path).communicate()[1]
    reports = re.split(rf"\n{re.escape(str(tmp_path / 'kernels.py'))}:", errors)[1:]
    assert len(reports) == len(MISTAKES), errors
    for number, (report, (line, cause)) in enumerate(zip(reports, MISTAKES.items(), strict=True)):
        place = source.splitlines().index(f"    {line}") + 1
        assert report.startswith(f"{place}: in kernel wrong{number}\n    {line}\n"), report
        assert cause in report and len(report.splitlines()) <= 4, report


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        ("def wrong(count) -> None", "count needs an annotation"),
        ("def wrong(name: str) -> None", "kernels have no type str"),
    ],
)
def test_a_bad_signature_is_a_mistake(start_python, tmp_path, definition, cause):
    (tmp_path / "kernels.py").write_text(f"{HEAD}\n@kernel\n{definition}: ...\n")
    script = "from synth.jit.loader import object_code; object_code('kernels', ())"
    errors = start_python(script, tmp_path).communicate()[1]
    assert re.search(rf"kernels.py:\d+: in kernel wrong\n.*\n    {cause}", errors), errors


def test_cold_starts_compile_once_and_an_edit_translates_what_it_touches(start_python, tmp_path):
    cache = tmp_path / "cache"

    def answers(count, prelude="", **edits):
        (tmp_path / "kernels.py").write_text(PROGRAM.format(**edits))
        script = prelude + RUN
        started = [start_python(script, tmp_path, SYNTH_CACHE_DIR=str(cache)) for _ in range(count)]
        return [process.communicate()[0].split() for process in started]

    assert sorted(answers(2, TELL, factor=2, field="first")) == [["11"], ["kernels", "11"]]
    assert answers(1, "import sys; sys.stderr = None", factor=3, field="first") == [["16"]]
    assert len(list(cache.glob("bitcode/*"))) == 3
    assert answers(1, factor=3, field="first: int; second") == [["16"]]


def test_the_cache_key_covers_subfolders(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "_PACKAGE", tmp_path)
    deep = Path(tmp_path, "engine", "voices", "group.py")
    deep.parent.mkdir(parents=True)
    names = set()
    for text in ("one", "two"):
        deep.write_text(text)
        names.add(loader._cache_name("synth.engine", ["engine/*.py"]))
    assert len(names) == 2


def test_a_terminal_is_shown_the_progress(capsys, monkeypatch):
    loader._show_progress(0.5)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    loader._show_progress(0.5)
    assert f"[{'#' * 20}{' ' * 20}]  50%" in capsys.readouterr().err


def test_the_manuals_module_runs(start_python, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "kernels.md").read_text()
    module, script = re.findall(r"```py\n(.*?)```", manual, re.DOTALL)
    (tmp_path / "one_pole.py").write_text(module)
    printed, errors = start_python(script, tmp_path).communicate()
    assert script.endswith(f"# {printed}"), errors


def test_an_old_backport_beside_the_package_hides_nothing_from_the_compiler(start_python, tmp_path):
    """As `dataclasses` or `enum34` in site-packages would."""
    (site := tmp_path / "site").mkdir()
    shutil.copytree(loader._PACKAGE, site / "synth", ignore=shutil.ignore_patterns("*.pyc"))
    (site / "kernels.py").write_text(PROGRAM.format(factor=7, field="first"))
    for name in ("dataclasses", "enum"):
        (site / f"{name}.py").write_text("raise ImportError('too old')")
    paths = [path for path in sys.path if not Path(path, "synth", "jit").exists()] + [str(site)]
    script = f"import sys; sys.path[:] = {paths!r}" + RUN
    script += "import synth; print(synth.__file__)"
    output, errors = start_python(script, PYTHONPATH="").communicate()
    assert output.split() == ["36", str(site / "synth" / "__init__.py")], errors
