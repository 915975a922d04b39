"""Reads where a voice's modulation stands, for a display."""

import ctypes
from dataclasses import dataclass
from typing import cast

import numpy as np

from synth.dsp.envelope import ATTACK, IDLE
from synth.engine.state.channels import Bus, Group, PartState, Voice
from synth.engine.state.controls import SLOTS, VOICE_SLOTS
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import LFOS
from synth.engine.state.voices import ENVELOPES
from synth.host.sounds import LoadedSound
from synth.jit import LANES
from synth.jit.structs import address_of
from synth.patch.checks import clamp
from synth.patch.table import PARAMETERS


@dataclass(frozen=True)
class Modulation:
    values: dict[str, float]  # of the parameters that are routed to
    envelopes: dict[str, tuple[int, float]]  # the stage from 0 to 4, and how far it is through it
    lfos: dict[str, float]  # the phase, from 0 to 1


def _newest_voice(engine: Engine, part: PartState) -> tuple[Group, int] | None:
    """The audio thread may move a voice meanwhile, but only among the engine's own pools."""
    addresses = (ctypes.c_int64 * engine.active_count).from_address(cast(int, engine.active))
    voices = [Voice.from_address(address) for address in addresses if address]
    for voice in sorted(voices, key=lambda voice: -voice.order):
        group = Group.from_address(voice.group)
        if group.bus and Bus.from_address(group.bus).part == address_of(part):
            return group, voice.lane
    return None


def read_modulation(engine: Engine, sound: LoadedSound, part: int) -> Modulation | None:
    assert sound.structs
    if (found := _newest_voice(engine, sound.structs.parts[part])) is None:
        return None
    (group, lane), structure = found, sound.parts[part].shape.structure
    sources = structure.sources
    lanes, bus = group.lanes, Bus.from_address(group.bus or engine.pools.buses)
    own = np.frombuffer(lanes.settings, np.float32).reshape(-1, LANES)[:, lane]
    shared = np.frombuffer(bus.inserts.now if bus.inserts.has_started else bus.now, np.float64)
    values = {}
    for name in {routing.target for routing in structure.routings}:
        row, value = PARAMETERS[name], (own if SLOTS[name] < VOICE_SLOTS else shared)[SLOTS[name]]
        values[name] = clamp(float(value), row.minimum, row.maximum)
    envelopes = {}
    for index in range(ENVELOPES):
        envelope, name = lanes.envelopes[index], f"env{index + 1}"
        if (index == 0 or name in sources) and (stage := envelope.stage[lane]) != IDLE:
            progress = 1 - envelope.remaining[lane] / max(envelope.length[lane], 1)
            envelopes[name] = stage - ATTACK, clamp(progress, 0, 1)
    lfos = {
        name: lanes.lfos[index].phase[lane] / 2**32 % 1
        for index in range(LFOS)
        if (name := f"lfo{index + 1}") in sources
    }
    return Modulation(values, envelopes, lfos)
