"""The browser: finding a sound, and playing each one on the way."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, cast

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.timer import Timer

from synth import SynthError
from synth.editing.browsing.catalogue import preset_entries, sound_entries
from synth.editing.browsing.favourites import set_favourite
from synth.editing.model import Model
from synth.editing.sound import saving
from synth.editing.sound.parts import lasting_name
from synth.editing.sound.zones import put_in_part
from synth.formats.libraries.names import is_font, split_preset
from synth.panel.dialogs.dialog import Choice, Chooser
from synth.panel.dialogs.naming import ask_for_labels
from synth.panel.widgets.canvas import Drawn, Line, Text, key_line, width_of
from synth.patch.setup import Sound
from synth.sheet import palette

_STAR = "★"
_PROGRESS_EVERY_S = 0.2
_SETTLING_S = 0.08  # longer than a held arrow key's repeat, so that it loads nothing on its way


class Browser(Chooser):
    """A SoundFont opens into a list of its presets."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab", "toggle_playing", priority=True),
        Binding("ctrl+f", "toggle_favourite", priority=True),
    ]

    def __init__(self, heading: str, state: Model, current: Path | None) -> None:
        self.state = state
        state.prepare_for_another_sound()
        self._current, self._font = str(current), cast(Path | None, None)
        choices = _choices(not state.set_list.sounds)
        super().__init__(heading, choices, self._take, split_preset(self._current)[0])
        self._heard = self._highlighted()
        self._settling: Timer | None = None
        self._was_loading = False

    def compose(self) -> ComposeResult:
        listing, footnote = Drawn(self._listing, "listing"), Drawn(self._footnote, "footnote")
        yield Vertical(self.title_bar(), self._input, listing, footnote, Drawn(self.keys, "keys"))

    def on_mount(self) -> None:
        self.set_interval(_PROGRESS_EVERY_S, self._show_progress)

    def advice(self) -> str:
        return self.state.editor.loader.progress or super().advice()

    def preview(self, path: Path) -> Sound | Path:
        """What would be played if this sound were chosen."""
        return path

    def choose(self, path: Path) -> None:
        raise NotImplementedError

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        letters = "letters search" if self.plays_notes else "letters play"
        return [
            ("tab", letters, "screen.toggle_playing"),
            ("^f", "favourite", "screen.toggle_favourite"),
        ]

    def keys(self, width: int, height: int) -> list[Line]:
        return [key_line(self.key_hints(), width)]

    def action_move(self, rows: int) -> None:
        super().action_move(rows)
        self._audition_soon()

    def action_pick(self, row: int) -> None:
        """The first click plays a sound, and the second takes it."""
        if row == self._row:
            self.action_accept()
        else:
            self.action_move(row - self._row)

    def action_accept(self) -> None:
        path = self._highlighted()
        if path is None or not is_font(path):
            super().action_accept()
            return
        try:
            self.show(_preset_choices(path), self._current)
        except SynthError as error:
            self.refuse(error)
        else:
            self._font = path
            self._audition_soon()

    def action_cancel(self) -> None:
        if font := self._font:
            self._font = None
            self.show(_choices(not self.state.set_list.sounds), str(font))
            return
        self._end_audition()
        super().action_cancel()

    def action_toggle_playing(self) -> None:
        self.plays_notes = not self.plays_notes
        self._input.placeholder = "a to k play" if self.plays_notes else "type to search"
        self._audition()

    def action_toggle_favourite(self) -> None:
        if (path := self._highlighted()) is None:
            return
        old = self._matches[self._row]
        new = _starred(old, not old.mark.startswith(_STAR))
        set_favourite(lasting_name(path), new.mark.startswith(_STAR))
        self._choices[self._choices.index(old)] = new
        self._matches[self._row] = new
        self.redraw()

    def on_input_changed(self) -> None:
        self._audition_soon()

    def _highlighted(self) -> Path | None:
        return Path(self._matches[self._row].value) if self._narrowed() else None

    def _audition_soon(self) -> None:
        if self._settling:
            self._settling.stop()
        self._settling = self.set_timer(_SETTLING_S, self._audition)

    def _audition(self) -> None:
        path = self._highlighted()
        if self.is_active and path and path != self._heard and not is_font(path):
            self._heard = path
            try:
                self.state.editor.audition(self.preview(path))
            except SynthError as error:
                self.refuse(error)
        self.redraw()

    def _show_progress(self) -> None:
        was_loading, self._was_loading = self._was_loading, bool(self.state.editor.loader.progress)
        if was_loading or self._was_loading:
            self.redraw()

    def _end_audition(self) -> None:
        try:
            self.state.editor.end_audition()
        except SynthError as error:
            self.state.notices.refuse(error)

    def _take(self, value: str) -> None:
        self._end_audition()
        self.choose(Path(value))


