"""Tells a footswitch's presses. A momentary one sends 0 as it is let go, and a latching one at
every second press.
"""

import math

from synth.engine.codes import PEDAL_DOWN

_LONGEST_TAP_S = 0.7


class Footswitch:
    """One that has ever been let go quickly, or sent its travel, is momentary."""

    def __init__(self, is_latching: bool, is_pedal: bool) -> None:
        self._is_latching, self._is_momentary = is_latching, False
        # Keyboards send a pedal's 0 unasked, as when they are plugged in.
        self._value: int | None = 0 if is_pedal and not is_latching else None
        self._moved_at_s = -math.inf

    def is_press(self, value: int, time_s: float) -> bool:
        last, self._value = self._value, value
        gap_s, self._moved_at_s = time_s - self._moved_at_s, time_s
        is_down = value >= PEDAL_DOWN
        if last is not None and is_down == (last >= PEDAL_DOWN):
            self._is_momentary |= value != last
            return last == value == 127  # a button that sends nothing else
        if is_down or self._is_latching:
            return True
        self._is_momentary |= gap_s < _LONGEST_TAP_S or value > 0
        return not self._is_momentary
