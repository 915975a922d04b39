"""A patch: a value for every parameter, the modulation routings, and knob assignments."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from os import PathLike
from pathlib import Path
from types import MappingProxyType

from synth.errors import SynthError
from synth.formats.files import find_file
from synth.patch.checks import (
    check_choice,
    check_integer,
    check_number,
    check_path,
    located,
    shown,
)
from synth.patch.parameter import Value
from synth.patch.table import DEFAULTS, SOURCES, TARGETS, find_parameter, find_parameters

MAX_ROUTINGS = 255
MAX_AMOUNT = 100_000
LABELS = ("name", "category", "description")

_SOURCE_LISTING = f"one of {', '.join(SOURCES[: SOURCES.index('cc0')])}, cc0 to cc119"


@dataclass(frozen=True)
class Routing:
    """Adds `amount` x `source` (x `via`) to `target`; in octaves for frequencies and times."""

    source: str
    target: str
    amount: float
    via: str | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "source": check_choice("source", self.source, SOURCES, _SOURCE_LISTING),
            "target": _check_target(self.target),
            "amount": check_number("amount", self.amount, -MAX_AMOUNT, MAX_AMOUNT),
        }
        if self.via is not None:
            checked["via"] = check_choice("via", self.via, SOURCES, _SOURCE_LISTING)
        for field, value in checked.items():
            object.__setattr__(self, field, value)


class Patch:
    """One sound. `Patch()` is init, and `patch["filter.q"]` reads or sets a parameter.

    Patches are equal when all but their `path`, the file they came from, is the same.
    """

    __slots__ = ("_cc", "_routings", "_values", "category", "description", "name", "path")

    def __init__(self) -> None:
        self.name = "Init"
        self.category = "basic"
        self.description = "A plain sawtooth: the starting point for a new sound."
        self.path: Path | None = None
        self._values = dict(DEFAULTS)
        self._routings: tuple[Routing, ...] = ()
        self._cc: dict[int, str] = {}

    @staticmethod
    def load(name_or_path: str | PathLike[str]) -> "Patch":
        """A factory patch, one in the user's folder, or a patch file."""
        from synth.patch.reading import load_sound  # Deferred: reading builds on this module.

        sound = load_sound(name_or_path)
        if not isinstance(sound, Patch):
            raise SynthError(f"{sound.path} is a setup of parts, not a patch; use Setup.load")
        return sound

    def save(self, path: str | PathLike[str]) -> None:
        """Write what differs from init. The file is replaced whole or not at all."""
        from synth.patch.writing import save_sound  # Deferred: writing builds on this module.

        save_sound(self, path)

    def copy(self) -> "Patch":
        return copy.copy(self)

    @property
    def routings(self) -> tuple[Routing, ...]:
        return self._routings

    @routings.setter
    def routings(self, routings: Iterable[Routing]) -> None:
        try:
            each = iter(routings)
        except TypeError:
            raise SynthError(f"routings must be a list, not {shown(routings)}") from None
        taken = tuple(islice(each, MAX_ROUTINGS + 1))
        if len(taken) > MAX_ROUTINGS:
            raise SynthError(f"too many routings; a patch has at most {MAX_ROUTINGS}")
        for number, routing in enumerate(taken, 1):
            if not isinstance(routing, Routing):
                raise SynthError(f"routing {number} must be a Routing, not {shown(routing)}")
        self._routings = taken

    @property
    def cc(self) -> Mapping[int, str]:
        """The parameter that each controller sets. Read-only: assign a new mapping to change it."""
        return MappingProxyType(self._cc)

    @cc.setter
    def cc(self, assignments: Mapping[int, str]) -> None:
        if not isinstance(assignments, Mapping):
            raise SynthError(f"cc must map controllers to parameters, not {shown(assignments)}")
        checked: dict[int, str] = {}
        for controller, key in assignments.items():
            number = check_integer("a controller in cc", controller, 0, 119)
            if number in checked:
                raise SynthError(f"cc {number} is given twice")
            with located(f"cc {number}"):
                checked[number] = _check_controllable(key)
        self._cc = dict(sorted(checked.items()))

    def __getitem__(self, key: str) -> Value:
        return self._values[find_parameters(key)[-1].name]

    def __setitem__(self, key: str, value: object) -> None:
        self._values.update(expand(key, value))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patch):
            return NotImplemented
        compared = (*LABELS, "_values", "_routings", "_cc")
        return all(getattr(self, field) == getattr(other, field) for field in compared)

    def __copy__(self) -> "Patch":
        twin = Patch()
        for field in Patch.__slots__:
            setattr(twin, field, getattr(self, field))
        twin._values = dict(self._values)  # The only field that changes in place.
        return twin

    def __repr__(self) -> str:
        return f"<Patch {self.name!r}>"


def expand(key: str, value: object, folder: Path | None = None) -> dict[str, Value]:
    """The real parameters that assigning `value` to `key` changes, with their checked values.

    A wave file is looked for in `folder`, or else in the working directory.
    """
    changes: dict[str, Value] = {}
    for parameter in find_parameters(key):
        spelling = key.strip().lower()  # A message names the key that was given.
        checker = parameter if spelling == parameter.name else replace(parameter, name=spelling)
        checked = checker.check(value)
        if parameter.kind == "wave":
            changes[parameter.name] = (
                checked if checked in parameter.choices else _find_wave(spelling, checked, folder)
            )
            changes[partials_of(parameter.name)] = ()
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


def _check_target(key: object) -> str:
    with located("target"):
        name = find_parameter(key).name
    if name not in TARGETS:
        raise SynthError(f"target must be a continuous parameter of the voice, which {name} is not")
    return name


def _check_controllable(key: object) -> str:
    parameter = find_parameter(key)
    if parameter.kind not in ("number", "integer", "switch", "choice"):
        raise SynthError(f"a controller sets a number, a switch or a choice, not {parameter.name}")
    return parameter.name
