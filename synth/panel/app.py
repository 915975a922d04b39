"""The Textual application: its clock, its note keys, and the commands of the whole panel."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.theme import Theme

from synth import SynthError
from synth.editing.learning import TOOK_THE_WHEEL
from synth.editing.master import master_controls
from synth.editing.model import Model
from synth.editing.song import NO_SONG, NO_TAKE
from synth.editing.sound import saving
from synth.editing.turning import turned
from synth.panel.dialogs.browser import SoundBrowser
from synth.panel.dialogs.dialog import Dialog, Prompt
from synth.panel.dialogs.help import Help, Messages, PageAddress
from synth.panel.dialogs.naming import ask_for_labels, ask_for_name, ask_for_set_list_name
from synth.panel.dialogs.opening import FileChooser
from synth.panel.input.key_reports import KeyboardFlags, KeyUp
from synth.panel.input.typing_keys import NOTE_KEYS, TypingKeys
from synth.panel.main_screen import MainScreen
from synth.panel.widgets.rows import Rows
from synth.sheet import palette

_FRAME_S, _GATE_CHECK_S, _SAVE_CHECK_S = 1 / 15, 0.02, 0.5
_OCTAVE_KEYS = {"z": -1, "x": 1}
_ADVICE = {
    NO_TAKE: ": ctrl+r records one, and c captures one",
    NO_SONG: ": o opens one, and l plays the last take",
    TOOK_THE_WHEEL: "; ctrl+z now, or M, gives it back",
    saving.HAS_CHANGED: "; ctrl+n saves under any name",
}
_THEME = Theme(
    "livesynth",
    primary=palette.AMBER,
    foreground=palette.TEXT,
    background=palette.BACKGROUND,
    surface=palette.DISPLAY,
    panel=palette.SURFACE,
)


class Panel(App[None]):
    CSS_PATH = "panel.tcss"
    ENABLE_COMMAND_PALETTE = ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+q,ctrl+c", "quit", priority=True),
        Binding("ctrl+r", "record", priority=True),
    ]

    def __init__(
        self, state: Model, should_stop: Callable[[], bool], driver: type[Driver] | None = None
    ) -> None:
        super().__init__(driver)
        self.state, self._should_stop = state, should_stop
        self.keys = TypingKeys(state.synth)
        self.main_screen = MainScreen(state, self.keys)
        state.notices.advice = _ADVICE
        self.page_lines: Sequence[str] = ()
        self.failure: Exception | None = None
        self.register_theme(_THEME)
        self.theme = _THEME.name

    def get_default_screen(self) -> MainScreen:
        return self.main_screen

    def on_mount(self) -> None:
        jobs, loop = self.state.jobs, asyncio.get_running_loop()

        def wake() -> None:
            with contextlib.suppress(RuntimeError):  # The panel has closed.
                loop.call_soon_threadsafe(jobs.run)

        jobs.wake = wake
        wake()
        self.set_interval(_FRAME_S, self._advance)
        self.set_interval(_SAVE_CHECK_S, self.state.keep_what_is_due)
        self._gate_timer = self.set_interval(_GATE_CHECK_S, self._close_gates, pause=True)

    async def on_event(self, event: events.Event) -> None:
        """Keys act here, one after another.

        On a trip through the widgets, a key could be overtaken by its own key-up, or by the
        letters meant for the dialog that it opens.
        """
        top = next(reversed(self.screen_stack), None)
        if isinstance(top, Dialog) and isinstance(event, events.Key | events.Paste):
            await top.is_ready.wait()
        if isinstance(event, events.Paste) and top is self.main_screen:
            await self.run_action(("app", "open_dropped", (event.text,)))
        elif isinstance(event, events.Paste) and isinstance(top, Prompt):
            top.type(next(iter(event.text.splitlines()), ""))
        elif not isinstance(event, events.Key):
            await super().on_event(event)
        elif not self.screen_stack:  # it came while the panel was closing
            return
        elif not await self._act_on(event):
            await super().on_event(event)

    def on_key_up(self, message: KeyUp) -> None:
        for letter in NOTE_KEYS:
            if ord(letter) == message.code_point:
                self.keys.release(letter)

    def on_keyboard_flags(self, message: KeyboardFlags) -> None:
        self.keys.release_all()
        self.keys.hears_key_up = message.reports_key_up

    def on_unmount(self) -> None:
        self.keys.release_all()

    def on_app_blur(self) -> None:
        self.keys.release_all()  # their key-up will go to another window

    async def run_action(self, *arguments: Any, **options: Any) -> bool:
        """Whatever a key or a click cannot do is said on the message line."""
        try:
            is_handled = await super().run_action(*arguments, **options)
        except SynthError as error:
            self.state.notices.refuse(error)
            if isinstance(self.screen, Dialog):
                self.screen.refuse(error)
            is_handled = True
        if is_handled and self.main_screen.is_running:
            self.main_screen.redraw()
        return is_handled

    async def action_show_page(self, name: str) -> None:
        await self.main_screen.show_page(name)

    def action_octave(self, octaves: int) -> None:
        self.keys.shift_octave(octaves)
        self.main_screen.piano.redraw()

    async def action_browse(self) -> None:
        await self.push_screen(SoundBrowser(self.state))

    def action_describe(self) -> None:
        ask_for_labels(self, self.state)

    def action_step(self, steps: int) -> None:
        self.state.step(steps)

    def action_step_part(self, steps: int) -> None:
        self.state.editor.choose_part(self.state.editor.part + steps)

    async def action_save(self) -> None:
        editor = self.state.editor
        editor.follow()
        if editor.sound.path and saving.is_users_own(editor.sound.path):
            self.state.save_sound(editor.sound.path, editor.sound.name)
        else:
            await self.action_save_as()

    async def action_save_as(self) -> None:
        await self.push_screen(ask_for_name(self.state))

    async def action_save_set_list(self) -> None:
        await self.push_screen(ask_for_set_list_name(self.state.set_list))

    async def action_open(self) -> None:
        await self.push_screen(FileChooser(self.state))

    def action_open_dropped(self, text: str) -> None:
        title = self.focused.place.title if isinstance(self.focused, Rows) else ""
        self.state.open(text, title)

    def action_volume(self, steps: int) -> None:
        (volume,) = master_controls(self.state.synth, "volume_db")
        volume.assign(turned(volume.parameter, volume.value, steps))

    def action_tap_tempo(self) -> None:
        self.state.tap_tempo()

    def action_play_or_pause(self) -> None:
        self.state.song.toggle()

    def action_mark_loop(self) -> None:
        self.state.notices.tell(self.state.song.mark_loop())

    def action_split(self) -> None:
        self.state.mixer.toggle_split()

    def action_rewind(self) -> None:
        self.state.song.rewind()

    def action_play_last_take(self) -> None:
        self.state.song.play_last_take()

    def action_undo(self) -> None:
        self.state.undo()

    def action_redo(self) -> None:
        self.state.editor.redo()

    def action_record(self) -> None:
        self.state.toggle_recording()

    def action_capture(self) -> None:
        self.state.capture_playing()

    def action_panic(self) -> None:
        self.keys.release_all()
        self.state.panic()

    def action_cancel(self) -> None:
        self.state.cancel()

    async def action_help(self) -> None:
        await self.push_screen(Help())

    async def action_show_address(self) -> None:
        if not self.page_lines:
            raise SynthError("there is no page; synth play --web 8000 serves one")
        await self.push_screen(PageAddress(self.page_lines))

    async def action_messages(self) -> None:
        await self.push_screen(Messages(self.state.notices))

    async def _act_on(self, event: events.Key) -> bool:
        dialog = self.screen if isinstance(self.screen, Dialog) else None
        is_typing = dialog is not None and not dialog.plays_notes
        letter = event.key if is_typing else event.key.lower()  # as under Caps Lock
        if is_typing and isinstance(dialog, Prompt) and event.is_printable:
            dialog.type(event.character or "")
        elif len(letter) == 1 and letter in NOTE_KEYS and not is_typing:
            self.keys.press(letter, time.monotonic())
            self._gate_timer.resume()
        elif letter in _OCTAVE_KEYS and not is_typing:
            self.action_octave(_OCTAVE_KEYS[letter])
        elif dialog and letter == "space" and not is_typing:
            self.action_panic()
        elif self.app_focus and (
            bound := self.active_bindings.get(event.key) or self.active_bindings.get(letter)
        ):
            return await self.run_action(bound.binding.action, bound.node)
        else:
            return bool(dialog and event.is_printable)  # a slip of the finger is not a search
        return True

    def _advance(self) -> None:
        if self._should_stop() or not self.state.live.is_running:
            self.exit()
        elif self.main_screen.is_running:
            self.main_screen.advance()

    def _close_gates(self) -> None:
        self.keys.close_gates(time.monotonic())
        if not self.keys.has_gates:
            self._gate_timer.pause()

    def _handle_exception(self, error: Exception) -> None:
        self.failure = self.failure or error
        super()._handle_exception(error)

    def _print_error_renderables(self) -> None:
        """Textual would print a traceback here. The caller reports `failure` instead."""
