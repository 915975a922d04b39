"""Playing notes on the computer's keyboard.

Most terminals send only presses: one when a key goes down and, after a delay, a quick stream of
repeats for the last key held. There a note is a gate that outlasts the delay, and that each repeat
extends. The first repeat looks just like a second tap, so it is judged by whether more follow.
"""

from dataclasses import dataclass

from synth import Synth

NOTE_KEYS = "awsedftgyhujk"
MIDDLE_C = 60
_HIGHEST_C = 108

_SHORTEST_DELAY_S, _LONGEST_DELAY_S = 0.18, 0.7  # what systems wait before they repeat a key
_DELAY_MARGIN_S = 0.1
_LONGEST_REPEAT_S = 0.11
_REPEAT_GATE_S = 0.2
_CHORD_S = 0.08


@dataclass
class _Held:
    note: int
    struck_s: float
    pressed_s: float
    ends_s: float
    is_repeating: bool = False
    is_in_doubt: bool = False  # the last press was either a second tap or the first repeat


class TypingKeys:
    def __init__(self, synth: Synth) -> None:
        self._synth = synth
        self.lowest_note = MIDDLE_C
        self.velocity = 100
        self.channel = 0
        self.hears_key_up = False
        self._held: dict[str, _Held] = {}
        self._sounding_channels: dict[int, int] = {}
        self._first_gate_s = _LONGEST_DELAY_S
        self._checked_s, self._has_stalled = 0.0, False

    @property
    def has_gates(self) -> bool:
        """Whether `close_gates` has anything to wait for."""
        return bool(self._held) and not self.hears_key_up

    def shift_octave(self, octaves: int) -> None:
        self.lowest_note = max(0, min(self.lowest_note + 12 * octaves, _HIGHEST_C))

    def start_note(self, note: int) -> None:
        self.end_note(note)
        self._sounding_channels[note] = self.channel
        self._synth.note_on(note, self.velocity, self.channel)

    def end_note(self, note: int) -> None:
        if note in self._sounding_channels:
            self._synth.note_off(note, self._sounding_channels.pop(note))

    def press(self, letter: str, now_s: float) -> None:
        held = self._held.get(letter)
        if held is None:
            self._strike(letter, now_s)
        elif not self.hears_key_up:
            self._press_again(letter, held, now_s)

    def release(self, letter: str) -> None:
        if held := self._held.pop(letter, None):
            self.end_note(held.note)

    def release_all(self) -> None:
        for letter in list(self._held):
            self.release(letter)

    def close_gates(self, now_s: float) -> None:
        # After a stall, the repeats that would keep a gate open may still be waiting to be read.
        self._has_stalled = now_s - self._checked_s > _LONGEST_REPEAT_S and not self._has_stalled
        self._checked_s = now_s
        if self.hears_key_up or self._has_stalled:
            return
        for letter, held in list(self._held.items()):
            if held.is_in_doubt and now_s > held.pressed_s + _LONGEST_REPEAT_S:
                self._strike(letter, held.pressed_s)  # no repeat followed, so it was a tap
            elif now_s > held.ends_s:
                self.release(letter)

    def _strike(self, letter: str, now_s: float) -> None:
        self.release(letter)
        note = self.lowest_note + NOTE_KEYS.index(letter)
        self._held[letter] = _Held(note, now_s, now_s, now_s + self._first_gate_s)
        self.start_note(note)
        if not self.hears_key_up:  # earlier keys will never repeat again, and would only smear
            for other, held in list(self._held.items()):
                if now_s - held.pressed_s > _CHORD_S or held.is_repeating:
                    self.release(other)

    def _press_again(self, letter: str, held: _Held, now_s: float) -> None:
        gap_s = now_s - held.pressed_s
        if held.is_in_doubt and gap_s <= _LONGEST_REPEAT_S:
            delay_s = held.pressed_s - held.struck_s
            self._first_gate_s = min(delay_s + _DELAY_MARGIN_S, _LONGEST_DELAY_S)
        if held.is_repeating or gap_s <= _LONGEST_REPEAT_S:
            held.is_repeating, held.is_in_doubt = True, False
        elif gap_s >= _SHORTEST_DELAY_S and not held.is_in_doubt:
            held.is_in_doubt = True
        else:
            self._strike(letter, now_s)
            return
        held.pressed_s = now_s
        for each in self._held.values():  # only one key of a chord repeats, and it speaks for all
            each.ends_s = now_s + _REPEAT_GATE_S
