"""The list of a patch's routings, and the list of a setup's parts."""

from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from textual.binding import BindingType

from synth import Patch, routing_targets
from synth.editing.sound import routings, zones
from synth.editing.sound.parts import Zone, parts_of, zones_of
from synth.errors import plain
from synth.panel.dialogs.browser import PartBrowser
from synth.panel.dialogs.dialog import Chooser
from synth.panel.dialogs.values import choice_of
from synth.panel.widgets.canvas import Line, Text, fitted
from synth.panel.widgets.listing import EditedListing
from synth.patch.notes import note_name
from synth.patch.setup import Sound
from synth.sheet import palette


class RoutingList(EditedListing):
    TITLE, ACCENT = "matrix", palette.VIOLET

    @property
    def count(self) -> int:
        return len(self.state.editor.patch.routings)

    @property
    def selected(self) -> int:
        return self.state.editor.routing

    def select(self, row: int) -> None:
        self.state.editor.choose_routing(row)

    def hint(self) -> str:
        if not self.count:
            return "Nothing is modulated yet. Press + to add a routing."
        return "Each routing adds amount times source, times via, to its target"

    def cells(self, rows: range, width: int) -> list[Line]:
        def line(source: str, target: str, amount: str, via: str) -> Line:
            accent = palette.accent_of(target.partition(".")[0])
            return [
                Text(fitted(source, 9), palette.TEXT),
                Text("→ ", palette.FAINT),
                Text(fitted(target, min(width - 31, 28)), accent),
                Text(amount.rjust(10), palette.TEXT),
                Text(fitted(f"  {via}", max(width - 49, 10))),
            ]

        lines = [line("source", "target", "amount", "via")]
        for routing in self.state.editor.patch.routings[rows.start : rows.stop]:
            amount = routings.amount_row(routing).format(routing.amount)
            lines.append(line(routing.source, routing.target, amount, routing.via or ""))
        return lines

    async def action_add(self) -> None:
        targets = [choice_of(key) for key in routing_targets()]

        def add(target: str) -> None:
            routings.add_routing(self.state.editor, target)
            self.screen.set_focus(self)
            self.screen.focus_next()

        await self.app.push_screen(
            Chooser("Modulate what?", targets, self.state.for_this_sound(add), "filter.cutoff_hz")
        )

    def action_remove(self) -> None:
        routings.remove_routing(self.state.editor)


class PartList(EditedListing):
    BINDINGS: ClassVar[list[BindingType]] = [("r", "swap")]
    TITLE, ACCENT = "parts", palette.BLUE

    @property
    def count(self) -> int:
        return len(self.state.editor.patches)

    @property
    def selected(self) -> int:
        return self.state.editor.part

    def select(self, row: int) -> None:
        self.state.editor.choose_part(row)

    def hint(self) -> str:
        if isinstance(self.state.editor.sound, Patch):
            return "This is a single patch. Press + to layer or split it with another sound."
        return "The other pages edit the part that is chosen here"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [*super().key_hints()[1:], ("r", "swap", "swap"), ("/", "split", "app.split")]

    def cells(self, rows: range, width: int) -> list[Line]:
        map_width = (width - 56) if width >= 72 else 0
        name_width = width - 29 - map_width

        def line(number: str, name: str, channel: str, keys: str, gain: str, zone: str) -> Line:
            return [
                Text(f"{number:>3} ", palette.FAINT),
                Text(fitted(name, name_width), palette.TEXT),
                Text(f"{channel:>4}  {keys:<10}{gain:>9}"),
                Text(fitted(f"  {zone}", map_width), self.ACCENT),
            ]

        parts, reaches = parts_of(self.state.editor.sound), zones_of(self.state.editor.sound)
        lines = [line("", "sound", "ch", "keys", "gain", "")]
        for row in rows:
            part, zone = parts[row], reaches[row]
            low, high = zone.keys
            keys = " ".join(map(note_name, sorted({low, high}))) if low <= high else "none"
            name, channel = plain(part.patch.name), str(zone.channel or "all")
            gain = (
                "muted"
                if part.mute
                else f"{'solo ' * part.solo}{part.gain_db:z.1f}{' dB' * (not part.solo)}"
            )
            key_map = _key_map(zone, map_width - 2)
            lines.append(line(str(row + 1), name, channel, keys, gain, key_map))
        return lines

    async def action_add(self) -> None:
        first_new = self.count
        await self.app.push_screen(
            PartBrowser("Add a part", self.state, zones.with_part_added, first_new)
        )

    async def action_swap(self) -> None:
        part = self.selected

        def swapped(sound: Sound, path: Path) -> Sound:
            return zones.with_part_swapped(sound, part, path)

        if isinstance(self.state.editor.sound, Patch):
            await self.app.run_action("browse")
        else:
            await self.app.push_screen(PartBrowser("Swap the part", self.state, swapped, part))

    def action_remove(self) -> None:
        zones.remove_part(self.state.editor)


def _key_map(zone: Zone, width: int) -> str:
    low, high = (key * width // 128 for key in zone.keys)
    return "".join("━" if low <= x <= high else "·" for x in range(width))
