"""Tells a program's listeners of each change, in order and outside the host's lock."""

import collections
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from synth.errors import warn_or_log
from synth.patch.set_list import SetList, checked_copy
from synth.patch.setup import Sound, copy_of_checked


@dataclass(frozen=True)
class Change:
    """Something that the engine has applied, at `time_s` on the synth's clock.

    For a "parameter", `key` is its name, and `part` is None if every part has the new `value`. For
    a "part", `key` is a mixer control or a routing's amount. For a "sound", `value` is the whole
    new sound, and `key` is "load", "update", "reload" or "gm". For "master", "tempo", "transport",
    "set_list", "knobs" and "take", `key` names a property of the synth, its transport or stream.
    """

    kind: str
    key: str
    value: Any
    part: int | None
    time_s: float


Callback = Callable[[Change], object]


class Listeners:
    def __init__(self) -> None:
        self.callbacks: dict[object, Callback] = {}
        self._untold: collections.deque[tuple[object, Change]] = collections.deque()
        self._telling = threading.RLock()
        self._is_telling = False

    def add(self, callback: Callback) -> Callable[[], None]:
        def stop() -> None:
            self.callbacks.pop(stop, None)

        self.callbacks[stop] = callback
        return stop

    def note(self, change: Change) -> None:
        self._untold.extend([(key, change) for key in list(self.callbacks)])

    def tell(self) -> None:
        """Returns at once if another call, such as one that a listener is in, is doing it."""
        while self._untold and not self._is_telling:
            with self._telling:
                try:
                    self._is_telling = True
                    while self._untold:
                        self._tell_one(*self._untold.popleft())
                finally:
                    self._is_telling = False

    def tell_in_background(self) -> None:
        """So that a slow listener holds up neither the playing nor a recording."""
        if self._untold and not self._is_telling:
            threading.Thread(target=self.tell, daemon=True).start()

    def _tell_one(self, key: object, change: Change) -> None:
        if isinstance(change.value, Sound):  # a listener may edit what it is given
            change = replace(change, value=copy_of_checked(change.value))
        elif isinstance(change.value, SetList):
            change = replace(change, value=checked_copy(change.value))
        try:
            if callback := self.callbacks.get(key):
                callback(change)
        except (Exception, SystemExit) as error:
            warn_or_log(f"a listener failed with {type(error).__name__}: {error}")
