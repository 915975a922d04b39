"""The computer's keys as a keyboard, on a clock that the tests turn."""

import numpy as np
import pytest

from synth.panel.input.typing_keys import NOTE_KEYS, TypingKeys


class NoteLog:
    def __init__(self):
        self.now_s, self.notes = 0.0, []  # each is [note, start, end]

    def note_on(self, note, velocity, channel):
        self.notes.append([note, self.now_s, None])

    def note_off(self, note, channel):
        next(each for each in self.notes if each[0] == note and each[2] is None)[2] = self.now_s


def played(*presses):
    log = NoteLog()
    keys = TypingKeys(log)
    checks = [(at_s, "") for at_s in np.arange(0.001, 8, 0.02)]
    for log.now_s, letter in sorted([*presses, *checks]):
        if letter:
            keys.press(letter, log.now_s)
        else:
            keys.close_gates(log.now_s)
    assert not keys.has_gates
    return log.notes


def held(letter, start_s, end_s, delay_s=0.5, rate_hz=30):
    repeats_s = np.arange(start_s + delay_s, end_s, 1 / rate_hz)
    return [(at_s, letter) for at_s in (start_s, *repeats_s)]


def test_the_letters_run_up_from_middle_c():
    notes = played(*((index * 0.3, letter) for index, letter in enumerate(NOTE_KEYS)))
    assert [note for note, _, _ in notes] == list(range(60, 73))
    assert all(end <= start + 0.31 for _, start, end in notes[:-1])


@pytest.mark.parametrize(("delay_s", "rate_hz"), [(0.25, 30), (0.5, 12), (0.66, 25)])
def test_a_held_key_is_one_note(delay_s, rate_hz):
    first, second = played(*held("a", 0, 2, delay_s, rate_hz), *held("s", 3, 5, delay_s, rate_hz))
    assert first == [60, 0, pytest.approx(2.15, abs=0.1)]
    assert second == [62, 3, pytest.approx(5.15, abs=0.1)]


@pytest.mark.parametrize("gap_s", [0.15, 0.3, 0.5, 1.0])
def test_each_tap_is_a_note(gap_s):
    notes = played(*((tap * gap_s, "a") for tap in range(5)))
    assert [start for _, start, _ in notes] == pytest.approx(np.arange(5) * gap_s, abs=0.14)


def test_a_chord_lasts_while_its_last_key_repeats():
    notes = played((0, "a"), (0.02, "d"), *held("g", 0.04, 2))
    assert [end for _, _, end in notes] == pytest.approx([2.2] * 3, abs=0.1)


def test_the_gate_shortens_to_the_systems_delay():
    _, (_, start, end) = played(*held("a", 0, 1, delay_s=0.25), (3, "s"))
    assert end - start == pytest.approx(0.35, abs=0.03)


def test_a_stall_does_not_cut_a_held_note():
    log = NoteLog()
    keys = TypingKeys(log)
    for at_s, letter in held("a", 0, 1):
        keys.press(letter, at_s)
        keys.close_gates(at_s)
    keys.close_gates(1.5)
    keys.press("a", 1.5)
    keys.close_gates(1.52)
    assert log.notes == [[60, 0, None]]


def test_with_key_up_a_note_lasts_until_it_comes():
    log = NoteLog()
    keys = TypingKeys(log)
    keys.hears_key_up = True
    for at_s, letter in [(0, "a"), (1, "g"), (1.5, "g")]:
        keys.press(letter, at_s)
    keys.close_gates(60)
    keys.shift_octave(1)
    log.now_s = 61
    keys.release("a")
    assert log.notes == [[60, 0, 61], [67, 0, None]]


def test_the_octaves_end_within_midi():
    log = NoteLog()
    keys = TypingKeys(log)
    for octaves, letter in [(-20, "a"), (20, "k")]:
        keys.shift_octave(octaves)
        keys.press(letter, 0)
    assert [note for note, _, _ in log.notes] == [0, 120]
