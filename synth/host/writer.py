"""Writes an instrument's settings into the engine, and frees what the engine has let go of."""

import collections
import weakref
from collections.abc import Mapping
from typing import Any

from synth.engine.events import SET, SET_PART, SHAPE, SOUND
from synth.engine.state.channels import CHANNELS, PORTS, InstrumentState, PartState
from synth.engine.state.controls import GAIN_SLOT, PAN_SLOT, SLOTS
from synth.engine.state.playing import Master
from synth.engine.state.voices import PatchShape
from synth.host.scheduler import Action, Scheduler
from synth.jit.structs import address_of, offset_of
from synth.patch.table.master import VELOCITY_POWERS
from synth.prepare.blocks import touch_pages
from synth.prepare.parts import SWITCHES, SoundStructs
from synth.prepare.structure import slot_value
from synth.prepare.voices.shape import has_string

# A master control by its name, a channel's sound by its number, or a part's parameter or shape.
Target = str | int | tuple[SoundStructs, int, str]
Writes = Mapping[Target, Any]
SHARED_EFFECTS, SHAPE_NAME = -1, "shape"
_MIX_SLOTS = {"gain": GAIN_SLOT, "pan": PAN_SLOT}


class Writer:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        # Sounds and replaced shapes, kept until their voices end.
        self._sounds: set[SoundStructs] = set()
        self._old_shapes: dict[int, PatchShape] = {}
        self._every_shape: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
        self._uses_strings = self._strings_are_touched = False

    def send(self, time: int, instrument: int, writes: Writes, on_echo: Action) -> None:
        """If a shape cannot be built, it raises before anything is sent."""
        scheduler, first_port = self._scheduler, instrument * PORTS
        shapes = {
            target: value.built()
            for target, value in writes.items()
            if isinstance(target, tuple) and target[2] == SHAPE_NAME
        }
        channel_bits: dict[tuple[SoundStructs, int], int] = collections.Counter()
        for target, value in writes.items():
            if isinstance(target, str):
                self._send_master(time, instrument, target, value)
            elif isinstance(target, tuple):
                part, name = address_of(target[0].parts[target[1]]), target[2]
                if target in shapes:
                    scheduler.send(time, SHAPE, part=part, shape=address_of(shapes[target]))
                elif name in SWITCHES:
                    scheduler.send(
                        time, SET_PART, offset_of(PartState, name) // 8, value, part=part
                    )
                elif name in _MIX_SLOTS:
                    scheduler.send(time, SET, _MIX_SLOTS[name], value, part=part)
                else:
                    scheduler.send(time, SET, SLOTS[name], slot_value(name, value), part=part)
            elif target != SHARED_EFFECTS:
                channel_bits[value, target // CHANNELS] |= 1 << target % CHANNELS
            elif instrument == 0:
                scheduler.send(time, SOUND, sound=address_of(value.sound))
        for (sound, port), bits in channel_bits.items():
            scheduler.send(time, SOUND, bits, port=first_port + port, sound=address_of(sound.sound))
        sounds = {value for target, value in writes.items() if isinstance(target, int)}
        for shape in [*shapes.values(), *(shape for sound in sounds for shape in sound.shapes)]:
            self._every_shape[id(shape)] = shape
            self._uses_strings = self._uses_strings or has_string(shape)
        self.touch_strings()

        def arrive(sample: int, _kept_until_then: Writes = writes) -> None:
            self._sounds |= sounds
            for (sound, index, _), shape in shapes.items():
                old, sound.shapes[index] = sound.shapes[index], shape
                self._old_shapes[id(old)] = old
            on_echo(sample)

        scheduler.bookmark(time, arrive)

    def _send_master(self, time: int, instrument: int, name: str, value: Any) -> None:
        send, channel = self._scheduler.send_number, instrument * PORTS * CHANNELS
        if name.endswith("transpose"):
            send(time, InstrumentState, "transpose", value, channel)
        elif name == "velocity_curve":
            send(time, InstrumentState, "velocity_power", VELOCITY_POWERS[value], channel)
        elif instrument == 0:
            send(time, Master, name, value)

    def touch_strings(self) -> None:
        if self._uses_strings and self._scheduler.is_live and not self._strings_are_touched:
            touch_pages(self._scheduler.memory.string_lines)
            self._strings_are_touched = True

    def free_unused(self) -> None:
        self._sounds = {each for each in self._sounds if each.sound.holders}
        self._old_shapes = {key: each for key, each in self._old_shapes.items() if each.holders}

    def leave_engine(self) -> None:
        """The engine has stopped for good, so it holds nothing any more."""
        for shape in list(self._every_shape.values()):
            shape.holders = 0
        self._sounds, self._strings_are_touched = set(), False
