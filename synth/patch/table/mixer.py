"""What can be changed about a part while it sounds, and the keys that name one part's controls."""

import re
from dataclasses import replace
from typing import NamedTuple

from synth.errors import SynthError, did_you_mean
from synth.patch.parameter import Parameter
from synth.patch.table import PARAMETERS
from synth.patch.table.rows import number, switch

_REACH_OCTAVES = 10.0
_PART = re.compile(r"part([1-9]\d{0,2})\.(.+)")
_ROUTING = re.compile(r"routing([1-9]\d{0,2})\.amount")

# Each is a field of `Part`.
MIXER = {
    row.name: row
    for row in [
        number("gain_db", 0, -96, 24, "dB", "Level of the part"),
        number("pan", 0, -1, 1, "", "Place from left to right"),
        switch("mute", "Silences the part"),
        switch("solo", "Silences the parts that are not soloed"),
        replace(switch("sustain", "Whether the pedal holds its notes"), default=True),
        replace(switch("bend", "Whether the pitch wheel reaches it"), default=True),
        replace(switch("wheel", "Whether the mod wheel reaches it"), default=True),
    ]
}


class PartKey(NamedTuple):
    part: int  # from 0
    name: str  # of a mixer control, a routing's amount or a parameter

    def __str__(self) -> str:
        return f"part{self.part + 1}.{self.name}"


def part_key(key: object) -> PartKey | None:
    """Reads "part2.mute" and the like. A routing with no part before it is the first part's."""
    text = key.strip().lower() if isinstance(key, str) else ""
    if found := _PART.fullmatch(text):
        if "." not in found[2] and found[2] not in MIXER:
            hint = did_you_mean(found[2], MIXER) or f"; it has {', '.join(MIXER)}"
            raise SynthError(f'a part has no "{found[2]:.40}"{hint}')
        return PartKey(int(found[1]) - 1, found[2])
    return PartKey(0, text) if _ROUTING.fullmatch(text) else None


def routing_index(name: str) -> int | None:
    found = _ROUTING.fullmatch(name)
    return int(found[1]) - 1 if found else None


def is_parameter(name: str) -> bool:
    """Rather than a mixer control or a routing's amount."""
    return name not in MIXER and routing_index(name) is None


def amount_parameter(target: str, amount: float = 0.0) -> Parameter:
    """A slider wide enough for `amount`, and to cross the target's whole range either way."""
    row = PARAMETERS[target]
    reach = max(_REACH_OCTAVES if row.in_octaves else row.maximum - row.minimum, abs(amount))
    unit = "oct" if row.in_octaves else row.unit
    return Parameter("amount", "number", 0.0, "What a full source adds", unit, -reach, reach)
