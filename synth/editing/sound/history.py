"""The steps that can be undone and redone, in one order for the sound and the set list."""

import collections
import time
from collections.abc import Callable, MutableSequence, Sequence
from typing import NamedTuple

from synth import SynthError
from synth.patch.setup import Sound

_MOST_STEPS = 500
_GESTURE_PAUSE_S = 1.0  # moves of one control that are closer than this are undone together


class UndoStep(NamedTuple):
    take: Callable[[], "UndoStep"]  # it returns the step that leads back again
    sounds: Sequence[Sound | str] = ()  # which must be ready first
    owner: object = None


class UndoHistory:
    def __init__(self) -> None:
        self.done: collections.deque[UndoStep] = collections.deque(maxlen=_MOST_STEPS)
        self.undone: list[UndoStep] = []
        self.gesture: object = None
        self._gesture_ends_s = 0.0

    def add(self, step: UndoStep, gesture: object = None) -> None:
        now_s = time.monotonic()
        if gesture is None or gesture != self.gesture or now_s > self._gesture_ends_s:
            self.done.append(step)
        self.gesture, self._gesture_ends_s = gesture, now_s + _GESTURE_PAUSE_S
        self.undone.clear()

    def drop(self, owner: object) -> None:
        for steps in (self.done, self.undone):
            kept = [step for step in steps if step.owner is not owner]
            steps.clear()
            steps.extend(kept)

    def sounds_for(self, is_undo: bool) -> Sequence[Sound | str]:
        steps = self.done if is_undo else self.undone
        return steps[-1].sounds if steps else ()

    def take(self, is_undo: bool) -> None:
        both: list[MutableSequence[UndoStep]] = [self.done, self.undone]
        steps, steps_back = both if is_undo else both[::-1]
        if not steps:
            raise SynthError(f"there is nothing to {'undo' if is_undo else 'redo'}")
        steps_back.append(steps[-1].take())
        steps.pop()
        self.gesture = None
