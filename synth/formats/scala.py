"""Reads Scala scales (.scl) and keyboard mappings (.kbm) into the pitch of every key."""

import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, warn
from synth.formats.files import read_text

MAX_FILE_BYTES = 1 << 20
MAX_DEGREES = 100_000
MAX_INTERVAL_CENTS = 120_000

_EQUAL_TEMPERAMENT_CENTS = [100.0 * degree for degree in range(1, 13)]
_MIDDLE_C = 60

# A remark may follow a value, but nothing that reads like more of the number.
_END = r"(?![\d./\\:^*]|[,']\d|e[-+]?\d|\s+[/\\:]\s*\d)"
_INTEGER = re.compile(rf"([-+]?\d{{1,9}})(?:\.0*)?{_END}", re.IGNORECASE)
_DECIMAL = re.compile(rf"([-+]?(?:\d+\.\d*|\.\d+|\d+,\d+)(?:e[-+]?\d+)?){_END}", re.IGNORECASE)
_RATIO = re.compile(rf"\+?(\d{{1,300}})(?:\s*/\s*(\d{{1,300}})|(?!\s+\d)){_END}", re.IGNORECASE)


@dataclass(frozen=True)
class _Line:
    path: str | Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}: line {self.number}"

    def refusal(self, what: str, expected: str) -> SynthError:
        return SynthError(f'{self}: {what} is "{self.text[:40]}"; it must be {expected}')

    def integer(self, what: str, lowest: int, highest: int) -> int:
        match = _INTEGER.match(self.text)
        if not match or not lowest <= int(match[1]) <= highest:
            raise self.refusal(what, f"a whole number from {lowest:,} to {highest:,}")
        return int(match[1])

    def decimal(self) -> float | None:
        match = _DECIMAL.match(self.text)
        if match and "," in match[1]:
            warn(f"{self}: assumed that the comma in {match[1][:40]} is a decimal point")
        return float(match[1].replace(",", ".")) if match else None


@dataclass(frozen=True)
class _Mapping:
    keys: range = range(128)
    middle_key: int = _MIDDLE_C
    reference_key: int = _MIDDLE_C
    reference_pitch: float = _MIDDLE_C
    octave_degree: int = 0
    pattern: tuple[int | None, ...] = ()  # Empty: one degree a key.


def read_tuning(scl: str | Path | None, kbm: str | Path | None) -> NDArray[np.float64]:
    """Each key's pitch as a fractional MIDI note number (69 is 440 Hz); NaN if it is unmapped."""
    scale_cents = _EQUAL_TEMPERAMENT_CENTS if scl is None else _read_scale(scl)
    mapping = _Mapping() if kbm is None else _read_mapping(kbm)
    reference_cents = _key_cents(mapping.reference_key, mapping, scale_cents)
    if math.isnan(reference_cents):
        raise SynthError(
            f"{kbm}: the reference key {mapping.reference_key} is unmapped; "
            "it must be a key that has a scale degree"
        )
    cents = np.full(128, np.nan)
    for key in mapping.keys:
        cents[key] = _key_cents(key, mapping, scale_cents)
    return np.asarray(mapping.reference_pitch + (cents - reference_cents) / 100)


def _key_cents(key: int, mapping: _Mapping, scale_cents: list[float]) -> float:
    if not mapping.pattern:
        return _degree_cents(key - mapping.middle_key, scale_cents)
    repeats, place = divmod(key - mapping.middle_key, len(mapping.pattern))
    degree = mapping.pattern[place]
    if degree is None:
        return math.nan
    octave_cents = _degree_cents(mapping.octave_degree or len(scale_cents), scale_cents)
    return repeats * octave_cents + _degree_cents(degree, scale_cents)


def _degree_cents(degree: int, scale_cents: list[float]) -> float:
    periods, step = divmod(degree, len(scale_cents))
    return periods * scale_cents[-1] + (scale_cents[step - 1] if step else 0.0)


