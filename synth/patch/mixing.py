"""Changes to one part that are no parameter of its patch: its mixer controls and its routings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from synth.errors import SynthError
from synth.patch.checks import check_number, clamp, shown
from synth.patch.parameter import Parameter, Value
from synth.patch.patch import Patch
from synth.patch.routing import MAX_AMOUNT
from synth.patch.setup import Part, Setup, Sound, flatten, map_patches
from synth.patch.table import PARAMETERS
from synth.patch.table.mixer import MIXER, amount_parameter, routing_index

USUAL_MIX = {name: row.default for name, row in MIXER.items()}


def check_part_value(name: str, value: object) -> Value:
    if name in MIXER:
        return MIXER[name].check(value)
    if routing_index(name) is None:
        raise SynthError(f"a part has no {shown(name)}")
    return check_number(name, value, -MAX_AMOUNT, MAX_AMOUNT)


def unusual_mix(zone: Part) -> dict[str, Value]:
    return {name: now for name, usual in USUAL_MIX.items() if (now := getattr(zone, name)) != usual}


def have_same_reach(old: Sequence[Part], new: Sequence[Part]) -> bool:
    """Whether the same notes reach the same parts."""

    def reaches(zones: Sequence[Part]) -> list[Mapping[str, object]]:
        return [vars(zone) | USUAL_MIX for zone in zones]

    return reaches(old) == reaches(new)


def control_of(zone: Part, patch: Patch, name: str) -> tuple[Parameter, Value] | None:
    """Its row and its value. None for a routing that the patch does not have."""
    if name in MIXER:
        return MIXER[name], getattr(zone, name)
    if (index := routing_index(name)) is None:
        return PARAMETERS[name], patch[name]
    if index >= len(patch.routings):
        return None
    routing = patch.routings[index]
    return amount_parameter(routing.target, routing.amount), routing.amount


def with_part_values(sound: Sound, part: int, values: Mapping[str, Value]) -> Sound:
    """A copy in which a part of `flatten(sound)` has these mixer values and routings' amounts."""
    flat = flatten(sound)[part]
    patch = new = cast(Patch, flat.patch)
    for name, value in values.items():
        if (index := routing_index(name)) is not None:
            if index >= len(patch.routings):
                raise SynthError(f"part {part + 1} has no routing {index + 1}")
            new, routings = new.copy(), list(new.routings)
            routings[index] = replace(routings[index], amount=cast(float, value))
            new.routings = routings
    twin = map_patches(sound, lambda each: new if each is patch else each)
    if not (nest := _parts_around(twin, new)):
        return twin
    *outer, own = nest
    for name in values.keys() & MIXER.keys():
        row, value = MIXER[name], cast(float, values[name])
        for around in outer:
            if row.kind != "switch":
                value = clamp(value - getattr(around, name), row.minimum, row.maximum)
            elif getattr(around, name) != row.default:  # it would overrule the part's own
                for inner in cast(Setup, around.patch).parts:
                    setattr(inner, name, not row.default)
                setattr(around, name, row.default)
        setattr(own, name, value)
    return twin


def _parts_around(sound: Sound, patch: Patch) -> list[Part]:
    """The outermost comes first."""
    for part in () if isinstance(sound, Patch) else sound.parts:
        if (inner := _parts_around(part.patch, patch)) or part.patch is patch:
            return [part, *inner]
    return []
