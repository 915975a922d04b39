"""Gives the engine the learnt knobs, and turns the discrete ones, which need Python."""

import functools
import logging
from collections.abc import Callable
from typing import cast

import numpy as np

from synth.engine.codes import CONTROL, NRPN, NRPN_FINE, RESET_CONTROLLERS, RPN, RPN_FINE
from synth.engine.events import KNOBS, LEARNT
from synth.engine.midi.knobs import (
    FADER,
    LINEAR,
    LOGARITHMIC,
    MASTER_VOLUME_SLOT,
    NRPN_DATA,
    TIME,
    move_knob,
)
from synth.engine.state.channels import CHANNELS, UNSET
from synth.engine.state.controls import SLOTS
from synth.engine.state.playing import KnobTable, LearntKnob
from synth.host.instrument import Instrument
from synth.host.midi.controller_file import (
    LSB_OFFSET,
    MODES,
    PEDALS,
    Knob,
    controllers_of,
    number_of,
)
from synth.host.midi.controller_map import ANY_NRPN, Controller, KnobMap
from synth.host.midi.footswitches import Footswitch
from synth.host.midi.turning import TEMPO_KEY, VOLUME, give_values, row_of, turnable
from synth.host.tempo import TempoControls
from synth.host.timeline import Timeline
from synth.jit.structs import address_of, shared
from synth.patch.checks import clamp
from synth.patch.parameter import Parameter, Value, knob_steps
from synth.patch.table import PARAMETERS
from synth.patch.table.master import FOOTSWITCHES

_CURVES = {"linear": LINEAR, "log": LOGARITHMIC, "time": TIME, "fader": FADER}
_NULL, _HALF_STEP = 127, 0.51 / 127
_log = logging.getLogger("synth")
_FOR_PYTHON = LearntKnob.new()
_FOR_PYTHON.slot = UNSET


def _new_state(knob: Knob) -> LearntKnob:
    state = LearntKnob.new()
    state.slot, state.channel, state.cc, state.nrpn = (
        UNSET,
        knob.channel - 1,
        knob.cc,
        knob.nrpn or 0,
    )
    state.position = state.assigned = state.coarse = -1
    state.mode = MODES.index(knob.mode)
    if knob.parameter not in FOOTSWITCHES and (row := row_of(knob)):
        state.curve, state.minimum, state.maximum = _CURVES[row.curve], row.minimum, row.maximum
        state.steps = len(knob_steps(row))
        if row.kind == "number":
            is_volume = knob.parameter == VOLUME
            state.slot = MASTER_VOLUME_SLOT if is_volume else SLOTS.get(knob.parameter, UNSET)
    return state


def _controllers_sent_for(watched: set[Controller]) -> set[Controller]:
    """To watch one NRPN, Python must be sent the data of all on its channel."""
    return {
        (channel, cc)
        for channel, number in watched
        for cc in ([number] if 0 <= number < 128 else NRPN_DATA)
    }


def _new_table(states: dict[Knob, LearntKnob], for_python: set[Controller]) -> KnobTable:
    table = KnobTable.new()
    addresses = np.frombuffer(table, np.int64, CHANNELS * 128).reshape(CHANNELS, -1)
    for knob, state in states.items():
        for place in controllers_of(knob) if knob.nrpn is None else ():
            addresses[place] = address_of(state)
    for place in for_python:
        addresses[place] = address_of(_FOR_PYTHON)
    on_nrpns = [address_of(state) for knob, state in states.items() if knob.nrpn is not None]
    table.nrpn_count, table.nrpn_knobs = len(on_nrpns), shared(np.array([*on_nrpns, 0]))
    return table


def _moved_along(row: Parameter, state: LearntKnob, part: int, value: Value) -> Value:
    """Another part goes as far as the first. Its place is kept past the ends of the range."""
    if row.kind not in ("number", "integer"):
        return row.from_knob(state.position)
    if abs(clamp(state.part_positions[part], 0, 1) - row.to_knob(value)) > 1e-7:
        state.part_positions[part] = row.to_knob(value)
    state.part_positions[part] += row.to_knob(row.from_knob(state.position)) - state.present
    position, steps = clamp(state.part_positions[part], 0, 1), knob_steps(row)
    return steps[round(position * (len(steps) - 1))] if steps else row.from_knob(position)


