"""The last ten minutes of playing, whether or not anyone was recording."""

import collections

import numpy as np
from numpy.typing import NDArray

from synth.engine.events import MIDI
from synth.host.scheduler import Events, messages_of

_HISTORY_S, _MOST_HISTORY_EVENTS = 600, 4_000_000


class History:
    def __init__(self, sample_rate: int) -> None:
        self._sample_rate, self._count = sample_rate, 0
        self._stretches: collections.deque[tuple[NDArray[np.int64], NDArray[np.uint8]]]
        self._stretches = collections.deque()

    def hear(self, echoes: Events) -> None:
        played = echoes[echoes["kind"] == MIDI]
        if not len(played):
            return
        times, messages = played["time"].copy(), messages_of(played)
        self._count += len(played)
        # A stretch holds a second: an array for each few messages would be mostly overhead.
        if self._stretches and times[-1] - self._stretches[-1][0][0] < self._sample_rate:
            earlier_times, earlier_messages = self._stretches.pop()
            times = np.concatenate([earlier_times, times])
            messages = np.concatenate([earlier_messages, messages])
        self._stretches.append((times, messages))
        self._forget_before(int(times[-1]))

    def _forget_before(self, clock: int) -> None:
        oldest = clock - _HISTORY_S * self._sample_rate
        stretches = self._stretches
        while stretches and (stretches[0][0][-1] < oldest or self._count > _MOST_HISTORY_EVENTS):
            self._count -= len(stretches.popleft()[0])

    def snapshot(self, clock: int) -> tuple[NDArray[np.int64], NDArray[np.uint8]] | None:
        """Samples from the first message on, and the messages."""
        self._forget_before(clock)
        if not self._stretches:
            return None
        times, messages = map(np.concatenate, zip(*self._stretches, strict=True))
        return times - times[0], messages
