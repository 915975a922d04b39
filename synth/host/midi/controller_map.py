"""The controller map: which hardware knob sets which parameter, whatever the patch."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from synth.engine.codes import DATA_ENTRY, WHEEL
from synth.engine.state.channels import CHANNELS
from synth.errors import SynthError, warn, warn_or_log
from synth.formats.files import config_folder
from synth.host.midi.controller_file import (
    LSB_OFFSET,
    MODES,
    Knob,
    change_knobs,
    check_turnable,
    controllers_of,
    learnable_for,
    number_of,
    read_knobs,
)
from synth.patch.checks import check_choice
from synth.patch.table.master import FOOTSWITCHES

Controller = tuple[int, int]  # its channel from 0, and its `number_of`
ANY_NRPN = -1

# The halves of one move come together. Two knobs whose numbers happen to pair do not.
_LONGEST_GAP_S = 0.25


class _Half(NamedTuple):
    """The other half of the knob just learnt, which would show it to have 14 bits."""

    awaited: Controller
    learnt: Knob
    heard_at_s: float


class KnobMap:
    """Each change is saved in the user's folder."""

    def __init__(self) -> None:
        self._path = config_folder() / "controllers.toml"
        try:
            knobs, faults = read_knobs(self._path)
        except SynthError as error:
            warn(f"starting without learnt knobs: {error}")
            knobs, faults = [], []
        if faults:
            more = f" (and {len(faults) - 1} more)" * (len(faults) > 1)
            warn(f"{self._path}: {faults[0]}{more}; that is left out, and the other knobs work")
        self.bindings = _in_order(knobs)
        self.learning: str | None = None  # the parameter that waits for a controller
        self._learning_mode = "auto"
        self._half: _Half | None = None

    def learn(self, key: str | None, mode: str = "auto") -> None:
        """Give `key` to the next controller that moves, in place of its old knob. None cancels."""
        name = None if key is None else check_turnable(key)
        mode = check_choice("mode", mode, ("auto", *MODES))
        if name and mode == "latching":
            Knob(1, 2, name, mode)  # says so if it is no footswitch
        self._learning_mode = mode
        self.learning = name

    def forget(self, key: str) -> None:
        name = check_turnable(key)
        if any(knob.parameter == name for knob in self.bindings):
            self._change(lambda knobs: [knob for knob in knobs if knob.parameter != name])

    def watched(self) -> set[Controller]:
        """The controllers whose next message `hear` must see."""
        watched = set[Controller]()
        if self._half:
            watched |= {self._half.awaited, *controllers_of(self._half.learnt)}
        if self.learning:
            numbers = learnable_for(self.learning) | {ANY_NRPN}
            watched |= set(itertools.product(range(CHANNELS), numbers))
        return watched

    def hear(self, channel: int, number: int, time_s: float) -> None:
        half, cc, nrpn = self._half, number % 128, number // 128 - 1 if number > 127 else None
        if half and (channel, number) == half.awaited:
            self._half, coarse = None, min(cc, half.learnt.cc)
            if cc > coarse or time_s - half.heard_at_s < _LONGEST_GAP_S:
                self._bind(replace(half.learnt, cc=coarse, mode="14-bit"))
        elif self.learning and (
            cc in learnable_for(self.learning) if nrpn is None else cc == DATA_ENTRY
        ):
            self._bind_armed(self.learning, channel, cc, nrpn, time_s)
        elif half and (channel, number) in controllers_of(half.learnt):
            # A fine half may come alone. Two coarse values in a row show a knob of 7 bits.
            is_fine = cc > LSB_OFFSET and time_s - half.heard_at_s < _LONGEST_GAP_S
            self._half = half._replace(heard_at_s=time_s) if is_fine else None

    def _bind_armed(self, key: str, channel: int, cc: int, nrpn: int | None, time_s: float) -> None:
        mode, is_half = self._learning_mode, cc < 2 * LSB_OFFSET and key not in FOOTSWITCHES
        if mode == "14-bit":
            if not is_half:
                return
            cc %= LSB_OFFSET  # Either half names the pair.
        knob = Knob(channel + 1, cc, key, "absolute" if mode == "auto" else mode, nrpn)
        self.learning = None
        self._bind(knob)
        other = channel, number_of(cc ^ LSB_OFFSET, nrpn)
        is_free = all(other not in controllers_of(each) for each in self.bindings)
        if mode == "auto" and is_half and is_free:
            self._half = _Half(other, knob, time_s)

    def _bind(self, new: Knob) -> None:
        def is_kept(old: Knob) -> bool:
            return old.parameter != new.parameter and not controllers_of(new) & controllers_of(old)

        takes_wheel = new.cc == WHEEL and not any(
            (old.channel, old.cc, old.parameter) == (new.channel, WHEEL, new.parameter)
            for old in self.bindings
        )
        self._change(lambda knobs: [*filter(is_kept, knobs), new])
        if takes_wheel:
            warn_or_log(
                f"the mod wheel now turns {new.parameter}, and no longer modulates any sound; "
                "unlearn that parameter to have the wheel back"
            )

    def _change(self, change: Callable[[list[Knob]], list[Knob]]) -> None:
        self.bindings, self._half = _in_order(change(list(self.bindings))), None
        change_knobs(self._path, lambda knobs: list(_in_order(change(knobs))))


def _in_order(knobs: Iterable[Knob]) -> tuple[Knob, ...]:
    return tuple(sorted(knobs, key=lambda knob: (knob.channel, number_of(knob.cc, knob.nrpn))))
