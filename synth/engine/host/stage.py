"""Which rig each channel plays, the edits to it, and freeing what the engine has let go of."""

from collections.abc import Container, Iterable

from synth.engine.events import RIG, SET, SOUND
from synth.engine.host.allocation import touch_pages
from synth.engine.host.driver import Driver
from synth.engine.host.rigs import LoadedPart, LoadedRig
from synth.engine.host.sounds import build_sound, has_string, slot_value, structure_of
from synth.engine.renderer import ALL_CHANNELS
from synth.engine.settings import SLOTS
from synth.engine.state import CHANNELS, Sound
from synth.jit.structs import address_of
from synth.patch.patch import Patch


class Stage:
    def __init__(self, driver: Driver, rig: LoadedRig) -> None:
        self._driver = driver
        self.latest_change = 0
        self._retiring: list[LoadedRig | Sound] = []  # the engine may not have heard of it yet
        self._retired: list[LoadedRig | Sound] = []  # it is only heard out
        self._uses_strings = self._strings_are_touched = False
        self.main = rig
        self.channel_rigs = [rig] * CHANNELS
        self.load(0, rig)

    @property
    def rigs(self) -> list[LoadedRig]:
        return list(dict.fromkeys([self.main, *self.channel_rigs]))

    def in_order(self, time: int) -> int:
        """Changes reach the engine in the order they were made here, so the two always agree."""
        self.latest_change = max(self.latest_change, time)
        return self.latest_change

    def load(self, time: int, rig: LoadedRig, channel: int | None = None) -> None:
        """Give `rig` to one channel, or to all. Notes that sound keep the sound they have."""
        time, before = self.in_order(time), self.rigs
        self._prepare_strings(part.sound for part in rig.parts)
        if channel is None:
            self.main, self.channel_rigs = rig, [rig] * CHANNELS
        else:
            self.channel_rigs[channel] = rig
        channels = ALL_CHANNELS if channel is None else 1 << channel
        self._driver.send(time, RIG, channels, rig=address_of(rig.struct))
        for left in set(before) - set(self.rigs):
            self._retire(time, left)

    def edit(self, time: int, part: LoadedPart, patch: Patch, keys: Container[str]) -> None:
        """Make a part equal to `patch`. Notes that sound follow.

        `keys` are sent even if they look unchanged, since a knob may just have moved them.
        """
        time, structure, old = self.in_order(time), structure_of(patch), part.patch._values
        address = address_of(part.struct)
        if structure != part.structure:
            sound = build_sound(structure)
            self._prepare_strings([sound])
            self._driver.send(time, SOUND, part=address, sound=address_of(sound))
            self._retire(time, part.sound)
            part.sound, part.structure = sound, structure
        for name, slot in SLOTS.items():
            if patch._values[name] != old[name] or name in keys:
                self._driver.send(time, SET, slot, slot_value(name, patch._values[name]), address)
        old.update(patch._values)
        part.patch.routings, part.patch.cc = patch.routings, patch.cc

    def _retire(self, time: int, item: LoadedRig | Sound) -> None:
        def passed(_: int) -> None:
            self._retiring.remove(item)
            self._retired.append(item)

        self._retiring.append(item)
        self._driver.bookmark(time, passed)

    def free_unused(self) -> None:
        self._retired = [
            item
            for item in self._retired
            if (item.struct if isinstance(item, LoadedRig) else item).holders > 0
        ]

    def _prepare_strings(self, sounds: Iterable[Sound]) -> None:
        self._uses_strings = self._uses_strings or any(map(has_string, sounds))
        if self._uses_strings and self._driver.is_live and not self._strings_are_touched:
            touch_pages(self._driver.memory.string_lines)
            self._strings_are_touched = True

    def go_live(self) -> None:
        self._driver.memory.touch()
        self._driver.is_live = True
        self._prepare_strings([])
