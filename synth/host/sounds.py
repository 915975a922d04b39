"""A patch or a setup as the engine holds it."""

import dataclasses

import numpy as np

from synth.engine.state.channels import UNMAPPED, UNSET, PartState, SoundState
from synth.engine.state.controls import SLOTS
from synth.engine.state.voices import PatchShape
from synth.host.shapes import build_shape
from synth.host.structure import Structure, slot_value, structure_of
from synth.jit.structs import address_of, shared
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.setup import Part, Sound, copy_of_checked, flatten

_SLOT_NUMBERS = list(SLOTS.values())


def changed(patch: Patch, changes: dict[str, Value]) -> Patch:
    """A copy with `changes`, which have been checked."""
    twin = patch.copy()
    twin._values.update(changes)
    return twin


class LoadedPart:
    def __init__(self, zone: Part) -> None:
        assert isinstance(zone.patch, Patch)
        self.zone, self.patch = zone, zone.patch
        self.structure: Structure = structure_of(self.patch)
        self.shape: PatchShape = build_shape(self.structure)
        self.struct = part = PartState.new()
        part.shape = address_of(self.shape)  # type: ignore[assignment]
        part.channel = UNSET if zone.channel is None else zone.channel - 1
        part.lowest_key, part.highest_key = zone.keys
        part.lowest_velocity, part.highest_velocity = zone.velocities
        part.transpose, part.choke = zone.transpose, zone.choke
        np.asarray(part.last_pitch)[:] = UNMAPPED
        values = [slot_value(name, self.patch._values[name]) for name in SLOTS]
        np.frombuffer(part.controls, np.float64)[_SLOT_NUMBERS] = values
        part.controls.gain, part.controls.pan = 10 ** (zone.gain_db / 20), zone.pan

    def listens_on(self, channel: int) -> bool:
        return self.struct.channel in (UNSET, channel)


class LoadedSound:
    """Building one reads files and prepares tables, so it is done before any lock is taken."""

    def __init__(self, source: Sound) -> None:
        flatten(source)  # says what is wrong with it, if anything is
        self.source = copy_of_checked(source)
        self.parts = [LoadedPart(zone) for zone in flatten(self.source)]
        self.is_edited = False
        self.struct = SoundState.new()
        self.struct.part_count = len(self.parts)
        self.struct.parts = shared(np.array([address_of(part.struct) for part in self.parts]))

    def copy(self) -> "LoadedSound":
        twin = LoadedSound(self.source)
        twin.is_edited = self.is_edited
        return twin

    def has_zones_of(self, other: "LoadedSound") -> bool:
        def zones(sound: LoadedSound) -> list[Part]:
            return [dataclasses.replace(part.zone, patch=Patch()) for part in sound.parts]

        return zones(self) == zones(other)
