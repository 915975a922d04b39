"""The mixer: each part's fader and switches, and a split point that is set by playing a key."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from synth import SynthError
from synth.editing.notices import Notices
from synth.editing.sound.controls import Control
from synth.editing.sound.editor import Editor
from synth.editing.sound.parts import parts_of
from synth.errors import plain
from synth.patch.notes import note_name
from synth.patch.setup import Sound
from synth.patch.table.mixer import MIXER, PartKey


class Mixer:
    """Its parts are those that a note can reach, as the synth counts them."""

    def __init__(self, editor: Editor, notices: Notices) -> None:
        self._editor, self._synth, self._notices = editor, editor.synth, notices
        self._key: tuple[Future[int], object] | None = None  # with what it is awaited for
        self.parts = self._synth.parts

    def refresh(self) -> None:
        self.parts = self._synth.parts

    def faders(self) -> list[Control]:
        """Each under its part's name, and dim while it is not heard. Then the mutes and solos."""
        has_solo, faders = any(part.solo for part in self.parts), []
        for number, part in enumerate(self.parts):
            fader = self._control(number, "gain_db", f"{number + 1} {plain(part.patch.name)}")
            faders.append(replace(fader, is_heard=not part.mute and part.solo == has_solo))
        return faders + [
            self._control(number, name, f"{number + 1} {name}")
            for name in ("mute", "solo")
            for number in range(len(self.parts))
        ]

    def strip(self) -> list[Control]:
        """All the controls of the chosen part."""
        number = self._editor.reached_part
        if number is None or number >= len(self.parts):
            return []
        return [self._control(number, name, name.removesuffix("_db")) for name in MIXER]

    @property
    def awaits_key(self) -> bool:
        return self._key is not None

    def toggle_split(self) -> None:
        """Wait for the key at which the upper sound is to begin, or stop waiting."""
        if self._key:
            self.cancel()
        elif len(self._editor.patches) < 2:
            raise SynthError("a split needs two parts; add one first")
        else:
            self._key = self._synth.next_key(), self._editor.subject
            self._notices.dismiss()

    def cancel(self) -> None:
        if self._key:
            self._key[0].cancel()
            self._key = None

    def follow(self) -> bool:
        """Returns whether the wait for a key has ended."""
        if not self._key or not (self._key[0].done() or self._key[1] != self._editor.subject):
            return False
        future, subject = self._key
        self.cancel()
        if subject == self._editor.subject:
            try:
                self._editor.edit(partial(_split, self._editor.part, future.result()))
                self._notices.tell(f"split at {note_name(future.result())}")
            except SynthError as error:
                self._notices.refuse(error)
        return True

    def _control(self, number: int, name: str, label: str) -> Control:
        key = PartKey(number, name)

        def assign(value: object) -> None:
            self._editor.set_part(key, value)
            self.refresh()

        row, value = replace(MIXER[name], name=str(key)), getattr(self.parts[number], name)
        return Control(row, label, value, assign, is_learnable=True)


def _split(chosen: int, key: int, sound: Sound) -> None:
    """Moves a split point beside the chosen part. With none, that part takes the keys below."""
    parts = parts_of(sound)
    own, starts = parts[chosen], {part.keys[0] for part in parts}
    points = [
        point
        for point in (own.keys[0], own.keys[1] + 1)
        if point in starts and any(part.keys[1] + 1 == point for part in parts)
    ]
    point = min(points, key=lambda point: abs(point - key), default=None)
    for part in parts:
        low, high = part.keys
        if high + 1 == point or (point is None and part is own):
            high = key - 1
        elif low == point or (point is None and low < key <= high):
            low = key
        if low > high:
            raise SynthError(f"a split at {note_name(key)} would leave {part.patch.name} no key")
        part.keys = low, high
