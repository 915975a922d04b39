"""Whether a device takes the sound as fast as time passes."""

_SHORTEST_WINDOW_S, _WINDOW_IN_LATENCIES = 0.25, 8
_SLOW_SHARE, _SLOW_WINDOWS, _FORGIVEN_LAG_S = 0.97, 3, 0.06
_LONGEST_STEP_S = 0.2


class Pace:
    def __init__(self, latency_s: float, now_s: float, played_s: float) -> None:
        self.idle_s = 0.0  # since it last took any
        self.has_kept_up = False
        self.share = 1.0  # of real time, in the last window
        self._latency_s = latency_s
        self._last = self._window_start = now_s, played_s
        self._slow_windows, self._lag_s = 0, 0.0

    @property
    def is_slow(self) -> bool:
        """One bad window is an underrun, and one that takes nothing may be the device's end."""
        is_lagging = self._lag_s > self._latency_s + _FORGIVEN_LAG_S
        return is_lagging and self._slow_windows >= _SLOW_WINDOWS

    def update(self, now_s: float, played_s: float, is_overloaded: bool) -> None:
        step_s, has_moved = now_s - self._last[0], played_s != self._last[1]
        self._last = now_s, played_s
        # A long step means that this process was suspended, which is not the device's doing.
        self.idle_s = 0.0 if has_moved else self.idle_s + min(step_s, _LONGEST_STEP_S)
        if step_s > _LONGEST_STEP_S or is_overloaded:
            self._window_start = self._last
        passed_s, taken_s = now_s - self._window_start[0], played_s - self._window_start[1]
        if passed_s < max(_SHORTEST_WINDOW_S, _WINDOW_IN_LATENCIES * self._latency_s):
            return
        self._window_start, self.share = self._last, taken_s / passed_s
        if self.share >= _SLOW_SHARE:
            self.has_kept_up, self._slow_windows, self._lag_s = True, 0, 0.0
        elif taken_s > 0:
            self._slow_windows += 1
            self._lag_s += passed_s - taken_s
