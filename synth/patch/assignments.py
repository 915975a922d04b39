"""What giving a value to a key changes."""

from dataclasses import replace
from pathlib import Path

from synth.formats.files import find_file
from synth.formats.libraries.names import split_preset
from synth.patch.checks import check_path, located
from synth.patch.libraries import find_library_file
from synth.patch.parameter import Value
from synth.patch.table import find_parameters
from synth.patch.wave_arrays import shape_of


def expand(key: str, value: object, folder: Path | None = None) -> dict[str, Value]:
    """The real parameters that assigning `value` to `key` changes, with their checked values.

    A file is looked for in `folder`, or else in the working directory.
    """
    changes: dict[str, Value] = {}
    for parameter in find_parameters(key):
        spelling = key.strip().lower()  # A message names the key that was given.
        checker = parameter if spelling == parameter.name else replace(parameter, name=spelling)
        checked = checker.check(value)
        if parameter.kind == "wave":
            is_file = checked not in parameter.choices and not shape_of(checked)
            changes[parameter.name] = _find_wave(spelling, checked, folder) if is_file else checked
            changes[partials_of(parameter.name)] = ()
        elif parameter.kind == "library" and checked:
            file, preset = split_preset(str(checked))
            with located(spelling):
                changes[parameter.name] = str(find_library_file(file, folder))
            changes |= expand("sampler.preset", preset) if preset else {}
        else:
            changes[parameter.name] = checked
    return changes


def partials_of(wave_key: str) -> str:
    """The key of the partials that stand in for this wave, and that setting it clears."""
    return wave_key.replace(".wave", ".partials")


def _find_wave(key: str, name: Value, folder: Path | None) -> str:
    with located(key):
        found = find_file(check_path(name), folder)
    # A link keeps its own name, whose extension tells the format.
    return str(found.parent.resolve() / found.name)
