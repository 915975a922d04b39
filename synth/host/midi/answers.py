"""Answers the MIDI that calls for more than the engine can do without allocating."""

import logging

import numpy as np
from numpy.typing import NDArray

from synth.bank.catalogue import factory_names
from synth.engine.codes import BANK, CONTROL, PROGRAM
from synth.engine.events import ANSWERED, LEARNT, SYSEX
from synth.engine.state.controls import SLOTS
from synth.errors import SynthError, warn
from synth.host.instrument import Instrument
from synth.host.midi.knobs import LearntKnobs
from synth.host.midi.patch_knobs import follow_continuous, patch_knobs, turn_discrete
from synth.host.scheduler import Events, Scheduler, messages_of
from synth.host.sounds import LoadedSound
from synth.patch.setup import load_sound

_log = logging.getLogger("synth")


class Answers:
    def __init__(self, scheduler: Scheduler, instrument: Instrument, knobs: LearntKnobs) -> None:
        self._scheduler, self._instrument, self._knobs = scheduler, instrument, knobs
        self.count = 0  # of the engine's questions that have been answered
        scheduler.listeners.append(self._hear)

    def play(self, time: int, status: int, data1: int, data2: int) -> None:
        """A message from a player, who may change programs and turn learnt knobs."""
        if status & 0xF0 == CONTROL and (status & 0x0F, data1) in self._knobs.claimed:
            self._knobs.turn(time, status & 0x0F, data1, data2)
            return
        self._scheduler.send_message(time, status, data1, data2)
        if status & 0xF0 in (CONTROL, PROGRAM):
            self.answer(time, status, data1, data2, may_change_sound=True)

    def are_needed(self, messages: NDArray[np.uint8]) -> NDArray[np.bool_]:
        is_watched = np.zeros(256, bool)
        is_watched[BANK] = self._instrument.general_midi is not None
        knobs = patch_knobs(self._instrument)
        is_watched[[number for number, name, _ in knobs if name not in SLOTS]] = True
        kinds = messages[:, 0] & 0xF0
        return np.asarray((kinds == PROGRAM) | ((kinds == CONTROL) & is_watched[messages[:, 1]]))

    def answer(
        self, time: int, status: int, data1: int, data2: int, may_change_sound: bool
    ) -> None:
        instrument, kind, channel = self._instrument, status & 0xF0, status & 0x0F
        if instrument.general_midi and kind == PROGRAM:
            instrument.general_midi.select(channel, data1)
            instrument.reassign(time, channel)
        elif instrument.general_midi and data1 == BANK:
            instrument.general_midi.select_bank(channel, data2)
        elif kind != PROGRAM:
            turn_discrete(instrument, time, channel, data1, data2)
        # A setup with a sound for each channel would be lost to any one channel's change.
        elif may_change_sound and all(part.zone.channel is None for part in instrument.sound.parts):
            names = factory_names()
            instrument.load(time, LoadedSound(load_sound(names[data1 % len(names)])))
            _log.info("Program %d: %s", data1 + 1, instrument.sound_name)

    def _hear(self, echoes: Events) -> None:
        follow_continuous(self._instrument, echoes)
        from_port = echoes["source"] > 0
        if not from_port.any():
            return
        messages, is_learnt = messages_of(echoes), echoes["kind"] == LEARNT
        for index in np.flatnonzero(from_port & (is_learnt | self.are_needed(messages))):
            status, data1, data2 = map(int, messages[index])
            try:
                if is_learnt[index]:
                    self.play(0, status, data1, data2)
                else:
                    self.answer(0, status, data1, data2, may_change_sound=True)
            except SynthError as error:
                warn(str(error))
        ends_sysex = (echoes["kind"] == SYSEX) & (echoes["data2"] == 1)
        if asked := int((from_port & (ends_sysex | (echoes["status"] & 0xF0 == PROGRAM))).sum()):
            self.count += asked
            self._scheduler.send(0, ANSWERED, self.count)
