"""A sound's parts as the engine's structs."""

from collections.abc import Mapping, Sequence

import numpy as np

from synth.engine.state.channels import UNSET, PartState, SoundState
from synth.engine.state.controls import SLOTS
from synth.engine.state.voices import PatchShape
from synth.jit.structs import address_of, shared
from synth.patch.patch import Patch
from synth.patch.setup import Part
from synth.prepare.structure import slot_value

SWITCHES = ("sustain", "bend", "wheel")
_SLOT_NUMBERS = list(SLOTS.values())
_FEWEST_DRUMS_IN_A_KIT = 4


def mix_numbers(zones: Sequence[Part]) -> list[dict[str, float]]:
    """What the mixer gives each part in the engine."""
    has_solo = any(zone.solo for zone in zones)
    return [
        {
            "gain": 0.0 if zone.mute or (has_solo and not zone.solo) else 10 ** (zone.gain_db / 20),
            "pan": zone.pan,
            **{name: float(getattr(zone, name)) for name in SWITCHES},
        }
        for zone in zones
    ]


def _build_part(
    zone: Part, patch: Patch, shape: PatchShape, mix: Mapping[str, float], is_in_kit: bool
) -> PartState:
    part = PartState.new()
    part.shape = address_of(shape)  # type: ignore[assignment]
    part.channel = UNSET if zone.channel is None else zone.channel - 1
    part.lowest_key, part.highest_key = zone.keys
    part.lowest_velocity, part.highest_velocity = zone.velocities
    part.transpose, part.choke = zone.transpose, zone.choke
    part.is_drum = zone.keys[1] - zone.keys[0] < (11 if is_in_kit else 1)
    numbers = np.frombuffer(part.controls, np.float64)
    numbers[_SLOT_NUMBERS] = [slot_value(name, patch._values[name]) for name in SLOTS]
    for name, value in mix.items():
        setattr(part if name in SWITCHES else part.controls, name, value)
    return part


class SoundStructs:
    """The engine's memory for one loading of a sound. `shapes` are those that its parts have."""

    def __init__(self, parts: Sequence[tuple[Part, Patch, PatchShape]]) -> None:
        is_kit = sum(zone.keys[0] == zone.keys[1] for zone, *_ in parts) >= _FEWEST_DRUMS_IN_A_KIT
        mixes = zip(parts, mix_numbers([zone for zone, *_ in parts]), strict=True)
        self.parts = [_build_part(*part, mix, is_kit) for part, mix in mixes]
        self.shapes = [shape for *_, shape in parts]
        self.sound = SoundState.new()
        self.sound.part_count = len(parts)
        self.sound.parts = shared(np.array([address_of(part) for part in self.parts]))
        for part in self.parts:
            part.sound = address_of(self.sound)  # type: ignore[assignment]
