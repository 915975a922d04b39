"""The Song page's transport, and its list of channels to mute."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from synth.editing.model import Model
from synth.errors import plain
from synth.panel.pages.module import Module
from synth.panel.widgets.canvas import Line, Text, fitted
from synth.panel.widgets.listing import Listing, tick_box
from synth.sheet import palette


class SongModule(Module):
    NOTHING = "o opens a song, and l plays the last take."

    def __init__(self, state: Model, classes: str) -> None:
        super().__init__(state, {"song": state.song.controls}, palette.GREEN, classes)

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("←→", "turn", "turn(1)"),
            ("p", "play", "app.play_or_pause"),
            ("o", "open", "app.open"),
            ("l", "last take", "app.play_last_take"),
        ]

    def draw(self, width: int, height: int) -> list[Line]:
        title, *lines = super().draw(width, height)
        if song := self.state.song.path:
            name = fitted(plain(song.name), width - len(title[0].text))
            title = [title[0], Text(name, palette.TEXT, palette.RAISED, action="app.open")]
        return [title, *lines]


class ChannelList(Listing):
    BINDINGS: ClassVar[list[BindingType]] = [("enter,left,right", "toggle_mute")]
    TITLE, ACCENT = "channels", palette.GREEN

    @property
    def channels(self) -> list[int]:
        transport = self.state.synth.transport
        return sorted(transport.channels) if transport else []

    @property
    def count(self) -> int:
        return len(self.channels)

    def hint(self) -> str:
        return "Mute a channel to play its part yourself"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("↑↓", "choose", "move(1)"),
            ("enter", "mute", "toggle_mute"),
            ("p", "play", "app.play_or_pause"),
        ]

    def cells(self, rows: range, width: int) -> list[Line]:
        transport, lines = self.state.synth.transport, []
        for channel in self.channels[rows.start : rows.stop]:
            is_muted = transport is not None and channel in transport.muted
            label = f"channel {channel + 1:<2} {'muted' if is_muted else ''}"
            lines.append(tick_box(not is_muted, label, width, "toggle_mute"))
        return lines

    def action_toggle_mute(self) -> None:
        if self.channels:
            self.state.song.toggle_mute(self.channels[self.selected])
