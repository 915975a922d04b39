"""The Stage page: this sound and the next in large letters, the set list and the footswitches."""

import textwrap
from collections.abc import Sequence
from typing import ClassVar

from textual.binding import BindingType

from synth.editing.listed_songs import song_details
from synth.editing.model import Model
from synth.errors import plain
from synth.panel.dialogs.browser import SongBrowser
from synth.panel.widgets.canvas import Canvas, Line, Text, fitted
from synth.panel.widgets.large_text import large_text
from synth.panel.widgets.listing import Listing
from synth.patch.table.master import FOOTSWITCHES
from synth.sheet import palette

_FOOTSWITCHES = list(FOOTSWITCHES)
_NAME_ROWS = 4  # the fewest that hold a caption and large letters
_PRESENT_SHARE = 0.62  # of the height


class LargeNames(Canvas):
    BACKGROUND = palette.DISPLAY

    def __init__(self, state: Model) -> None:
        super().__init__()
        self._state = state
        self._drawn_subject: object = None

    def draw(self, width: int, height: int) -> list[Line]:
        state, set_list = self._state, self._state.set_list
        song, sound = set_list.present, plain(state.editor.sound.name)
        present = ("NOW", state.synth.program, plain(song.title) if song and song.title else sound)
        following = ("NEXT", set_list.next_program if set_list.sounds else None, set_list.next_name)
        if (subject := (present, following, song, sound, width, height)) == self._drawn_subject:
            return self._lines
        notes = [
            [Text(f" {line}", palette.TEXT)]
            for paragraph in (song.notes if song else "").splitlines()
            for line in textwrap.wrap(plain(paragraph), max(width - 2, 8))
        ][: max(height - _NAME_ROWS - 1, 1)]
        height -= len(notes)
        self._drawn_subject = subject
        rows = max(min(round(height * _PRESENT_SHARE), height - _NAME_ROWS), _NAME_ROWS)
        caption, *letters = _name(*present, palette.AMBER, width, rows)
        details = song_details(song, sound) if song else []
        return [
            [*caption, *(Text(f"  {detail}", palette.CYAN) for detail in details)],
            *letters,
            *notes,
            *_name(*following, palette.LABEL, width, height - rows),
        ]


class ProgramList(Listing):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("enter", "go"),
        ("delete,backspace", "remove"),
        ("ctrl+w", "put_away"),
        ("shift+up", "reorder(-1)"),
        ("shift+down", "reorder(1)"),
    ]
    TITLE, ACCENT = "set list", palette.AMBER
    BUTTONS = (("+", "add"), ("-", "remove"))
    _program: int | None = None

    @property
    def count(self) -> int:
        return len(self.state.set_list.sounds)

    @property
    def selected(self) -> int:
        return self.state.set_list.chosen

    def select(self, row: int) -> None:
        self.state.set_list.chosen = row

    def enter_at(self, row: int) -> None:
        """The selection stays, since the module beside it is editing that song."""
        super().enter_at(self.selected)

    def hint(self) -> str:
        set_list = self.state.set_list
        if not self.count:
            return "+ adds a song. o opens a saved list."
        name = plain(set_list.name) + (", not saved" if set_list.is_edited else "")
        return f"{name}: , and . or a program change step through it"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("enter", "go", "go"),
            ("+", "add", "add"),
            ("-", "remove", "remove"),
            ("shift+↑↓", "move", "reorder(1)"),
            ("^l", "save", "app.save_set_list"),
        ]

    def draw(self, width: int, height: int) -> list[Line]:
        if (program := self.state.synth.program) != self._program:
            self._program = program
            self.select(self.selected if program is None else program)
        return super().draw(width, height)

    def cells(self, rows: range, width: int) -> list[Line]:
        set_list = self.state.set_list
        return [
            [
                Text(f"{row:>3} "),
                Text(
                    fitted(set_list.title_of(row), width - 4),
                    self.ACCENT if row == self._program else palette.TEXT,
                    is_bold=row == self._program,
                ),
            ]
            for row in rows
        ]

    def action_go(self) -> None:
        if self.count:
            self.state.prepare_for_another_sound()
            self.state.set_list.go_to(self.selected)

    async def action_add(self) -> None:
        await self.app.push_screen(SongBrowser(self.state))

    def action_put_away(self) -> None:
        self.state.set_list.put_away()

    def action_remove(self) -> None:
        self.state.set_list.remove(self.selected)
        self._program = self.state.synth.program

    def action_reorder(self, rows: int) -> None:
        if 0 <= (goal := self.selected + rows) < self.count:
            self.state.set_list.move(self.selected, goal)
            self._program = self.state.synth.program
            self.select(goal)


class FootswitchList(Listing):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("enter,m", "learn"),
        ("M,backspace,delete", "unlearn"),
    ]
    TITLE, ACCENT = "footswitch", palette.PINK

    @property
    def count(self) -> int:
        return len(_FOOTSWITCHES)

    def hint(self) -> str:
        key = _FOOTSWITCHES[self.selected]
        knob = self.state.learning.knob_of(key)
        return f"{key}{f' ({knob})' if knob else ''}: A pedal or button that {FOOTSWITCHES[key]}"

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        return [
            ("↑↓", "choose", "move(1)"),
            ("m", "MIDI learn", "learn"),
            ("M", "unlearn", "unlearn"),
        ]

    def cells(self, rows: range, width: int) -> list[Line]:
        lines = []
        for key in _FOOTSWITCHES[rows.start : rows.stop]:
            knob = (self.state.learning.knob_of(key) or "none").partition(",")[0]
            if self.state.synth.learning == key:
                knob = "press it…"
            label = fitted(key.rpartition(".")[2], 10)
            lines.append([Text(label), Text(fitted(knob, width - 10), self.ACCENT, action="learn")])
        return lines

    def action_learn(self) -> None:
        self.state.learning.toggle(_FOOTSWITCHES[self.selected])

    def action_unlearn(self) -> None:
        self.state.learning.forget(_FOOTSWITCHES[self.selected])


def _name(
    caption: str, program: int | None, name: str, colour: str, width: int, rows: int
) -> list[Line]:
    """The caption spells it out too, since the large letters have no other scripts."""
    number = "" if program is None else f"{program} "
    lines = [[Text(f" {caption} ", palette.FAINT), Text(f"{number}{name}", colour)]]
    lines += [[Text(f" {row}", colour)] for row in large_text(name, width - 2, rows - 1)]
    return lines + [[]] * (rows - len(lines))
