"""Learnt knobs: the controllers that they claim from the engine, and what turning them sets."""

import numpy as np

from synth.engine.state.channels import CHANNELS
from synth.host.instrument import Instrument
from synth.host.midi.controller_map import KnobMap
from synth.host.scheduler import Scheduler
from synth.patch.assignments import expand


class LearntKnobs:
    def __init__(self, scheduler: Scheduler, instrument: Instrument) -> None:
        self._scheduler, self._instrument = scheduler, instrument
        self.map = KnobMap.load()

    def claim(self) -> None:
        self.claimed = self.map.claimed()
        for index in range(CHANNELS):
            is_learnt = [(index, number) in self.claimed for number in range(128)]
            np.asarray(self._scheduler.engine.channels[index].is_learnt)[:] = is_learnt

    def turn(self, time: int, channel: int, number: int, value: int) -> None:
        present = self._instrument.sound.parts[0].patch
        assignment = self.map.turn(channel, number, value, present.__getitem__)
        if self.map.claimed() != self.claimed:
            self.claim()
        if assignment:
            self._instrument.set(time, expand(*assignment), None)