class LearntKnobs:
    def __init__(self, timeline: Timeline, tempo: TempoControls, knob_map: KnobMap) -> None:
        self._scheduler, self._timeline = timeline.scheduler, timeline
        self._tempo, self.map = tempo, knob_map
        self.buttons: dict[str, Callable[[int], object]] = {}  # what each footswitch does
        self._footswitches: dict[Knob, Footswitch] = {}
        self._told: dict[str, object] = {"knobs": knob_map.bindings, "learning": knob_map.learning}

    def start(self) -> None:
        """On a new engine."""
        self._states: dict[Knob, LearntKnob] = {}
        self._table: KnobTable | None = None
        self._table_at = 0
        self._given: tuple[tuple[Knob, ...], set[Controller]] = ((), set())
        self._knobs: dict[Controller, Knob] = {}
        self._for_python: set[Controller] = set()
        self._nrpns = [[_NULL, _NULL] for _ in range(CHANNELS)]
        self._are_in_use = False
        self.send_table(0)

    def learn(self, time: int, key: str | None, mode: str) -> None:
        self.map.learn(key, mode)
        self.send_table(time)

    def forget(self, time: int, key: str) -> None:
        self.map.forget(key)
        self.send_table(time)

    def claims(self, channel: int, cc: int) -> bool:
        place = self._place_of(channel, cc)
        return place in self._knobs or self._is_watched(place)

    def note_choice(self, channel: int, cc: int, value: int) -> None:
        """Follows which NRPN the channel's data entry is for."""
        if cc in (NRPN, NRPN_FINE):
            self._nrpns[channel][cc == NRPN_FINE] = value
        elif cc in (RPN, RPN_FINE, RESET_CONTROLLERS):
            self._nrpns[channel] = [_NULL, _NULL]

    def _place_of(self, channel: int, cc: int) -> Controller:
        coarse, fine = self._nrpns[channel]
        is_nrpn = cc in NRPN_DATA and not coarse == fine == _NULL
        return channel, number_of(cc, coarse << 7 | fine if is_nrpn else None)

    def _is_watched(self, place: Controller) -> bool:
        watched = self._given[1]
        return place in watched or (place[1] > 127 and (place[0], ANY_NRPN) in watched)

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
        self._given, self._for_python = (bindings, watched), _controllers_sent_for(watched)
        self._knobs = {place: knob for knob in bindings for place in controllers_of(knob)}
        self._states |= {knob: _new_state(knob) for knob in bindings if knob not in self._states}
        old = self._table
        table = _new_table({knob: self._states[knob] for knob in bindings}, self._for_python)
        # Tables must arrive in the order they were made, and each outlive its last use.
        self._table, self._table_at = table, max(time, self._table_at)
        self._scheduler.send(self._table_at, KNOBS, knobs=address_of(table))
        self._scheduler.bookmark(self._table_at, lambda _, kept=(old, table): None)  # type: ignore[misc]
        if self._are_in_use:
            self.put_in_use(time)

    def turn(self, time: int, channel: int, cc: int, value: int) -> bool:
        """Returns False if no knob has the controller after all."""
        place = channel, number = self._place_of(channel, cc)
        before, is_watched = (
            self._knobs.get((channel, number ^ LSB_OFFSET)),
            self._is_watched(place),
        )
        was_learning = self.map.learning is not None and is_watched
        time_s = (time or self._scheduler.clock) / self._scheduler.sample_rate
        if is_watched:
            self.map.hear(channel, number, time_s)
            self.send_table(time)
        if (knob := self._knobs.get(place)) is None:
            return False
        self.put_in_use(time)
        if before and before != knob and before.parameter == knob.parameter:
            self._take_over(knob, before)
        if knob.parameter in FOOTSWITCHES:
            self._press(time, knob, value, time_s, was_learning)
        elif self._states[knob].slot == UNSET or was_learning or (channel, cc) in self._for_python:
            self._states[knob].is_being_learnt = was_learning
            self._turn_here(time, knob, cc, value)
            self._states[knob].is_being_learnt = False
        else:
            self._scheduler.send(time, LEARNT, status=CONTROL | channel, data1=cc, data2=value)
        return True

    def _press(self, time: int, knob: Knob, value: int, time_s: float, is_teaching: bool) -> None:
        if knob not in self._footswitches or is_teaching:
            self._footswitches[knob] = Footswitch(knob.mode == "latching", knob.cc in PEDALS)
        if not self._footswitches[knob].is_press(value, time_s) or is_teaching:
            return
        if press := self.buttons.get(knob.parameter):
            press(time)
        else:
            _log.info("%s only works while playing live", knob.parameter)

    def _take_over(self, whole: Knob, half: Knob) -> None:
        """A knob that has turned out to have 14 bits goes on from what its first half said."""
        new, old = self._states[whole], self._states[half]
        if half.cc == whole.cc:
            new.coarse, new.position, new.assigned = old.coarse, old.position, old.assigned
        else:
            new.fine, new.last_was_fine = old.coarse, True

    def _turn_here(self, time: int, knob: Knob, cc: int, value: int) -> None:
        if (found := turnable(knob, self._timeline.at(time), self._tempo.bpm)) is None:
            return
        state, row, (present, *others) = self._states[knob], *found
        state.present = row.to_knob(present)
        if not self._scheduler.native.run_briefly(move_knob, state, cc, value):
            return
        moved = [row.from_knob(state.position)]
        moved += [_moved_along(row, state, *each) for each in enumerate(others, 1)]
        if knob.parameter == TEMPO_KEY:
            self._tempo.set_own(time, cast(float, moved[0]), is_by_hand=True)
        else:
            self._timeline.add(time, functools.partial(give_values, knob, moved))

    def waiting(self) -> dict[str, Value]:
        """Where each knob stands that has been moved, and has no hold of its parameter."""
        now = self._timeline.now
        waiting = self._waiting_patch_knobs(now)
        for knob in self.map.bindings:
            state = self._states.get(knob)
            if not state or state.position < 0 or knob.mode.startswith("relative"):
                continue
            if found := turnable(knob, now, self._tempo.bpm):
                present, own = (
                    found.row.to_knob(found.values[0]),
                    found.row.from_knob(state.position),
                )
                if (
                    found.row.kind != "switch"
                    and abs(found.row.to_knob(own) - present) > _HALF_STEP
                ):
                    waiting[knob.parameter] = own
        return waiting

    def _waiting_patch_knobs(self, now: Instrument) -> dict[str, Value]:
        """The macros' controllers, and those of the first part's own `[cc]`."""
        part, channels, waiting = now.sound.parts[0], self._scheduler.engine.channels, {}
        for cc, name in part.knobs.items():
            values = [channels[index].knob_values[cc] for index in range(CHANNELS)]
            positions, row = [(value - 1) / 127 for value in values if value], PARAMETERS[name]
            if positions and name in SLOTS:
                present = row.to_knob(part.patch[name])
                if all(abs(position - present) > _HALF_STEP for position in positions):
                    waiting[name] = row.from_knob(positions[0])
        return waiting
