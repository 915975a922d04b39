"""A module of the panel: a title, perhaps a drawing, and controls to turn."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from textual import events
from textual.binding import BindingType
from textual.geometry import Offset

from synth import Modulation, SynthError
from synth.editing.model import Model
from synth.editing.sound.controls import Control, section_controls
from synth.editing.turning import COARSE, FINE, at_position, has_slider, turned
from synth.panel.dialogs.values import ask_for_value
from synth.panel.widgets import sliders
from synth.panel.widgets.canvas import Line, Text, justified
from synth.panel.widgets.drawings import CURVES, Drawing, draw_section
from synth.panel.widgets.rows import Changed, Place, Rows
from synth.panel.widgets.voice_marks import VoiceMarks
from synth.sheet import palette
from synth.sheet.plots import EFFECTS, plot_subject

_FEWEST_DRAWING_ROWS, _MOST_DRAWING_ROWS = 3, 18
_SCROLL_MARK_WIDTH = 3
_TRAVEL_A_ROW = 0.01  # a short slider has few cells, so dragging up or down trims it

_OUTLASTING = ("master", "timing", "song", "entry", "output")  # a change of sound
_KEY_ADVICE = {
    "master.volume_db": "; 9 and 0 turn it",
    "tempo": "; v taps it",
    "playing": "; p plays and pauses",
    "loop from": "; q marks them as it plays",
}


class Module(Rows):
    """`tabs` gives each tab's title and a way to list its controls."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("left", "turn(-1)"),
        ("right", "turn(1)"),
        ("shift+left", f"turn({-FINE})"),
        ("shift+right", f"turn({FINE})"),
        ("pagedown", f"turn({-COARSE})"),
        ("pageup", f"turn({COARSE})"),
        ("enter", "type"),
        ("backspace,delete", "reset"),
        ("n", "next_tab"),
        ("m", "learn"),
        ("M", "unlearn"),
    ]
    NOTHING = "Nothing to edit yet."

    def __init__(
        self,
        state: Model,
        tabs: Mapping[str, Callable[[], list[Control]]],
        accent: str | None = None,  # by default, that of each tab's section
        classes: str | None = None,
    ) -> None:
        super().__init__(state, classes=classes)
        self.tabs, self._own_accent = tabs, accent
        self.tab = next(iter(tabs))
        self._label: str | None = None  # of the selected control
        self._columns = sliders.Columns.fitting([], 0)
        self._drawn_subject: object = None
        self._drawing = Drawing([])
        self._marks = VoiceMarks()
        self._grip: tuple[Offset, float] | None = None  # where a drag began, and the slider then
        self._gripped: object = None

    @classmethod
    def of(cls, state: Model, *tabs: str, classes: str | None = None) -> "Module":
        """Each tab names its sections of the parameter table, such as "osc1" or "amp voice"."""
        listings = {
            tab.split()[-1]: functools.partial(section_controls, state.editor, *tab.split())
            for tab in tabs
        }
        return cls(state, listings, classes=classes)

    @property
    def _accent(self) -> str:
        return self._own_accent or palette.accent_of(self.tab)

    @property
    def _edits_sound(self) -> bool:
        return self.tab not in _OUTLASTING

    @property
    def controls(self) -> list[Control]:
        return self.tabs[self.tab]()

    @property
    def control(self) -> Control | None:
        controls = self.controls
        return controls[self._row_among(controls)] if controls else None

    @property
    def count(self) -> int:
        return len(self.controls)

    @property
    def selected(self) -> int:
        return self._row_among(self.controls)

    def select(self, row: int) -> None:
        labels = [control.label for control in self.controls[row : row + 1]]
        self._row, self._label = row, next(iter(labels), None)

    @property
    def place(self) -> Place:
        return Place(self.tab, self.selected)

    def go_to(self, place: Place) -> bool:
        if place.title in self.tabs:
            (self.tab, self._row), self._label = place, None
        return place.title in self.tabs

    def hint(self) -> str:
        if (control := self.control) is None:
            return ""
        learning = self.state.learning
        knob = learning.knob_of(learning.key_in_use(control.learnt_key))
        asides = [knob] if knob else []
        if (value := self._marks.value_of(control.parameter)) is not None:
            asides.append(f"now {control.parameter.format(value)}")
        aside = f" ({'; '.join(asides)})" if asides else ""
        return f"{control.key}{aside}: {control.parameter.help}{_KEY_ADVICE.get(control.key, '')}"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        hints = [("↑↓", "choose", "move(1)"), ("←→", "turn", "turn(1)"), ("enter", "set", "type")]
        if len(self.tabs) > 1:
            hints.append(("n", "next", "next_tab"))
        if (control := self.control) and control.is_learnable:
            hints.append(("m", "MIDI learn", "learn"))
        return hints

    def draw(self, width: int, height: int) -> list[Line]:
        state, controls = self.state, self.controls
        selected = self.selected if self.screen.focused is self else None
        looks = [
            sliders.Appearance(
                self._accent,
                is_selected=row == selected,
                is_learning=key == state.synth.learning,
                has_knob=state.learning.knob_of(key) is not None,
                knob_at=state.learning.waiting.get(key),
            )
            for row, key in enumerate(state.learning.key_in_use(c.learnt_key) for c in controls)
        ]
        # While a knob turns, all modules are asked at every frame, and only one has changed.
        drawn_from = plot_subject(state.editor.patch, self.tab, state.synth.tempo_bpm)
        subject = (self.tab, controls, looks, drawn_from, width, height)
        if subject != self._drawn_subject:
            self._drawn_subject = subject
            self._lay_out(controls, looks, width, height)
        return self._marks.marked_lines()

    def follow_voice(self, modulation: Modulation | None) -> None:
        """Mark where the newest voice is, on the sliders and on the drawing."""
        if self._marks.follow(modulation):
            self.show(self._marks.marked_lines())

    def action_turn(self, steps: float) -> None:
        if control := self.control:
            self._assign(control, turned(control.parameter, control.value, steps))

    def action_reset(self) -> None:
        if control := self.control:
            self._assign(control, control.parameter.default)

    async def action_type(self) -> None:
        if control := self.control:
            self.select(self.selected)
            give = (
                self.state.for_this_sound(control.assign) if self._edits_sound else control.assign
            )
            await self.app.push_screen(ask_for_value(control, give))

    def action_show_tab(self, tab: str) -> None:
        self.tab = tab
        self.post_message(Changed())

    def action_next_tab(self) -> None:
        tabs = list(self.tabs)
        self.action_show_tab(tabs[(tabs.index(self.tab) + 1) % len(tabs)])

    def action_learn(self) -> None:
        if key := self._learnable_key():
            self.state.learning.toggle(key)

    def action_unlearn(self) -> None:
        if key := self._learnable_key():
            self.state.learning.forget(key)

    async def on_mouse_down(self, event: events.MouseDown) -> None:
        if (row := self.row_at(event.y)) is None:
            return
        self.action_reveal(row)
        control, width = self.control, self.size.width
        if control is None or event.x <= self._columns.label:
            return
        if has_slider(control.parameter) and self._columns.position_at(event.x) <= 1:
            self._grab(control, event.offset)
        elif has_slider(control.parameter) or self._columns.label + 2 < event.x < width - 3:
            await self.action_type()
        else:
            self.action_turn(1 if event.x >= width - 3 else -1)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._edits_sound and self._gripped != self.state.editor.subject:
            self._grip = None
        if self._grip and (control := self.control):
            start, position = self._grip
            position += (event.x - start.x) / (self._columns.slider - 1)
            position += (start.y - event.y) * _TRAVEL_A_ROW
            self._assign(control, at_position(control.parameter, position))

    def on_mouse_up(self) -> None:
        self.release_mouse()

    def on_mouse_release(self) -> None:
        self._grip = None

    def wheel(self, event: events.MouseEvent, steps: int) -> None:
        """Over a label it scrolls, and over the rest of the line it turns."""
        row = self.row_at(event.y)
        if row is None or event.x <= self._columns.label:
            super().wheel(event, steps)
        else:
            self.focus()
            self.select(row)
            self.action_turn(steps)

    def _row_among(self, controls: list[Control]) -> int:
        """The selection stays on its control while the rows above it come and go."""
        labels = [control.label for control in controls]
        if self._label in labels and labels[self._row : self._row + 1] != [self._label]:
            return labels.index(self._label)
        return max(0, min(self._row, len(labels) - 1))

    def _lay_out(
        self, controls: list[Control], looks: list[sliders.Appearance], width: int, height: int
    ) -> None:
        synth, rows = self.state.synth, _drawing_rows(self.tab, height, len(controls))
        self._drawing = draw_section(
            self.state.editor.patch, self.tab, synth.sample_rate, synth.tempo_bpm, width, rows
        )
        self._columns, parameters = sliders.Columns.fitting(controls, width), {}
        shown = self.rows_in_view(1 + len(self._drawing.lines), height)
        lines = [self._title(width), *self._drawing.lines]
        for row in shown:
            if isinstance(controls[row].value, float) and not looks[row].is_learning:
                parameters[len(lines)] = controls[row].parameter
            lines.append(sliders.control_line(controls[row], looks[row], self._columns))
        if not controls:
            lines += [[], [Text(f" {self.NOTHING}", palette.FAINT)]]
        self._marks.lay_out(lines, self.tab, self._drawing, self._columns, parameters)

    def _grab(self, control: Control, pointer: Offset) -> None:
        """The slider jumps to the pointer, unless that is on its handle."""
        position = control.parameter.to_knob(control.value)
        pointed = self._columns.position_at(pointer.x)
        if abs(pointed - position) * (self._columns.slider - 1) > 0.5:
            position = pointed
            self._assign(control, at_position(control.parameter, position))
        self._grip, self._gripped = (pointer, position), self.state.editor.subject
        self.capture_mouse()

    def _assign(self, control: Control, value: object) -> None:
        self.select(self.selected)
        try:
            if value != control.value:
                control.assign(value)
        except SynthError as error:
            self.state.notices.refuse(error)
        self.post_message(Changed())

    def _learnable_key(self) -> str | None:
        control = self.control
        if control and not control.is_learnable:
            raise SynthError(f"a MIDI knob cannot turn {control.key}")
        return control.learnt_key if control else None

    def _title(self, width: int) -> Line:
        texts, family = [], next(iter(self.tabs)).rstrip("0123456789")
        # "OSC1 2 3 NOISE"
        labels = [tab.removeprefix(family) if place else tab for place, tab in enumerate(self.tabs)]
        margin = " " * (len("  ".join(labels)) + 2 + _SCROLL_MARK_WIDTH <= width)
        tabs = list(zip(self.tabs, labels, strict=True))
        up_to_chosen = labels[: list(self.tabs).index(self.tab) + 1]
        if len(" ".join(up_to_chosen)) + _SCROLL_MARK_WIDTH > width:
            tabs = tabs[max(len(up_to_chosen) - 2, 0) :]
        for tab, label in tabs:
            colours = (self._own_accent or palette.accent_of(tab), palette.RAISED)
            if tab == self.tab and len(labels) > 1:
                colours = (palette.BACKGROUND, self._accent)
            texts.append(
                Text(f"{margin}{label.upper()}{margin}", *colours, True, f"show_tab({tab!r})")
            )
            texts.append(Text("" if margin else " ", background=palette.RAISED))
        return justified(texts, self.scroll_marks(), width, palette.RAISED)


def _drawing_rows(section: str, height: int, controls: int) -> int:
    spare = min(height - 1 - controls, _MOST_DRAWING_ROWS)
    if section in CURVES:  # these are worth scrolling for
        wanted = min(max(round(height / 3), _FEWEST_DRAWING_ROWS), _MOST_DRAWING_ROWS, height - 3)
        return spare if spare >= max(wanted - 1, _FEWEST_DRAWING_ROWS) else wanted
    return spare if section in EFFECTS and spare >= _FEWEST_DRAWING_ROWS else 0
