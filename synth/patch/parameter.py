"""One row of the parameter table: how its value is checked, turned by a knob and shown."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import PureWindowsPath
from typing import Literal, cast

from synth.errors import SynthError, plain
from synth.formats.libraries.names import LIBRARY_SUFFIXES, is_library
from synth.patch.checks import (
    as_number,
    as_quantity,
    check_choice,
    check_integer,
    check_number,
    check_text,
    clamp,
    folded,
    native,
    shown,
)
from synth.patch.quantities import format_quantity, split_list
from synth.patch.wave_arrays import array_as_text, shape_of

Value = float | int | bool | str | tuple[float, ...]
Kind = Literal[
    "number", "integer", "switch", "choice", "hold", "wave", "pattern", "partials", "steps", "text",
    "library",
]  # fmt: skip

MAX_PARTIALS = 1024
MAX_STEPS = 32
MAX_TEXT_LENGTH = 40
FADER_DB = 50.0  # a fader is this far down at a tenth of its travel, and 15 dB at half
_SWITCH_WORDS = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    default: Value
    help: str
    unit: str = ""
    minimum: float = 0.0
    maximum: float = 0.0
    choices: tuple[str | bool, ...] = ()
    curve: str = "linear"

    @property
    def in_octaves(self) -> bool:
        """Whether a routing's amount is in octaves, as it is for frequencies and times."""
        return self.unit in ("Hz", "s")

    def check(self, value: object) -> Value:
        """`value` in its normal form. Text is read as it would be typed after `--set`."""
        match self.kind:
            case "number":
                return check_number(self.name, value, self.minimum, self.maximum, self.unit)
            case "integer":
                return check_integer(self.name, value, self.minimum, self.maximum, self.unit)
            case "switch":
                return self._check_switch(native(value))
            case "choice":
                return check_choice(self.name, value, self._names)
            case "hold":
                return self._check_hold(value)
            case "wave":
                return self._check_wave(value)
            case "pattern":
                return self._check_pattern(native(value))
            case "partials":
                return self._check_list(native(value), "partial", MAX_PARTIALS)
            case "steps":
                return self._check_list(native(value), "step", MAX_STEPS)
            case "text":
                return self._check_text(value)
            case "library":
                return self._check_library(value)

    def from_knob(self, fraction: float) -> Value:
        """The value with a knob at `fraction` of its travel, from 0 to 1."""
        turned = check_number(f"the knob position of {self.name}", fraction, 0, 1)
        if self.kind in ("partials", "steps", "text"):
            what = "text" if self.kind == "text" else "a list"
            raise SynthError(f"{self.name} is {what}, which a knob cannot set")
        if steps := knob_steps(self):
            return steps[min(int(turned * len(steps)), len(steps) - 1)]
        if self.kind == "hold" and turned == 0:
            return "key"
        if self.curve == "log":
            value = self.minimum * (self.maximum / self.minimum) ** turned
        elif self.curve == "time":
            value = self.maximum * turned**4
        elif self.curve == "fader":
            value = FADER_DB * math.log10(max(turned, 1e-9))
        else:
            value = self.minimum * (1 - turned) + self.maximum * turned
        return float(clamp(value, self.minimum, self.maximum))

    def to_knob(self, value: object) -> float:
        """Where a knob stands at `value`: 0 for what no knob reaches, such as a wave file."""
        checked = self.check(value)
        if steps := knob_steps(self):
            return steps.index(checked) / max(len(steps) - 1, 1) if checked in steps else 0.0
        if not isinstance(checked, float):
            return 0.0
        if self.curve == "log":
            return math.log(checked / self.minimum) / math.log(self.maximum / self.minimum)
        if self.curve == "time":
            return math.pow(checked / self.maximum, 0.25)
        if self.curve == "fader":
            return math.pow(10, min(checked, 0) / FADER_DB) * (checked > self.minimum)
        return (checked - self.minimum) / (self.maximum - self.minimum)

    def format(self, value: object) -> str:
        """`value` in a few characters and real units, such as `1.25 kHz`. `check` reads it."""
        checked = self.check(value)
        if isinstance(checked, bool):
            return "on" if checked else "off"
        if self.kind == "wave" and (shape := shape_of(checked)):
            return "array {}x{}".format(*shape)
        if isinstance(checked, str):
            # PureWindowsPath splits at either kind of separator.
            is_path = self.kind in ("wave", "library")
            return plain(PureWindowsPath(checked).name if is_path else checked)
        if isinstance(checked, tuple):
            return " ".join(f"{item:z.3g}" for item in checked) or "none"
        if isinstance(checked, int):
            return f"{checked} {self.unit}".rstrip()
        return format_quantity(checked, self.unit, self.minimum, self.maximum)

    @property
    def _names(self) -> tuple[str, ...]:
        return cast(tuple[str, ...], self.choices)

    def _check_switch(self, value: object) -> bool:
        if isinstance(value, bool):
            return value
        state = _SWITCH_WORDS.get(folded(value), value) if isinstance(value, str) else value
        if as_number(state) not in (0, 1):
            raise SynthError(f"{self.name} must be true or false, not {shown(value)}")
        return as_number(state) == 1

    def _check_hold(self, value: object) -> Value:
        seconds = as_quantity(self.name, value, self.maximum, self.unit)
        if seconds is not None and self.minimum <= seconds <= self.maximum:
            return seconds
        listing = f'"key" or a number from {self.minimum:g} to {self.maximum:g} s'
        return check_choice(self.name, value, self._names, listing)

    def _check_wave(self, value: object) -> str:
        if getattr(value, "ndim", 0):
            return array_as_text(self.name, value)
        if shape_of(value):
            return str(value)
        name = fspath(value) if isinstance(value, PathLike) else value
        if isinstance(name, str) and re.search(r"[./\\]", name) and "\0" not in name:
            return str(name).strip()
        listing = f"a wavetable file or one of {', '.join(self._names)}"
        return check_choice(self.name, name, self._names, listing)

    def _check_library(self, value: object) -> str:
        name = fspath(value) if isinstance(value, PathLike) else value
        if (
            isinstance(name, str)
            and "\0" not in name
            and (not name.strip() or is_library(name.strip()))
        ):
            return name.strip()
        kinds = ", ".join(LIBRARY_SUFFIXES)
        raise SynthError(f"{self.name} must be empty or a file ({kinds}), not {shown(value)}")

    def _check_pattern(self, value: object) -> str:
        digits = str(value) if isinstance(value, int) and 0 < value < 10**16 else value
        if isinstance(digits, str) and re.fullmatch("[123]{1,16}", digits.strip()):
            return digits.strip()
        listing = f"1 to 16 digits from 1 to 3, or one of {', '.join(self._names)}"
        return check_choice(self.name, value, self._names, listing)

    def _check_list(self, value: object, item: str, limit: int) -> tuple[float, ...]:
        if isinstance(value, str):
            value = split_list(self.name, value)
        if not isinstance(value, list | tuple):
            raise SynthError(f"{self.name} must be a list such as [1, 0, 0.3], not {shown(value)}")
        if len(value) > limit:
            raise SynthError(f"{self.name} has {len(value)} {item}s; the limit is {limit}")
        return tuple(
            check_number(f"{item} {number} of {self.name}", each, self.minimum, self.maximum)
            for number, each in enumerate(value, 1)
        )

    def _check_text(self, value: object) -> str:
        text = check_text(self.name, value).strip()
        if len(text) > MAX_TEXT_LENGTH:
            raise SynthError(
                f"{self.name} has {len(text)} characters; the limit is {MAX_TEXT_LENGTH}"
            )
        return text


def knob_steps(parameter: Parameter) -> Sequence[Value]:
    """The values that a knob steps through; none for a continuous parameter."""
    if parameter.kind == "integer":
        return range(int(parameter.minimum), int(parameter.maximum) + 1)
    return () if parameter.kind == "hold" else parameter.choices
