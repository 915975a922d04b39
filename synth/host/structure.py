"""The settings of a patch that decide which passes run. The others only move values."""

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

from synth.engine.state.controls import SLOTS
from synth.host.fm import wide_fm
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.table import PARAMETERS, RESTING_VALUES
from synth.patch.table.voice import OSCILLATOR_NAMES

_DISCRETE = [name for name in PARAMETERS if name not in SLOTS]


class Structure(NamedTuple):
    """All that a `PatchShape` is made from. An edit that leaves it equal needs no new shape."""

    discrete: dict[str, Any]
    in_play: frozenset[str]
    wide_fm: frozenset[str]  # the oscillators whose FM is too wide for twice the rate
    routings: tuple[Routing, ...]
    knobs: dict[int, str]
    file_versions: dict[str, tuple[int, int]]

    @property
    def sources(self) -> set[str | None]:
        return {name for routing in self.routings for name in (routing.source, routing.via)}

    def choice(self, name: str) -> int:
        return PARAMETERS[name].choices.index(self.discrete[name])


def structure_of(patch: Patch) -> Structure:
    values = patch._values
    moved = {routing.target for routing in patch.routings} | set(patch.cc.values())
    in_play = frozenset(
        name
        for name, resting in RESTING_VALUES.items()
        if values[name] != resting or (name in moved and resting != "key")
    )
    versions = {}
    for wave in {str(values[f"{osc}.wave"]) for osc in OSCILLATOR_NAMES}:
        if wave not in PARAMETERS["osc1.wave"].choices:
            with contextlib.suppress(OSError):  # reading it says what is wrong
                status = Path(wave).stat()
                versions[wave] = status.st_mtime_ns, status.st_size
    discrete = {name: values[name] for name in _DISCRETE}
    return Structure(discrete, in_play, wide_fm(patch), patch.routings, dict(patch.cc), versions)


def slot_value(name: str, value: Value) -> float:
    if isinstance(value, str):
        return float(PARAMETERS[name].choices.index(value))
    assert not isinstance(value, tuple)
    return float(value)
