"""The controller map: which hardware knob sets which parameter, whatever the patch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from synth.errors import SynthError, warn
from synth.host.midi.controller_file import (
    LEARNABLE,
    LSB_OFFSET,
    MODES,
    Knob,
    check_turnable,
    controllers_of,
    read_knobs,
    write_knobs,
)
from synth.patch.checks import check_choice, check_integer, clamp
from synth.patch.folders import config_folder
from synth.patch.parameter import Parameter, Value, knob_steps
from synth.patch.table import PARAMETERS, find_parameter

_STEP = 1 / 127
_TICKS: dict[str, Callable[[int], int]] = {
    "relative": lambda value: value if value < 64 else value - 128,
    "relative-offset": lambda value: value - 64,
    "relative-sign": lambda value: value if value < 64 else 64 - value,
}


@dataclass
class _Travel:
    """What is known of a knob with end stops. Positions run from 0 to 1."""

    position: float | None = None
    assigned_position: float | None = None
    msb: int | None = None
    lsb: int = 0

    def join_halves(self, value: int, is_lsb: bool) -> float | None:
        """The position of a 14-bit knob, once its coarse half is known."""
        if is_lsb:
            self.lsb = value
        else:
            # Until the new LSB comes, take the near edge of the new step: never an overshoot.
            if self.msb is not None and value != self.msb:
                self.lsb = 0 if value > self.msb else 127
            self.msb = value
        return None if self.msb is None else (128 * self.msb + self.lsb) / 16383

    def take_over(self, position: float, parameter: Parameter, present: Value) -> Value | None:
        """The new value, if the knob holds the present one or has just reached or crossed it."""
        target = parameter.to_knob(present)
        value = parameter.from_knob(position)
        previous, self.position = self.position, position
        holding = self.assigned_position is not None and abs(self.assigned_position - target) < 1e-6
        reached = value == present or abs(position - target) <= _STEP / 2 + 1e-9
        crossed = previous is not None and (previous - target) * (position - target) <= 0
        if holding or reached or crossed:
            self.assigned_position = parameter.to_knob(value)
            return value
        self.assigned_position = None
        return None


class KnobMap:
    """Turns controller messages into assignments. Each change is saved to `path`, if given."""

    def __init__(self, knobs: Iterable[Knob] = (), path: Path | None = None) -> None:
        self._path = path
        self._knobs = {controller: knob for knob in knobs for controller in controllers_of(knob)}
        self._travels: dict[Knob, _Travel] = {}
        self._learning: str | None = None
        self._learning_mode = "auto"
        # The LSB controller that would show the knob just learnt to have 14 bits.
        self._awaited_lsb: tuple[int, int] | None = None

    @classmethod
    def load(cls) -> "KnobMap":
        """The user's map: empty when there is none, or when it cannot be read."""
        path = config_folder() / "controllers.toml"
        try:
            return cls(read_knobs(path), path)
        except SynthError as error:
            warn(f"starting without learnt knobs: {error}")
            return cls((), path)

    @property
    def bindings(self) -> tuple[Knob, ...]:
        return tuple(sorted(set(self._knobs.values()), key=lambda knob: (knob.channel, knob.cc)))

    @property
    def learning(self) -> str | None:
        """The parameter that waits for a controller."""
        return self._learning

    def learn(self, key: str | None, mode: str = "auto") -> None:
        """Give `key` to the next controller that moves, in place of its old knob. None cancels."""
        name = None if key is None else check_turnable(key)
        self._learning_mode = check_choice("mode", mode, ("auto", *MODES))
        self._learning = name

    def forget(self, key: str) -> None:
        name = find_parameter(key).name
        if self._unbind(lambda knob: knob.parameter == name):
            self._save()

    def claimed(self) -> set[tuple[int, int]]:
        """The (channel from 0, controller) pairs that should come here and not to the engine."""
        claimed = set(self._knobs)
        if self._awaited_lsb:
            claimed.add(self._awaited_lsb)
        if self._learning:
            claimed.update((channel, cc) for channel in range(16) for cc in LEARNABLE)
        return claimed

    def turn(
        self, channel: int, cc: int, value: int, current: Callable[[str], Value]
    ) -> tuple[str, Value] | None:
        """The assignment that a message calls for, if any. `current` reads a parameter's value."""
        channel = check_integer("channel", channel, 0, 15)
        cc = check_integer("cc", cc, 0, 127)
        value = check_integer("a controller's value", value, 0, 127)
        self._learn_from(channel, cc)
        knob = self._knobs.get((channel, cc))
        if knob is None:
            return None
        parameter, present = PARAMETERS[knob.parameter], current(knob.parameter)
        if knob.mode in _TICKS:
            moved = _nudge(parameter, present, _TICKS[knob.mode](value))
        else:
            moved = self._follow(knob, cc, value, present)
        return None if moved is None else (knob.parameter, moved)

    def _follow(self, knob: Knob, cc: int, value: int, present: Value) -> Value | None:
        travel = self._travels.setdefault(knob, _Travel())
        # A 7-bit knob's value is kept as an MSB too, in case an LSB follows.
        fine_position = travel.join_halves(value, is_lsb=cc != knob.cc)
        position = fine_position if knob.mode == "14-bit" else value / 127
        if position is None:
            return None
        return travel.take_over(position, PARAMETERS[knob.parameter], present)

    def _learn_from(self, channel: int, cc: int) -> None:
        if (channel, cc) == self._awaited_lsb:
            coarse = self._knobs[channel, cc - LSB_OFFSET]
            fine = replace(coarse, mode="14-bit")
            travel = self._travels[coarse]
            self._bind(fine)
            self._travels[fine] = travel
        elif self._learning and cc in LEARNABLE:
            self._bind_armed(self._learning, channel, cc)
        elif (channel, cc + LSB_OFFSET) == self._awaited_lsb:
            self._awaited_lsb = None  # Two values in a row with no LSB between: it has 7 bits.

    def _bind_armed(self, key: str, channel: int, cc: int) -> None:
        mode = self._learning_mode
        if mode == "14-bit":
            if cc >= 2 * LSB_OFFSET:
                return
            cc %= LSB_OFFSET  # Either half names the pair.
        self._learning = self._awaited_lsb = None
        self._bind(Knob(channel + 1, cc, key, "absolute" if mode == "auto" else mode))
        partner = (channel, cc + LSB_OFFSET)
        if mode == "auto" and cc < LSB_OFFSET and partner not in self._knobs:
            self._awaited_lsb = partner

    def _bind(self, new: Knob) -> None:
        controllers = controllers_of(new)
        self._unbind(
            lambda old: old.parameter == new.parameter or bool(controllers & controllers_of(old))
        )
        self._knobs.update(dict.fromkeys(controllers, new))
        self._save()

    def _unbind(self, is_unwanted: Callable[[Knob], bool]) -> bool:
        unwanted = {place: knob for place, knob in self._knobs.items() if is_unwanted(knob)}
        for (channel, cc), knob in unwanted.items():
            del self._knobs[channel, cc]
            self._travels.pop(knob, None)
            if (channel, cc + LSB_OFFSET) == self._awaited_lsb:
                self._awaited_lsb = None
        return bool(unwanted)

    def _save(self) -> None:
        if self._path is not None:
            write_knobs(self._path, self.bindings)


def _nudge(parameter: Parameter, present: Value, ticks: int) -> Value | None:
    """An encoder's tick is one choice or whole number, or else one step of a 7-bit knob."""
    if ticks == 0:
        return None
    steps = knob_steps(parameter)
    tick = 1 / (len(steps) - 1) if steps else _STEP
    position = round(parameter.to_knob(present) + ticks * tick, 12)  # Land exactly on the ends.
    return parameter.from_knob(clamp(position, 0, 1))
