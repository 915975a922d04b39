"""The keyboard on screen. It lights the notes that sound, and the mouse plays it."""

import functools
import itertools

from textual import events

from synth.panel.input.typing_keys import NOTE_KEYS, TypingKeys
from synth.panel.widgets.canvas import Canvas, Line, Text
from synth.patch.notes import note_name
from synth.sheet import palette

_KEY_WIDTH = 3
_WHITE_NOTES = [note for note in range(128) if note % 12 in (0, 2, 4, 5, 7, 9, 11)]
_BLACK_NOTES = frozenset(range(128)).difference(_WHITE_NOTES)
_LIT_BLACK = "#d9822b"


class Piano(Canvas):
    BACKGROUND = palette.BACKGROUND

    def __init__(self, keys: TypingKeys) -> None:
        super().__init__()
        self._keys = keys
        self._lit: list[int] = []
        self._clicked: int | None = None

    def light(self, notes: list[int]) -> None:
        if notes != self._lit:
            self._lit = notes
            self.redraw()

    def draw(self, width: int, height: int) -> list[Line]:
        whites = self._whites()
        if not whites:
            return []
        # Arrows stand for the notes that sound beyond the ends.
        below = Text("◂" if self._lit and self._lit[0] < whites[0] else " ", palette.AMBER)
        above = Text("▸" if self._lit and self._lit[-1] > whites[-1] else " ", palette.AMBER)
        return [[below, *self._row(whites, height - 1 - y), above] for y in range(height)]

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.capture_mouse()
        self._move_to(self._note_at(event.x, event.y))

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self.app.mouse_captured is self:
            self._move_to(self._note_at(event.x, event.y))

    def on_mouse_up(self) -> None:
        self.release_mouse()

    def on_mouse_release(self) -> None:
        self._move_to(None)

    def _move_to(self, note: int | None) -> None:
        if note != self._clicked:
            if note is not None:
                self._keys.start_note(note)
            if self._clicked is not None:
                self._keys.end_note(self._clicked)
            self._clicked = note

    def _whites(self) -> list[int]:
        """As many as fit, around the octave that the letters play."""
        count = max(0, min((self.size.width - 2) // _KEY_WIDTH, len(_WHITE_NOTES)))
        first = _WHITE_NOTES.index(self._keys.lowest_note) + 4 - count // 2
        first = max(0, min(first, len(_WHITE_NOTES) - count))
        return _WHITE_NOTES[first : first + count]

    def _note_at(self, x: int, y: int) -> int | None:
        whites, (place, cell) = self._whites(), divmod(x - 1, _KEY_WIDTH)
        if not (0 <= place < len(whites) and 0 <= y < self.size.height):
            return None
        return _note_under(whites[place], cell, y == self.size.height - 1)

    def _row(self, whites: list[int], rows_from_bottom: int) -> Line:
        lowest, lit = self._keys.lowest_note, set(self._lit)
        return [
            text
            for white in whites
            for text in _key(
                white, rows_from_bottom, lowest, (white - 1 in lit, white in lit, white + 1 in lit)
            )
        ]


@functools.lru_cache(maxsize=2048)
def _key(white: int, rows_from_bottom: int, lowest_note: int, are_lit: tuple[bool, ...]) -> Line:
    """One row of a white key. `are_lit` is for the note below it, itself and the note above."""
    cells = []
    for cell in range(_KEY_WIDTH):
        note = _note_under(white, cell, rows_from_bottom == 0)
        place, is_lit = note - lowest_note, are_lit[note - white + 1]
        letter = NOTE_KEYS[place] if 0 <= place < len(NOTE_KEYS) else " "
        if note != white:
            text = letter if rows_from_bottom == 1 and note > white else " "
            cells.append((text, palette.TEXT, _LIT_BLACK if is_lit else palette.BLACK_KEY))
        else:
            label = note_name(note) if letter == " " and note % 12 == 0 else letter
            text = f"▏{label:2}"[cell] if rows_from_bottom == 0 else "▏  "[cell]
            cells.append((text, palette.TRACK, palette.AMBER if is_lit else palette.WHITE_KEY))
    return [
        Text("".join(text for text, _, _ in run), *colours)
        for colours, run in itertools.groupby(cells, lambda cell: cell[1:])
    ]


def _note_under(white: int, cell: int, is_bottom: bool) -> int:
    """Above the bottom row, a black key takes the outer cell of each neighbour."""
    neighbour = white + cell - 1
    return neighbour if not is_bottom and neighbour in _BLACK_NOTES else white
