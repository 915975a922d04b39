"""The Settings page's list of MIDI inputs, and what it shows of the stream and the messages."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from textual.binding import BindingType

from synth.editing.model import Model
from synth.errors import plain
from synth.panel.widgets.canvas import Line, Text, title_line
from synth.panel.widgets.listing import Listing, tick_box
from synth.sheet import palette

_ALL_HINT = "Listen on every input but DAW ports, and on any that is plugged in later"
_INPUT_HINT = "Listen on this input, or not"
_PEDAL_HINT = "For a sustain pedal that holds the notes while it is up"


class _Switch(NamedTuple):
    is_on: bool
    label: str
    hint: str
    toggle: Callable[[], None]


class InputList(Listing):
    """Its first row stands for every input, those that are plugged in later too."""

    BINDINGS: ClassVar[list[BindingType]] = [("enter,left,right", "switch"), ("r", "look_again")]
    TITLE, ACCENT = "MIDI inputs", palette.CYAN

    @property
    def _switches(self) -> list[_Switch]:
        connections = self.state.connections
        heard = connections.heard_inputs
        return [
            _Switch(connections.wants_all, "all", _ALL_HINT, connections.toggle_all_inputs),
            *(
                _Switch(name in heard, name, _INPUT_HINT, partial(connections.toggle_input, name))
                for name in connections.inputs
            ),
            *(
                _Switch(
                    connections.has_inverted_pedal(name),
                    f"invert the pedal of {name}",
                    _PEDAL_HINT,
                    partial(connections.toggle_pedal, name),
                )
                for name in heard
            ),
        ]

    def _switch(self, number: int) -> _Switch:
        """An input may just have been unplugged."""
        return next(iter(self._switches[number:]), _Switch(False, "", "", lambda: None))

    @property
    def count(self) -> int:
        return len(self._switches)

    def hint(self) -> str:
        return self._switch(self.selected).hint

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("↑↓", "choose", "move(1)"),
            ("enter", "on, off", "switch"),
            ("r", "look again", "look_again"),
        ]

    def cells(self, rows: range, width: int) -> list[Line]:
        return [
            tick_box(row.is_on, plain(row.label), width, "switch")
            for row in map(self._switch, rows)
        ]

    def action_switch(self) -> None:
        self._switch(self.selected).toggle()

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
