"""Whether a device takes the sound as fast as time passes."""

import math
from typing import NamedTuple

_SHORTEST_WINDOW_S, _WINDOW_IN_LATENCIES = 0.25, 8
_SLOW_SHARE, _SLOW_WINDOWS, _FORGIVEN_LAG_S = 0.97, 3, 0.06
_STALL_S = 0.4
_LONGEST_STEP_S = 0.2


class Reading(NamedTuple):
    now_s: float
    played_s: float
    underruns: int


class Throughput:
    def __init__(self, latency_s: float, start: Reading) -> None:
        self.idle_s = 0.0  # since it last took any
        self.has_kept_up = False
        self.share = 1.0  # of real time, in the last window
        self._latency_s = latency_s
        self._last = self._window_start = start
        self._underrun_at_s = -math.inf  # in what was played
        self._slow_windows, self._lag_s = 0, 0.0

    @property
    def is_slow(self) -> bool:
        """A stall counts only after an underrun, from which PipeWire's plug-in may not recover."""
        is_lagging = self._lag_s > self._latency_s + _FORGIVEN_LAG_S
        is_starved = self._last.played_s - self._underrun_at_s < _STALL_S
        is_stalled = self.idle_s > self._latency_s + _STALL_S
        return (is_lagging and self._slow_windows >= _SLOW_WINDOWS) or (is_starved and is_stalled)

    def update(self, reading: Reading, is_overloaded: bool) -> None:
        before, self._last = self._last, reading
        step_s, has_moved = reading.now_s - before.now_s, reading.played_s != before.played_s
        if reading.underruns != before.underruns:
            self._underrun_at_s = reading.played_s
        # A long step means that this process was suspended, which is not the device's doing.
        self.idle_s = 0.0 if has_moved else self.idle_s + min(step_s, _LONGEST_STEP_S)
        if step_s > _LONGEST_STEP_S or is_overloaded:
            self._window_start = reading
        passed_s = reading.now_s - self._window_start.now_s
        taken_s = reading.played_s - self._window_start.played_s
        if passed_s < max(_SHORTEST_WINDOW_S, _WINDOW_IN_LATENCIES * self._latency_s):
            return
        self._window_start, self.share = reading, taken_s / passed_s
        if self.share >= _SLOW_SHARE:
            self.has_kept_up, self._slow_windows, self._lag_s = True, 0, 0.0
        elif taken_s > 0:
            self._slow_windows += 1
            self._lag_s += passed_s - taken_s
