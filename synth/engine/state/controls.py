"""Where each continuous parameter lives.

The settings structs of the sound modules name their fields as the parameter table does, so a
parameter finds its slot by its name.
"""

from typing import Annotated

from synth.dsp.body import BodySettings
from synth.dsp.chorus import ChorusSettings
from synth.dsp.compressor import CompressorSettings
from synth.dsp.delay import DelaySettings
from synth.dsp.distortion import DistortionSettings
from synth.dsp.equaliser import EqualiserSettings
from synth.dsp.phaser import PhaserSettings
from synth.dsp.reverb import ReverbSettings
from synth.dsp.rotary import RotarySettings
from synth.engine.state.matrix import FIRST_CONTROLLER_SOURCE, MACROS
from synth.engine.state.playing import ArpeggioSettings
from synth.engine.state.voices import VoiceSettings
from synth.jit import Array, Struct
from synth.jit.structs import VECTOR_BYTES, bytes_in, offset_of, without_wrappers
from synth.patch.table.modulators import SOURCES

_NUMBER_BYTES = 8


VOICE_SLOTS = bytes_in(VoiceSettings) // VECTOR_BYTES


class MacroSettings(Struct):
    value: float


class Controls(Struct):
    """The values that all voices of a bus share. It is also read as one row of numbers."""

    voice_settings: Annotated[Array[float], VOICE_SLOTS]
    macro: Annotated[Array[MacroSettings], MACROS]
    distortion: DistortionSettings
    body: BodySettings
    eq: EqualiserSettings
    compressor: CompressorSettings
    rotary: RotarySettings
    chorus: ChorusSettings
    phaser: PhaserSettings
    delay: DelaySettings
    reverb: ReverbSettings
    arp: ArpeggioSettings
    gain: float
    pan: float
    tuning: float
    treble_db: float
    bend: float
    pressure: float
    controllers: Annotated[Array[float], len(SOURCES) - FIRST_CONTROLLER_SOURCE]


CONTROL_SLOTS = bytes_in(Controls) // _NUMBER_BYTES


def _slots() -> dict[str, int]:
    slots = {}
    for owner, slot_bytes in [(VoiceSettings, VECTOR_BYTES), (Controls, _NUMBER_BYTES)]:
        for section, annotation in owner.__annotations__.items():
            copies = getattr(annotation, "__metadata__", [1])[0]
            struct = getattr(without_wrappers(annotation), "__args__", [annotation])[0]
            if not issubclass(struct, Struct):
                continue
            for copy in range(copies):
                name = f"{section}{copy + 1}" if copies > 1 else section
                start = offset_of(owner, section) + copy * bytes_in(struct)
                for field in struct.__annotations__:
                    slots[f"{name}.{field}"] = (start + offset_of(struct, field)) // slot_bytes
    return slots


SLOTS = _slots()
SLOT_NAMES = {slot: name for name, slot in SLOTS.items()}
FIRST_EFFECT_SLOT, GAIN_SLOT, PAN_SLOT, BEND_SLOT = (
    offset_of(Controls, field) // _NUMBER_BYTES for field in ("distortion", "gain", "pan", "bend")
)
LFO_SLOT, LFO_SLOTS = SLOTS["lfo1.rate_hz"], SLOTS["lfo2.rate_hz"] - SLOTS["lfo1.rate_hz"]
