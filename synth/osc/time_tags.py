"""Turns the time of day in a bundle into a time on the synth's clock."""

import time

from synth import Synth

_MOST_DRIFT = 0.0003  # between a sound card's clock and the computer's
_LOST_S = 0.03


class TagClock:
    """The synth's clock moves a block at a time, so the offset between the two is kept steady."""

    def __init__(self, synth: Synth) -> None:
        self._synth = synth
        self._offset_s = self._read_at_s = 0.0

    def synth_time_s(self, due_s: float, block_s: float) -> float:
        now_s = time.time()
        error_s = self._synth.time_s - now_s - self._offset_s
        reach_s = _MOST_DRIFT * abs(now_s - self._read_at_s)
        is_lost = abs(error_s) > _LOST_S + block_s  # after an underrun, or on another device
        self._offset_s += error_s if is_lost else max(-reach_s, min(error_s, reach_s))
        self._read_at_s = now_s
        return max(due_s + self._offset_s, 0.0)
