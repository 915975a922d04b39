"""The panel's one screen: the displays, a page of modules, the keyboard and the bars."""

import asyncio
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.screen import Screen

from synth.editing.model import Model
from synth.panel.input.typing_keys import TypingKeys
from synth.panel.pages.layout import LARGE_HEIGHT, LARGE_WIDTH, PAGES, build_page
from synth.panel.pages.module import Module
from synth.panel.widgets.bars import KeysBar, MessageBar, NameBar, PageBar, StatusBar
from synth.panel.widgets.canvas import Canvas
from synth.panel.widgets.containers import Column
from synth.panel.widgets.displays import Displays
from synth.panel.widgets.listing import Listing
from synth.panel.widgets.piano import Piano
from synth.panel.widgets.rows import Place, Rows

_MARKS_EVERY_FRAMES, _STATUS_EVERY_FRAMES = 2, 4


class MainScreen(Screen[None]):
    AUTO_FOCUS, BLANK = "", True
    BINDINGS: ClassVar[list[BindingType]] = [
        *((str(number), f"app.show_page({name!r})") for number, name in enumerate(PAGES, 1)),
        ("ctrl+c", "app.quit"),  # in place of Textual's "copy"
        ("b", "app.browse"),
        ("comma", "app.step(-1)"),
        ("full_stop", "app.step(1)"),
        ("left_square_bracket", "app.step_part(-1)"),
        ("right_square_bracket", "app.step_part(1)"),
        ("ctrl+s", "app.save"),
        ("ctrl+n", "app.save_as"),
        ("ctrl+z", "app.undo"),
        ("ctrl+y", "app.redo"),
        ("ctrl+l", "app.save_set_list"),
        ("o", "app.open"),
        ("c", "app.capture"),
        ("l", "app.play_last_take"),
        ("p", "app.play_or_pause"),
        ("home", "app.rewind"),
        ("q", "app.mark_loop"),
        ("slash", "app.split"),
        ("plus,equals_sign,insert", "on_list('add')"),
        ("minus", "on_list('remove')"),
        ("9", "app.volume(-1)"),
        ("0", "app.volume(1)"),
        ("v", "app.tap_tempo"),
        ("space", "app.panic"),
        ("escape", "app.cancel"),
        ("i", "app.messages"),
        ("ctrl+p", "app.show_address"),
        ("question_mark,f1", "app.help"),
    ]

    def __init__(self, state: Model, keys: TypingKeys) -> None:
        super().__init__()
        self._state, self._keys = state, keys
        self._name_bar, self._message_bar = NameBar(state), MessageBar(state)
        self._page_bar = PageBar(state, list(PAGES))
        self._status_bar, self._keys_bar = StatusBar(state), KeysBar(state)
        self._displays, self.piano = Displays(state), Piano(keys)
        self._pages = Column(id="pages")
        self._is_large: bool | None = None
        self._last_focused: dict[str, Rows] = {}
        self._places: dict[str, list[Place]] = {}  # of each page, while it is laid out anew
        # Of the page in view. Those that are changing do so without an edit, as a song plays.
        self._canvases: list[Canvas] = []
        self._changing: list[Canvas] = []
        self._modules: list[Module] = []
        self._building = asyncio.Lock()  # a key and a resize may both ask for a page
        self._frames = self._revision = 0
        self._notice = state.notices.current

    def compose(self) -> ComposeResult:
        yield from (self._name_bar, self._page_bar, self._displays, self._pages, self.piano)
        yield from (self._message_bar, self._status_bar, self._keys_bar)

    async def on_resize(self, event: events.Resize) -> None:
        is_large = event.size.width >= LARGE_WIDTH and event.size.height >= LARGE_HEIGHT
        if is_large != self._is_large:
            async with self._building:
                self._is_large = is_large
                self.set_class(is_large, "large")
                self._note_places()
                self._canvases, self._changing, self._modules = [], [], []
                await self._pages.remove_children()
                self._last_focused.clear()
                await self._turn_to(self._page_bar.page)

    async def show_page(self, name: str) -> None:
        async with self._building:
            await self._turn_to(name)

    async def _turn_to(self, name: str) -> None:
        """A page is built when it is first shown, and keeps its selection afterwards."""
        self._note_focus()
        self._page_bar.page = name
        with self.app.batch_update():
            if name not in self._last_focused:
                page = build_page(name, self._state, bool(self._is_large))
                await self._pages.mount(page)
                self._last_focused[name] = (page.query(".opening") or page.query(Rows)).first(Rows)
                for place in self._places.pop(name, []):
                    for rows in page.query(Rows):
                        if rows.go_to(place):
                            self._last_focused[name] = rows
            for each in self._pages.children:
                each.display = each in self._last_focused[name].ancestors
            self._displays.display = name != "Stage"
            self.set_focus(self._last_focused[name])
            (shown,) = self._pages.displayed_children
            self._canvases, self._modules = list(shown.query(Canvas)), list(shown.query(Module))
            self._changing = list(shown.query(".changing Canvas").results(Canvas))
        self.call_after_refresh(self.redraw)

    async def action_on_list(self, action: str) -> None:
        """A list's buttons have their keys wherever on its page the selection is."""
        for canvas in self._canvases:
            if isinstance(canvas, Listing) and canvas.BUTTONS:
                await self.app.run_action(action, canvas)

    def _note_focus(self) -> None:
        if isinstance(self.focused, Rows) and self._last_focused:
            self._last_focused[self._page_bar.page] = self.focused

    def _note_places(self) -> None:
        """The chosen control comes last, so that it is the one that stays chosen."""
        self._note_focus()
        for name, chosen in self._last_focused.items():
            others = chosen.query_ancestor(".page").query(Rows)
            self._places[name] = [*(rows.place for rows in others), chosen.place]

    def redraw(self) -> None:
        """Bring everything but the live displays up to date."""
        self._state.follow()
        self._revision = self._state.revision
        self._keys.channel = self._state.channel
        bars = (self._name_bar, self._page_bar, self._message_bar, self._status_bar, self._keys_bar)
        for canvas in (*self._canvases, *bars):
            canvas.redraw()

    def advance(self) -> None:
        """One frame: follow the synth, and redraw what it has changed."""
        state = self._state
        self._frames += 1
        notes = state.synth.sounding_notes if state.synth.active_voices else []
        is_slow_frame = self._frames % (_STATUS_EVERY_FRAMES * (1 if notes else 2)) == 0
        state.follow()
        if state.revision != self._revision:
            self.redraw()
        if state.notices.current is not self._notice:
            self._notice = state.notices.current
            self._message_bar.redraw()
        if not self.is_active:
            return
        self.piano.light(notes)
        if self._displays.display:
            self._displays.listen(notes)
        if self._frames % _MARKS_EVERY_FRAMES == 0:
            modulation = state.editor.modulation() if notes and self._modules else None
            for module in self._modules:
                module.follow_voice(modulation)
        if is_slow_frame:
            for canvas in (self._name_bar, self._message_bar, self._status_bar, *self._changing):
                canvas.redraw()

    def on_changed(self) -> None:
        self.redraw()

    def on_screen_resume(self) -> None:
        self.redraw()
