"""The marks of a take: what was done to the sound that MIDI cannot say, each at its sample."""

import json
from collections.abc import Callable
from typing import Any

from synth.host.scheduler import Scheduler


class Marks:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self.listeners: list[Callable[[int, str], None]] = []

    def add(self, time: int, entry: Callable[[], dict[str, Any]]) -> None:
        """`entry` is only called if someone listens."""
        if self.listeners:
            text = json.dumps(entry())

            def tell(sample: int) -> None:
                for listener in self.listeners:
                    listener(sample, text)

            self._scheduler.bookmark(time, tell)
