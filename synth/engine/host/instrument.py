"""The instrument as Python plays it: sounds, edits, and the MIDI that the engine leaves to Python.

The engine acts on a MIDI message by itself. Some call for more than it can do without allocating:
a program change, a learnt knob, a controller on a discrete parameter. Those are answered here.
"""

import json
import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.engine.events import LEARNT, MIDI, SET
from synth.engine.host.driver import Driver, Events, messages_of
from synth.engine.host.programs import GENERAL_MIDI, Programs
from synth.engine.host.rigs import LoadedPart, LoadedRig, changed
from synth.engine.host.stage import Stage
from synth.engine.midi import (
    ALL_SOUND_OFF,
    CONTROL,
    NOTE_ON,
    PROGRAM,
    RESET_CONTROLLERS,
    set_mpe_zone,
)
from synth.engine.settings import CONTROLLERS, SLOTS
from synth.engine.state import CHANNELS, UNSET
from synth.errors import SynthError, warn
from synth.jit.structs import address_of
from synth.patch.bank import dumps, factory_names, load_sound
from synth.patch.checks import check_integer
from synth.patch.knobs import KnobMap
from synth.patch.parameter import Value
from synth.patch.patch import expand
from synth.patch.table import PARAMETERS

_BANK_SELECT = 0
_LASTING_CONTROLLERS = sorted(set(range(1, CONTROLLERS)) - {6, 32, 38, *range(96, 102)})
_log = logging.getLogger("synth")


