"""Gives the engine the learnt knobs, and turns the discrete ones, which need Python."""

import numpy as np

from synth.engine.codes import CONTROL, PEDAL_DOWN
from synth.engine.events import KNOBS, LEARNT
from synth.engine.midi.knobs import LINEAR, LOGARITHMIC, MASTER_VOLUME_SLOT, TIME, move_knob
from synth.engine.state.channels import CHANNELS, UNSET
from synth.engine.state.controls import SLOTS
from synth.engine.state.playing import KnobTable, LearntKnob
from synth.host.midi.controller_file import (
    FOOTSWITCHES,
    LSB_OFFSET,
    MASTER_VOLUME,
    MODES,
    Knob,
    controllers_of,
)
from synth.host.midi.controller_map import Controller, KnobMap
from synth.host.midi.programs import Programs
from synth.host.timeline import Timeline
from synth.jit.structs import address_of
from synth.patch.assignments import expand
from synth.patch.parameter import Parameter, knob_steps
from synth.patch.table import PARAMETERS

_CURVES = {"linear": LINEAR, "log": LOGARITHMIC, "time": TIME}
_FOR_PYTHON = LearntKnob.new()
_FOR_PYTHON.slot = UNSET


def _row_of(knob: Knob) -> Parameter:
    return MASTER_VOLUME if knob.parameter == MASTER_VOLUME.name else PARAMETERS[knob.parameter]


def _new_state(knob: Knob) -> LearntKnob:
    state = LearntKnob.new()
    state.slot, state.cc, state.mode = UNSET, knob.cc, MODES.index(knob.mode)
    state.position = state.assigned = state.coarse = -1
    if knob.parameter not in FOOTSWITCHES:
        row = _row_of(knob)
        state.curve, state.minimum, state.maximum = _CURVES[row.curve], row.minimum, row.maximum
        state.steps = len(knob_steps(row))
        if row.kind == "number":
            state.slot = MASTER_VOLUME_SLOT if row is MASTER_VOLUME else SLOTS.get(row.name, UNSET)
    return state


class LearntKnobs:
    def __init__(self, timeline: Timeline, programs: Programs, knob_map: KnobMap) -> None:
        self._scheduler, self._timeline = timeline.scheduler, timeline
        self._programs, self.map = programs, knob_map
        self._told: dict[str, object] = {"knobs": knob_map.bindings, "learning": knob_map.learning}

    def start(self) -> None:
        """On a new engine."""
        self._states: dict[Knob, LearntKnob] = {}
        self._table: KnobTable | None = None
        self._table_at = 0
        self._given: tuple[tuple[Knob, ...], set[Controller]] = ((), set())
        self._knobs: dict[Controller, Knob] = {}
        self._last_values: dict[Controller, int] = {}
        self._are_in_use = False
        self.send_table(0)

    def learn(self, time: int, key: str | None, mode: str) -> None:
        self.map.learn(key, mode)
        self.send_table(time)

    def forget(self, time: int, key: str) -> None:
        self.map.forget(key)
        self.send_table(time)

    def claims(self, channel: int, cc: int) -> bool:
        return (channel, cc) in self._knobs or (channel, cc) in self._given[1]

    def put_in_use(self, time: int) -> None:
        """Not before they can turn, so that no render depends on the user's controller map."""
        self._are_in_use = True
        keys = frozenset(knob.parameter for knob in self.map.bindings) & SLOTS.keys()
        if keys != self._timeline.at(time).knob_keys:
            self._timeline.add(time, lambda draft: draft.prepare_for_knobs(frozenset(keys)))

    def send_table(self, time: int) -> None:
        bindings, watched = self.map.bindings, self.map.watched()
        for key, value in [("knobs", bindings), ("learning", self.map.learning)]:
            if value != self._told[key]:
                self._told[key] = value
                self._timeline.announce("knobs", key, value)
        if (bindings, watched) == self._given:
            return
        self._given, old, table = (bindings, watched), self._table, KnobTable.new()
        self._knobs = {place: knob for knob in bindings for place in controllers_of(knob)}
        self._states |= {knob: _new_state(knob) for knob in bindings if knob not in self._states}
        states = {place: self._states[knob] for place, knob in self._knobs.items()}
        addresses = np.frombuffer(table.knobs, np.int64).reshape(CHANNELS, -1)  # type: ignore[call-overload]
        for place, state in (states | dict.fromkeys(watched, _FOR_PYTHON)).items():
            addresses[place] = address_of(state)
        # Tables must arrive in the order they were made, and each outlive its last use.
        self._table, self._table_at = table, max(time, self._table_at)
        self._scheduler.send(self._table_at, KNOBS, knobs=address_of(table))
        self._scheduler.bookmark(self._table_at, lambda _, kept=(old, table): None)  # type: ignore[misc]
        if self._are_in_use:
            self.put_in_use(time)

    def turn(self, time: int, channel: int, cc: int, value: int) -> bool:
        """Returns False if no knob has the controller after all."""
        place, before = (channel, cc), self._knobs.get((channel, cc ^ LSB_OFFSET))
        was_learning = self.map.learning is not None and place in self._given[1]
        if place in self._given[1]:
            time_s = max(time, self._scheduler.clock) / self._scheduler.sample_rate
            self.map.hear(channel, cc, time_s)
            self.send_table(time)
        if (knob := self._knobs.get(place)) is None:
            return False
        self.put_in_use(time)
        if before and before != knob and before.parameter == knob.parameter:
            self._take_over(knob, before)
        last, self._last_values[place] = self._last_values.get(place, 0), value
        if knob.parameter in FOOTSWITCHES:
            # A pedal that sends all its travel steps once; a button that sends only 127, always.
            is_pressed = value >= PEDAL_DOWN and (last < PEDAL_DOWN or last == value == 127)
            if is_pressed and not was_learning:
                steps = FOOTSWITCHES[knob.parameter]
                self._timeline.add(time, lambda draft: self._programs.step(draft, steps))
        elif self._states[knob].slot == UNSET or place in self._given[1]:
            self._turn_here(time, knob, cc, value)
        else:
            self._scheduler.send(time, LEARNT, status=CONTROL | channel, data1=cc, data2=value)
        return True

    def _take_over(self, whole: Knob, half: Knob) -> None:
        """A knob that has turned out to have 14 bits goes on from what its first half said."""
        new, old = self._states[whole], self._states[half]
        if half.cc == whole.cc:
            new.coarse, new.position, new.assigned = old.coarse, old.position, old.assigned
        else:
            new.fine, new.last_was_fine = old.coarse, True

    def _turn_here(self, time: int, knob: Knob, cc: int, value: int) -> None:
        state, row = self._states[knob], _row_of(knob)
        instrument, is_volume = self._timeline.at(time), row is MASTER_VOLUME
        present = (
            instrument.master["volume_db"]
            if is_volume
            else instrument.sound.parts[0].patch[row.name]
        )
        state.present = row.to_knob(present)
        if self._scheduler.native.run_briefly(move_knob, state, cc, value):
            moved = row.from_knob(state.position)
            if is_volume:
                self._timeline.add(time, lambda draft: draft.set_master({"volume_db": moved}, True))
            else:
                self._timeline.add(time, lambda draft: draft.set(expand(row.name, moved), None))
