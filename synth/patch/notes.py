"""Note names. Middle C, key 60, is C4."""

import re

from synth.errors import SynthError
from synth.patch.checks import as_number, check_integer, shown

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "\N{MUSIC SHARP SIGN}": 1, "b": -1, "\N{MUSIC FLAT SIGN}": -1}
_NOTE = re.compile(f"([a-g])([{''.join(_ACCIDENTALS)}]?)(-1|[0-9])")


def parse_note(text: object) -> int:
    """The key that a number or a name stands for: 69, "69", "A4", "c#3", "Bb2"."""
    key = as_number(text)
    if isinstance(text, str) and (name := _NOTE.fullmatch(text.strip().lower())):
        letter, accidental, octave = name.groups()
        key = _NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
    if key is None or key != int(key) or not 0 <= key <= 127:
        raise SynthError(
            "a note must be a whole number from 0 to 127, or a name from C-1 to G9 such as A4, "
            f"c#3 or Bb2, not {shown(text)}"
        )
    return int(key)


def note_name(key: int) -> str:
    octave, semitone = divmod(check_integer("a key", key, 0, 127), 12)
    return f"{_NAMES[semitone]}{octave - 1}"
