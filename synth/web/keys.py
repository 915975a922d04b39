"""The keys that the pages hold down. They go straight to the synth, and wait for nothing."""

from synth import Synth
from synth.patch.checks import check_integer


class PageKeys:
    def __init__(self, synth: Synth) -> None:
        self._synth = synth
        self._channels: dict[tuple[object, int], int] = {}  # by page and key

    def press(self, page: object, key: object, velocity: object, channel: int) -> None:
        """A velocity of 0 lifts the key. Its note goes on while another page holds it."""
        note = check_integer("the key", key, 0, 127)
        strength = check_integer("the velocity", velocity, 0, 127)
        self._lift(page, note)
        if strength:
            self._channels[page, note] = channel
            self._synth.note_on(note, strength, channel)

    def lift_all(self, page: object) -> None:
        for owner, note in list(self._channels):
            if owner is page:
                self._lift(page, note)

    def forget_all(self) -> None:
        self._channels.clear()

    def _lift(self, page: object, note: int) -> None:
        if (channel := self._channels.pop((page, note), None)) is None:
            return
        if (note, channel) not in ((key, each) for (_, key), each in self._channels.items()):
            self._synth.note_off(note, channel)
