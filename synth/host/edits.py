"""Sends the edits of a part to the engine, and frees what the engine has let go of.

While a stream runs, what is scheduled is sent a little ahead of its time. An edit for now does not
wait for that: it goes in before it, and leaves the scheduled values to follow.
"""

from collections.abc import Container, Iterable

from synth.engine.events import SET, SHAPE
from synth.engine.state.controls import SLOTS
from synth.engine.state.voices import PatchShape
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedPart, LoadedSound, changed
from synth.jit.structs import address_of
from synth.patch.patch import Patch
from synth.prepare.blocks import touch_pages
from synth.prepare.shapes import build_shape
from synth.prepare.structure import SEND_LEVELS, Context, slot_value, structure_of
from synth.prepare.voices.shape import has_string


class Edits:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._retired: list[LoadedSound | PatchShape] = []  # they are only heard out
        self._uses_strings = self._strings_are_touched = False

    def edit(self, time: int, part: LoadedPart, patch: Patch, keys: Container[str] = ()) -> None:
        """Make a part equal to `patch`. Notes that sound follow.

        `keys` are sent even if they look unchanged, since a knob may just have moved them.
        """
        time, old = max(time, self._scheduler.clock), part.patch._values
        names = [
            name for name, value in patch._values.items() if value != old[name] or name in keys
        ]
        scheduled = {name: old[name] for name in names if part.set_at.get(name, 0) > time}
        part.context = part.context._replace(
            kept_keys=part.context.kept_keys | SEND_LEVELS.intersection(names)
        )
        last = changed(patch, scheduled) if scheduled else patch
        settled_at = max([part.shaped_at, *(part.set_at[name] for name in scheduled)])
        # A shape that was sent ahead would undo this one, so the last word comes after it.
        if self._reshape(time, part, patch, is_needed=False) and settled_at > time:
            self._reshape(settled_at, part, last, is_needed=True)
        for name in names:
            part.set_at[name] = max(time, part.set_at.get(name, 0))
            part.turned.pop(name, None)
            if name in SLOTS:
                value = slot_value(name, patch._values[name])
                self._scheduler.send(time, SET, SLOTS[name], value, part=address_of(part.struct))
        old.update(last._values)
        part.patch.routings, part.patch.cc = patch.routings, patch.cc

    def adapt(self, time: int, part: LoadedPart, context: Context) -> None:
        if context != part.context:
            part.context = context
            self.edit(time, part, part.patch)

    def _reshape(self, time: int, part: LoadedPart, patch: Patch, is_needed: bool) -> bool:
        """Returns whether it has sent a shape."""
        structure, old = structure_of(patch, part.context), part.shape
        if structure != part.structure:
            part.shape, part.structure = build_shape(structure), structure
            self.prepare([part.shape])
        elif not is_needed:
            return False
        self._scheduler.send(
            time, SHAPE, part=address_of(part.struct), shape=address_of(part.shape)
        )
        part.shaped_at = max(time, part.shaped_at)
        if old is not part.shape:
            self.retire(part.shaped_at, old)
        return True

    def retire(self, time: int, item: LoadedSound | PatchShape) -> None:
        """Keep it until the engine is past `time`, and then for as long as it holds it."""
        if isinstance(item, LoadedSound):  # events that were sent ahead point into its parts
            time = max(time, *(max([part.shaped_at, *part.set_at.values()]) for part in item.parts))
        self._scheduler.bookmark(time, lambda _: self._retired.append(item))

    def free_unused(self) -> None:
        self._retired = [
            item
            for item in dict(zip(map(id, self._retired), self._retired, strict=True)).values()
            if (item.struct if isinstance(item, LoadedSound) else item).holders > 0
        ]

    def prepare(self, shapes: Iterable[PatchShape]) -> None:
        self._uses_strings = self._uses_strings or any(map(has_string, shapes))
        if self._uses_strings and self._scheduler.is_live and not self._strings_are_touched:
            touch_pages(self._scheduler.memory.string_lines)
            self._strings_are_touched = True
