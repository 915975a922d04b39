"""Which sound each channel plays, the edits to it, and freeing what the engine has let go of."""

from collections.abc import Container, Iterable

from synth.engine.events import SET, SHAPE, SOUND
from synth.engine.renderer import ALL_CHANNELS
from synth.engine.state.channels import CHANNELS
from synth.engine.state.controls import SLOTS
from synth.engine.state.voices import PatchShape
from synth.host.blocks import touch_pages
from synth.host.scheduler import Scheduler
from synth.host.shapes import build_shape
from synth.host.sounds import LoadedPart, LoadedSound
from synth.host.structure import slot_value, structure_of
from synth.host.voices.shape import has_string
from synth.jit.structs import address_of
from synth.patch.patch import Patch


class ChannelSounds:
    def __init__(self, scheduler: Scheduler, sound: LoadedSound) -> None:
        self._scheduler = scheduler
        self.latest_change = 0
        self._retiring: list[
            LoadedSound | PatchShape
        ] = []  # the engine may not have heard of it yet
        self._retired: list[LoadedSound | PatchShape] = []  # it is only heard out
        self._uses_strings = self._strings_are_touched = False
        self.main = sound
        self.by_channel = [sound] * CHANNELS
        self.load(0, sound)

    @property
    def sounds(self) -> list[LoadedSound]:
        return list(dict.fromkeys([self.main, *self.by_channel]))

    def in_order(self, time: int) -> int:
        """Changes reach the engine in the order they were made here, so the two always agree."""
        self.latest_change = max(self.latest_change, time)
        return self.latest_change

    def load(self, time: int, sound: LoadedSound, channel: int | None = None) -> None:
        """Give `sound` to one channel, or to all. Notes that sound keep the sound they have."""
        time, before = self.in_order(time), self.sounds
        self._prepare_strings(part.shape for part in sound.parts)
        if channel is None:
            self.main, self.by_channel = sound, [sound] * CHANNELS
        else:
            self.by_channel[channel] = sound
        channels = ALL_CHANNELS if channel is None else 1 << channel
        self._scheduler.send(time, SOUND, channels, sound=address_of(sound.struct))
        for left in set(before) - set(self.sounds):
            self._retire(time, left)

    def edit(self, time: int, part: LoadedPart, patch: Patch, keys: Container[str]) -> None:
        """Make a part equal to `patch`. Notes that sound follow.

        `keys` are sent even if they look unchanged, since a knob may just have moved them.
        """
        time, structure, old = self.in_order(time), structure_of(patch), part.patch._values
        address = address_of(part.struct)
        if structure != part.structure:
            shape = build_shape(structure)
            self._prepare_strings([shape])
            self._scheduler.send(time, SHAPE, part=address, shape=address_of(shape))
            self._retire(time, part.shape)
            part.shape, part.structure = shape, structure
        for name, slot in SLOTS.items():
            if patch._values[name] != old[name] or name in keys:
                self._scheduler.send(
                    time, SET, slot, slot_value(name, patch._values[name]), address
                )
        old.update(patch._values)
        part.patch.routings, part.patch.cc = patch.routings, patch.cc

    def _retire(self, time: int, item: LoadedSound | PatchShape) -> None:
        def passed(_: int) -> None:
            self._retiring.remove(item)
            self._retired.append(item)

        self._retiring.append(item)
        self._scheduler.bookmark(time, passed)

    def free_unused(self) -> None:
        self._retired = [
            item
            for item in self._retired
            if (item.struct if isinstance(item, LoadedSound) else item).holders > 0
        ]

    def _prepare_strings(self, shapes: Iterable[PatchShape]) -> None:
        self._uses_strings = self._uses_strings or any(map(has_string, shapes))
        if self._uses_strings and self._scheduler.is_live and not self._strings_are_touched:
            touch_pages(self._scheduler.memory.string_lines)
            self._strings_are_touched = True

    def go_live(self) -> None:
        self._scheduler.memory.touch()
        self._scheduler.is_live = True
        self._prepare_strings([])
