"""The Settings page's list of MIDI inputs, and what it shows of the stream and the messages."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from synth.editing.model import Model
from synth.errors import plain
from synth.panel.widgets.canvas import Line, Text, title_line
from synth.panel.widgets.listing import Listing, tick_box
from synth.sheet import palette


class InputList(Listing):
    """Its first row stands for every input, those that are plugged in later too."""

    BINDINGS: ClassVar[list[BindingType]] = [("enter,left,right", "switch"), ("r", "look_again")]
    TITLE, ACCENT = "MIDI inputs", palette.CYAN

    @property
    def count(self) -> int:
        return 1 + len(self.state.connections.inputs)

    def hint(self) -> str:
        if self.selected == 0:
            return "Listen on every input, and on any that is plugged in later"
        return "Listen on this input, or not"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("↑↓", "choose", "move(1)"),
            ("enter", "on, off", "switch"),
            ("r", "look again", "look_again"),
        ]

    def cells(self, rows: range, width: int) -> list[Line]:
        connections = self.state.connections
        boxes = [(connections.wanted_inputs is None, "all")]
        boxes += [(connections.is_wanted(name), plain(name)) for name in connections.inputs]
        boxes += [(False, "")] * (rows.stop - len(boxes))  # one has just been unplugged
        return [tick_box(*boxes[row], width, "switch") for row in rows]

    def action_switch(self) -> None:
        connections = self.state.connections
        if self.selected == 0:
            connections.toggle_all_inputs()
        else:
            connections.toggle_input(connections.inputs[self.selected - 1])

    def action_look_again(self) -> None:
        self.state.connections.look_for_devices()

    def on_show(self) -> None:
        self.action_look_again()


def stream_lines(state: Model, width: int, height: int) -> list[Line]:
    return [
        [Text(" latency  "), Text(f"{state.live.latency_s * 1000:.1f} ms", palette.TEXT)],
        [Text(" rate     "), Text(f"{state.synth.sample_rate / 1000:g} kHz", palette.TEXT)],
    ]


def message_lines(state: Model, width: int, height: int) -> list[Line]:
    texts = list(state.live.recent_messages())[-max(height - 1, 1) :]
    lines = [[Text(f" {plain(text)}", palette.TEXT)] for text in texts]
    title = title_line("incoming MIDI", palette.CYAN, width)
    return [title, *(lines or [[Text(" Nothing has come yet.")]])]
