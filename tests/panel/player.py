"""A player at the panel, who goes by what the screen shows."""

import asyncio
import time

import mido
from textual import events

from synth.panel.widgets.canvas import Canvas

_KEY_NAMES = {" ": "space"}


class Player:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app
        self.state = self.app.state
        self.synth, self.live = self.state.synth, self.state.live

    @property
    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def screen(self):
        return "\n".join(self.lines)

    def text_of(self, widget: Canvas):
        return "\n".join(widget.render_line(y).text for y in range(widget.size.height))

    async def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting at this screen:\n{self.screen}"
            await asyncio.sleep(0.01)

    async def sees(self, text):
        await self.until(lambda: text in self.screen)

    async def press(self, *keys):
        """The pilot's own `press` waits for an idle processor, which a live stream never is."""
        for key in keys:
            await self._post(events.Key(key, key if len(key) == 1 else None))

    async def enter(self, text):
        """Type into the dialog that is opening, and press Enter."""
        await self.sees("enter ok")
        for character in text:
            self.app.post_message(events.Key(_KEY_NAMES.get(character, character), character))
        await self.until(lambda: self.app.focused.value == text)
        await self.press("enter")

    async def drop(self, text):
        await self._post(events.Paste(text))

    async def resize(self, size):
        self.app.post_message(events.Resize.from_dimensions(size, None))
        await self.until(lambda: self.app.screen.size == size)

    async def is_back(self):
        await self.until(lambda: self.app.screen is self.app.main_screen)

    async def find(self, text):
        await self.sees(text)
        y = next(y for y, line in enumerate(self.lines) if text in line)
        return self.lines[y].index(text), y

    async def mouse(self, kind, x, y):
        await self._post(kind(None, x, y, 0, 0, 1, False, False, False, x, y))

    async def click(self, text, cells_right=0):
        x, y = await self.find(text)
        await self.mouse(events.MouseDown, x + cells_right, y)
        await self.mouse(events.MouseUp, x + cells_right, y)

    async def _post(self, event):
        event.set_sender(self.app)
        self.app.post_message(event)
        for _ in range(3):  # down to the widget, back up to the bindings, and what those post
            await self.pilot.pause(0)


def write_song(path, seconds=60):
    """Flutes on channels 1 and 3, at 100 beats a minute, with a note on every beat."""
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=600_000)])
    track += [mido.Message("program_change", channel=each, program=73) for each in (0, 2)]
    for _ in range(round(seconds / 0.6)):
        track += [mido.Message("note_on", channel=each, note=81 + each) for each in (0, 2)]
        track += [mido.Message("note_off", note=81, time=480)]
        track += [mido.Message("note_off", channel=2, note=83)]
    mido.MidiFile(tracks=[track]).save(path)
    return path