def _read_lines(path: str | Path, what: str) -> list[_Line]:
    """All but the comments, with typographic spaces, digits and minus signs made plain."""
    text = unicodedata.normalize("NFKC", read_text(path, MAX_FILE_BYTES, what))
    text = text.translate({0x2212: "-", 0x2013: "-", 0x2044: "/", 0x200B: None, 0xFEFF: None})
    lines = (_Line(path, number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if not line.text.startswith("!")]


def _read_scale(path: str | Path) -> list[float]:
    """Cents of degrees 1 and up. The last is the period, usually the octave."""
    lines = _without_description(_read_lines(path, "scale"))
    if not lines:
        raise SynthError(f"{path}: not a Scala scale: the number of notes is missing")
    count = lines[0].integer("the number of notes", 1, MAX_DEGREES)
    scale_cents = [_interval_cents(line) for line in lines[1 : count + 1]]
    if len(scale_cents) < count:
        raise SynthError(f"{lines[0]}: promises {count} notes, but {len(scale_cents)} follow")
    _warn_of_surplus(lines[count + 1 :], count)
    return scale_cents


def _without_description(lines: list[_Line]) -> list[_Line]:
    """The description may be blank, and editors add and remove blank lines."""
    filled = [line for line in lines if line.text]
    count = _INTEGER.match(filled[0].text) if filled else None
    if count is None:
        return filled[1:]
    after_description = [line for line in lines[1:] if line.text]
    if after_description and after_description[0].text == str(len(after_description) - 1):
        return after_description
    if filled[0] is lines[0]:
        is_count = count[0] == filled[0].text == str(len(filled) - 1)
    else:
        is_count = not (filled[1:] and filled[1].text == str(len(filled) - 2))
    return filled if is_count else filled[1:]


def _interval_cents(line: _Line) -> float:
    cents = line.decimal()
    if cents is None:
        ratio = _RATIO.match(line.text)
        terms = [int(term) for term in ratio.groups("1")] if ratio else [0]
        if 0 in terms:
            raise line.refusal(
                "the pitch", "cents such as 701.955, or a positive ratio such as 3/2"
            )
        cents = 1200 * (math.log2(terms[0]) - math.log2(terms[1]))
    if abs(cents) > MAX_INTERVAL_CENTS:
        raise line.refusal("the pitch", f"within {MAX_INTERVAL_CENTS:,} cents of the first note")
    return cents


def _read_mapping(path: str | Path) -> _Mapping:
    lines = [line for line in _read_lines(path, "keyboard mapping") if line.text]
    if len(lines) < 7:
        raise SynthError(
            f"{path}: not a Scala keyboard mapping: it has {len(lines)} of the 7 opening values "
            "(size, first, last, middle and reference key, frequency, octave degree)"
        )
    size = lines[0].integer("the size of the map", 0, MAX_DEGREES)
    first_key = lines[1].integer("the first key", 0, 127)
    last_key = lines[2].integer("the last key", first_key, 127)
    pattern = [_mapped_degree(line) for line in lines[7 : 7 + size]]
    _warn_of_surplus(lines[7 + size :], size)
    return _Mapping(
        keys=range(first_key, last_key + 1),
        middle_key=lines[3].integer("the middle key", -256, 255),
        reference_key=lines[4].integer("the reference key", -256, 255),
        reference_pitch=69 + 12 * math.log2(_frequency_hz(lines[5]) / 440),
        octave_degree=lines[6].integer("the octave degree", -MAX_DEGREES, MAX_DEGREES),
        pattern=(*pattern, *[None] * (size - len(pattern))),
    )


def _frequency_hz(line: _Line) -> float:
    whole = _INTEGER.match(line.text)
    frequency_hz = float(whole[1]) if whole else line.decimal()
    if frequency_hz is None or not 0.001 <= frequency_hz <= 100_000:
        raise line.refusal("the reference frequency", "0.001 to 100,000 Hz")
    return frequency_hz


def _mapped_degree(line: _Line) -> int | None:
    if line.text[0] in "xX":
        return None
    return line.integer('a scale degree (or "x")', -MAX_DEGREES, MAX_DEGREES)


def _warn_of_surplus(lines: list[_Line], count: int) -> None:
    if lines and lines[0].text[0].isdigit():
        warn(f"{lines[0]}: ignored this and what follows, as the file promises {count} entries")
