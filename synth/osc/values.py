"""The values that OSC reads and sets, by the keys that a MIDI knob learns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from synth import Parameter, Synth, SynthError
from synth.editing.turning import names_file
from synth.errors import did_you_mean, plain
from synth.patch.mixing import control_of
from synth.patch.parameter import Value
from synth.patch.table import find_parameters
from synth.patch.table.master import MASTER, TIMING
from synth.patch.table.mixer import MIXER, is_parameter, part_key

_MASTER_ROWS = {f"master.{name}": row for name, row in (MASTER | TIMING).items()}
_FADERS = ("master.volume_db", "gain_db")


def is_master(key: str) -> bool:
    return key.startswith("master.")


def row_for(synth: Synth, key: str) -> Parameter:
    """A level has a mixer's taper, as it has on a MIDI knob."""
    own = part_key(key)
    if is_master(key):
        if (row := _MASTER_ROWS.get(key)) is None:
            raise SynthError(f'there is no "{key}"{did_you_mean(key, _MASTER_ROWS)}')
    elif not own or is_parameter(own.name):
        row = find_parameters(own.name if own else key)[0]
    elif (row := MIXER.get(own.name)) is None:
        synth.get(key)  # which says if there is no such routing
        part = synth.parts[own.part]
        row = control_of(part, part.patch, own.name)[0]  # type: ignore[arg-type, index]
    return replace(row, curve="fader") if row.name in _FADERS else row


def read_value(synth: Synth, key: str) -> Value:
    return getattr(synth, key.removeprefix("master.")) if is_master(key) else synth.get(key)


def as_arguments(row: Parameter, value: Value) -> Sequence[Any]:
    """A file is told by its bare name."""
    if isinstance(value, str):
        return [plain(row.format(value))]
    return value if isinstance(value, tuple) else [value]


def value_given(row: Parameter, arguments: Sequence[Any], is_knob: bool) -> Value:
    if row.kind in ("partials", "steps") and not is_knob:
        return row.check(arguments)
    if len(arguments) != 1:
        raise SynthError(f"{row.name} takes one value, not {len(arguments)}")
    if is_knob:
        return row.from_knob(arguments[0])
    given = arguments[0]
    if isinstance(given, float):  # 32 bits make 0.1 a little more, which may be out of range
        given = (
            round(given) if row.kind == "integer" and abs(given) < 1e9 else float(f"{given:.7g}")
        )
    if names_file(row, value := row.check(given)):
        raise SynthError(f"{row.name} cannot be given a file over OSC")
    return value


def set_value(synth: Synth, key: str, value: Value, at: float | None) -> None:
    if is_master(key):
        setattr(synth, key.removeprefix("master."), value)
    else:
        synth.set(key, value, at)