class Instrument:
    """Every method needs `driver.lock` to be held."""

    def __init__(self, driver: Driver, sound: LoadedRig | Programs, is_mpe: bool) -> None:
        self.driver, self._is_mpe = driver, is_mpe
        self.knobs = KnobMap.load()
        self.programs: Programs | None = None
        self.diarists: list[Callable[[int, str], None]] = []  # told of each edit, and its sample
        self.programs_answered = 0
        driver.listeners.append(self._hear)
        self._set_stage(sound)

    def _set_stage(self, sound: LoadedRig | Programs) -> None:
        driver = self.driver
        self.stage = Stage(driver, sound.room if isinstance(sound, Programs) else sound)
        if isinstance(sound, Programs):
            self.load(0, sound)
        if self._is_mpe:
            driver.native.run_briefly(set_mpe_zone, driver.engine, driver.engine.channels[0], 15)
        self.claim_knobs()

    def restart(self, sample_rate: int, clock: int) -> None:
        """Move to a new engine, with the same sound and no notes."""
        self.driver.start(sample_rate, clock)
        self._set_stage(self.programs.copy() if self.programs else self.stage.main.copy())

    @property
    def rig(self) -> LoadedRig:
        """What channel 1 plays; without General MIDI, every channel does."""
        return self.stage.channel_rigs[0]

    @property
    def sound_name(self) -> str:
        return GENERAL_MIDI if self.programs else self.rig.sound.name

    def parts(self, number: int | None) -> list[LoadedPart]:
        if number is not None:
            return [self.rig.parts[check_integer("part", number, 0, len(self.rig.parts) - 1)]]
        return [part for rig in (self.programs or self.stage).rigs for part in rig.parts]

    def note_down(self, time: int, entry: Callable[[], dict[str, Any]]) -> None:
        if self.diarists:
            text = json.dumps(entry())

            def tell(sample: int) -> None:
                for diarist in self.diarists:
                    diarist(sample, text)

            self.driver.bookmark(self.stage.in_order(time), tell)

    def load(self, time: int, sound: LoadedRig | Programs) -> None:
        if isinstance(sound, Programs):
            self.programs = sound
            self.stage.load(time, sound.room)
            for channel in range(CHANNELS):
                self.stage.load(time, sound.rig_for(channel), channel)
        else:
            self.programs = None
            self.stage.load(time, sound)
        self.note_down(
            time, lambda: {"load": GENERAL_MIDI if self.programs else dumps(self.rig.sound)}
        )

    def update(self, time: int, new: LoadedRig) -> None:
        """Like `load`, but where the zones are the same, the notes that sound follow."""
        rig = self.rig
        if rig.has_zones_of(new):
            for part, new_part in zip(rig.parts, new.parts, strict=True):
                self.stage.edit(time, part, new_part.patch, set(part.patch.cc.values()))
                part.patch = new_part.patch
            rig.sound, rig.is_edited = new.sound, True
        elif self.programs:
            self.programs.replace(0, new)
            for channel in range(CHANNELS):
                self.reassign(time, channel)
        else:
            self.stage.load(time, new)
        self.note_down(time, lambda: {"update": dumps(new.sound)})

    def set(self, time: int, changes: dict[str, Value], part_number: int | None) -> None:
        for part in self.parts(part_number):
            self.stage.edit(time, part, changed(part.patch, changes), changes)
        if self.programs and part_number is None:
            self.programs.overrides.update(changes)
        self.rig.is_edited = True
        self.note_down(time, lambda: {"set": changes, "part": part_number})

    def panic(self, time: int) -> None:
        for channel in range(CHANNELS):
            for number in (ALL_SOUND_OFF, RESET_CONTROLLERS):
                self.driver.send_message(time, CONTROL | channel, number, 0)

    def channel_state(self) -> NDArray[np.uint8]:
        """The messages that would bring new channels to where these stand, held keys included."""
        messages = []
        for index in range(CHANNELS):
            channel = self.driver.engine.channels[index]
            if self.programs:
                messages.append((PROGRAM | index, self.programs.numbers[index], 0))
            for number in _LASTING_CONTROLLERS:
                if channel.controllers[number] != UNSET and not self._is_patch_knob(number):
                    messages.append((CONTROL | index, number, channel.controllers[number]))
            order = np.asarray(channel.key_order)
            for key in sorted(np.flatnonzero(order).tolist(), key=order.__getitem__):
                messages.append((NOTE_ON | index, key, channel.key_velocity[key]))
        return np.array(messages, np.uint8).reshape(-1, 3)

    def _is_patch_knob(self, controller: int) -> bool:
        return any(number == controller for number, _, _ in self._patch_knobs())

    def claim_knobs(self) -> None:
        self._claimed = self.knobs.claimed()
        for index in range(CHANNELS):
            is_learnt = [(index, number) in self._claimed for number in range(128)]
            np.asarray(self.driver.engine.channels[index].is_learnt)[:] = is_learnt

    def play_message(self, time: int, status: int, data1: int, data2: int) -> None:
        """A message from a player, who may change programs and turn learnt knobs."""
        if status & 0xF0 == CONTROL and (status & 0x0F, data1) in self._claimed:
            self._turn_knob(time, status & 0x0F, data1, data2)
            return
        self.driver.send_message(time, status, data1, data2)
        if status & 0xF0 in (CONTROL, PROGRAM):
            self.answer(time, status, data1, data2, may_change_sound=True)

    def calls_for_answer(self, messages: NDArray[np.uint8]) -> NDArray[np.bool_]:
        is_watched = np.zeros(256, bool)
        is_watched[_BANK_SELECT] = self.programs is not None
        is_watched[[number for number, name, _ in self._patch_knobs() if name not in SLOTS]] = True
        kinds = messages[:, 0] & 0xF0
        return np.asarray((kinds == PROGRAM) | ((kinds == CONTROL) & is_watched[messages[:, 1]]))

    def answer(
        self, time: int, status: int, data1: int, data2: int, may_change_sound: bool
    ) -> None:
        kind, channel = status & 0xF0, status & 0x0F
        if self.programs and kind == PROGRAM:
            self.programs.select(channel, data1)
            self.reassign(time, channel)
        elif self.programs and data1 == _BANK_SELECT:
            self.programs.select_bank(channel, data2)
        elif kind == PROGRAM:
            # A setup with a sound for each channel would be lost to any one channel's change.
            if may_change_sound and all(part.zone.channel is None for part in self.rig.parts):
                names = factory_names()
                self.load(time, LoadedRig(load_sound(names[data1 % len(names)])))
                _log.info("Program %d: %s", data1 + 1, self.sound_name)
        else:
            for number, part in enumerate(self.stage.channel_rigs[channel].parts):
                name = part.patch.cc.get(data1)
                if name and name not in SLOTS and part.listens_on(channel):
                    value = PARAMETERS[name].from_knob(data2 / 127)
                    if value != part.patch[name]:
                        self.stage.edit(time, part, changed(part.patch, {name: value}), ())
                        self.note_down(time, lambda: {"set": {name: value}, "part": number})  # noqa: B023

    def reassign(self, time: int, channel: int) -> None:
        assert self.programs
        self.stage.load(time, self.programs.rig_for(channel), channel)

    def _turn_knob(self, time: int, channel: int, number: int, value: int) -> None:
        assignment = self.knobs.turn(channel, number, value, self.rig.parts[0].patch.__getitem__)
        if self.knobs.claimed() != self._claimed:
            self.claim_knobs()
        if assignment:
            self.set(time, expand(*assignment), None)

    def _patch_knobs(self) -> list[tuple[int, str, LoadedPart]]:
        parts = [part for rig in self.stage.rigs for part in rig.parts]
        return [
            (number, name, part) for part in parts for number, name in part.structure.knobs.items()
        ]

    def _hear(self, echoes: Events) -> None:
        self._follow_patch_knobs(echoes)
        from_port = echoes["source"] > 0
        if not from_port.any():
            return
        messages, is_learnt = messages_of(echoes), echoes["kind"] == LEARNT
        for index in np.flatnonzero(from_port & (is_learnt | self.calls_for_answer(messages))):
            status, data1, data2 = map(int, messages[index])
            try:
                if is_learnt[index]:
                    self.play_message(0, status, data1, data2)
                else:
                    self.answer(0, status, data1, data2, may_change_sound=True)
            except SynthError as error:
                warn(str(error))
            self.programs_answered += status & 0xF0 == PROGRAM

    def _follow_patch_knobs(self, echoes: Events) -> None:
        """The engine has moved these values itself. Keep the patches in step."""
        for number, name, part in self._patch_knobs():
            if name not in SLOTS:
                continue
            is_turn = (echoes["kind"] == MIDI) & (echoes["status"] & 0xF0 == CONTROL)
            is_turn &= echoes["data1"] == number
            if part.zone.channel is not None:
                is_turn &= echoes["status"] & 0x0F == part.zone.channel - 1
            is_set = (echoes["kind"] == SET) & (echoes["argument"] == SLOTS[name])
            for last in echoes[is_turn | (is_set & (echoes["part"] == address_of(part.struct)))][
                -1:
            ]:
                if last["kind"] == MIDI:
                    part.patch[name] = PARAMETERS[name].from_knob(last["data2"] / 127)
                    self.rig.is_edited = True
                elif PARAMETERS[name].kind == "number":
                    part.patch[name] = last["value"]
