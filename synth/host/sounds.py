"""A patch or a setup as the engine holds it."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from synth.engine.state.channels import CHANNELS, UNSET, PartState, SoundState
from synth.engine.state.controls import SLOTS
from synth.jit.structs import address_of, shared
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.setup import Part, Sound, copy_of_checked, flatten
from synth.patch.table import PARAMETERS
from synth.prepare.shapes import build_shape
from synth.prepare.structure import Context, slot_value, structure_of

_SLOT_NUMBERS = list(SLOTS.values())
_FEWEST_DRUMS_IN_A_KIT = 4


def changed(patch: Patch, changes: Mapping[str, Value]) -> Patch:
    """A copy with `changes`, which have been checked."""
    twin = patch.copy()
    twin._values.update(changes)
    return twin


class Turned(NamedTuple):
    """A value that one of the patch's own controllers has moved."""

    before: Value
    is_by_song: bool


class LoadedPart:
    def __init__(self, zone: Part, context: Context, is_in_kit: bool) -> None:
        assert isinstance(zone.patch, Patch)
        self.zone, self.patch, self.context = zone, zone.patch, context
        self.structure = structure_of(self.patch, context)
        self.shape = build_shape(self.structure)
        self.turned: dict[str, Turned] = {}
        # The latest samples that changes have been sent for. They may still lie ahead.
        self.shaped_at = 0
        self.set_at: dict[str, int] = {}
        self.struct = part = PartState.new()
        part.shape = address_of(self.shape)  # type: ignore[assignment]
        part.channel = UNSET if zone.channel is None else zone.channel - 1
        part.lowest_key, part.highest_key = zone.keys
        part.lowest_velocity, part.highest_velocity = zone.velocities
        part.transpose, part.choke = zone.transpose, zone.choke
        part.is_drum = zone.keys[1] - zone.keys[0] < (11 if is_in_kit else 1)
        self._numbers = np.frombuffer(part.controls, np.float64)
        self._numbers[_SLOT_NUMBERS] = [
            slot_value(name, self.patch._values[name]) for name in SLOTS
        ]
        part.controls.gain, part.controls.pan = 10 ** (zone.gain_db / 20), zone.pan

    def listens_on(self, channel: int) -> bool:
        return self.struct.channel in (UNSET, channel % CHANNELS)

    def engine_value(self, name: str) -> Value:
        """A continuous parameter, as the engine has it now."""
        number, row = float(self._numbers[SLOTS[name]]), PARAMETERS[name]
        return row.choices[int(number)] if row.kind == "choice" else number


class LoadedSound:
    """Building one reads files and prepares tables, so it is done before any lock is taken."""

    def __init__(self, source: Sound, context: Context = Context()) -> None:  # noqa: B008
        flatten(source)  # says what is wrong with it, if anything is
        self.source = copy_of_checked(source)
        zones = flatten(self.source)
        is_kit = sum(zone.keys[0] == zone.keys[1] for zone in zones) >= _FEWEST_DRUMS_IN_A_KIT
        self.parts = [LoadedPart(zone, context, is_kit) for zone in zones]
        self.is_edited = False
        self.overrides: dict[str, Value] = {}  # those of General MIDI that it has been given
        self.struct = SoundState.new()
        self.struct.part_count = len(self.parts)
        self.struct.parts = shared(np.array([address_of(part.struct) for part in self.parts]))
        for part in self.parts:
            part.struct.sound = address_of(self.struct)  # type: ignore[assignment]

    def copy(self) -> "LoadedSound":
        twin = LoadedSound(self.source)
        twin.is_edited = self.is_edited
        for part, original in zip(twin.parts, self.parts, strict=True):
            part.turned = dict(original.turned)
        return twin

    def has_zones_of(self, other: "LoadedSound") -> bool:
        def zones(sound: LoadedSound) -> list[Part]:
            return [dataclasses.replace(part.zone, patch=Patch()) for part in sound.parts]

        return zones(self) == zones(other)