class SoundBrowser(Browser):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+e", "describe", priority=True),
        Binding("ctrl+a", "add_to_set_list", priority=True),
        Binding("ctrl+x", "shorten_set_list", priority=True),
        Binding("ctrl+d", "delete_draft", priority=True),
        Binding("ctrl+l", "app.save_set_list", priority=True),
    ]

    def __init__(self, state: Model, heading: str = "Sounds") -> None:
        super().__init__(heading, state, state.editor.sound.path)

    def preview(self, path: Path) -> Sound | Path:
        present = self.state.editor.sound
        return present if path == present.path else path

    def choose(self, path: Path) -> None:
        self.state.editor.load(path)

    def key_hints(self) -> Sequence[tuple[str, str, str]]:
        if (path := self._highlighted()) and saving.is_draft(path):
            return [*super().key_hints(), ("^d", "delete the draft", "screen.delete_draft")]
        return [*super().key_hints(), ("^e", "category and description", "screen.describe")]

    def keys(self, width: int, height: int) -> list[Line]:
        set_list = self.state.set_list
        keys = [
            ("^a", "add", "screen.add_to_set_list"),
            ("^x", "drop last", "screen.shorten_set_list"),
            ("^l", "save", "app.save_set_list"),
        ]
        left = [Text(" set list:", palette.CYAN), *key_line(keys, 0), Text("  ")]
        names = [f"{number} {set_list.title_of(number)}" for number in range(len(set_list.sounds))]
        listed, room = ", ".join(names), max(width - width_of(left) - 1, 2)
        listed = listed if len(listed) <= room else f"…{listed[1 - room :]}"
        return [*super().keys(width, height), [*left, Text(listed, palette.TEXT)]]

    def action_add_to_set_list(self) -> None:
        if path := self._highlighted():
            self.state.set_list.add(path)
        self.redraw()

    def action_shorten_set_list(self) -> None:
        self.state.set_list.remove(-1)
        self.redraw()

    def action_delete_draft(self) -> None:
        if path := self._highlighted():
            self.state.editor.drafts.delete(path, self.state.editor.draft)
            gone = self._matches[self._row]
            self._choices = [each for each in self._choices if each is not gone]
            self._matches = [each for each in self._matches if each is not gone]
            self.action_move(0)

    def action_describe(self) -> None:
        if self._highlighted() == self.state.editor.sound.path:
            self.action_cancel()  # loading it again would set its edits aside
        else:
            self.action_accept()
        if not self.is_active:
            ask_for_labels(self.app, self.state)


class SongBrowser(SoundBrowser):
    """The chosen sound joins the set list."""

    def __init__(self, state: Model) -> None:
        super().__init__(state, "Add a song")

    def choose(self, path: Path) -> None:
        self.state.add_song(path)


class PartBrowser(Browser):
    """`build` makes the setup in which the chosen sound is part number `part`."""

    def __init__(
        self, heading: str, state: Model, build: Callable[[Sound, Path], Sound], part: int
    ) -> None:
        patches = state.editor.patches
        super().__init__(heading, state, patches[part].path if part < len(patches) else None)
        self._build, self._part = build, part

    def preview(self, path: Path) -> Sound:
        return self._build(self.state.editor.sound, path)

    def choose(self, path: Path) -> None:
        put_in_part(self.state.editor, path, self._build, self._part)


def _choices(has_numbers: bool) -> list[Choice]:
    """The bank's program numbers do not hold while there is a set list."""
    choices = []
    for each in sound_entries():
        number = f"{'' if each.program is None else each.program:>3}" * has_numbers
        choice = Choice(str(each.path), each.columns, f" {number} ")
        choices.append(_starred(choice, each.is_favourite))
    return choices


def _preset_choices(font: Path) -> list[Choice]:
    return [
        _starred(
            Choice(str(each.path), (each.name, each.category, each.description), "  "),
            each.is_favourite,
        )
        for each in preset_entries(font)
    ]


def _starred(choice: Choice, is_favourite: bool) -> Choice:
    star, keywords = (_STAR, "* favourites") if is_favourite else (" ", "")
    return choice._replace(mark=star + choice.mark[1:], keywords=keywords + choice.mark[1:])
