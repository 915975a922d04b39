"""Numbers as people type them and as they are shown: `1.2 kHz`, `250ms`, `50%`, `0,25`."""

import re
from decimal import Decimal

from synth.errors import SynthError

_MINUS_SIGNS = "\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}"
_AS_ASCII = str.maketrans(dict.fromkeys(_MINUS_SIGNS, "-"))
_QUANTITY = re.compile(
    r"([-+]?) ?((?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?) ?((?:[^\W\d_]|[%°/])*)", re.IGNORECASE
)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_MAYBE_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
_LONGEST_QUANTITY = 100

# What may follow a number that is kept in each unit, besides that unit, and what it multiplies by.
_SPELLINGS: dict[str, dict[str, str]] = {
    "Hz": {"kHz": "1000", "k": "1000"},
    "s": {"ms": "0.001", "sec": "1"},
    "ms": {"s": "1000", "sec": "1000"},
    "st": {"semitones": "1", "semitone": "1"},
    "ct": {"cents": "1", "cent": "1"},
    "oct": {"octaves": "1", "octave": "1"},
    "cycles": {"cycle": "1"},
    "dB": {"dBFS": "1", "dBTP": "1"},
}


def parse_quantity(what: str, text: str, unit: str, is_share: bool = False) -> float | None:
    """The number in `unit`, or None if `text` holds none. A share of 1 may be typed as 100%."""
    parts = _QUANTITY.fullmatch(" ".join(text.translate(_AS_ASCII).split()))
    if len(text) > _LONGEST_QUANTITY or not parts:
        return None
    sign, digits, given = parts.groups()
    if _MAYBE_THOUSANDS.fullmatch(digits):
        readings = " or ".join(sign + digits.replace(",", mark) for mark in ("", "."))
        raise SynthError(f'{what}: the comma in "{text}" is ambiguous; write {readings}')
    spellings = {unit: "1"} | _SPELLINGS.get(unit, {})
    if is_share and unit in ("", "cycles"):
        spellings["%"] = "0.01"
    factors = {"": "1"} | {name.lower(): factor for name, factor in spellings.items()}
    if given.lower() not in factors:
        wanted = f"is in {unit}" if unit else "is a plain number"
        raise SynthError(f'{what} {wanted}, so it cannot take "{given}" as in "{text}"')
    return float(Decimal(sign + digits.replace(",", ".")) * Decimal(factors[given.lower()]))


def has_doubtful_comma(items: str) -> bool:
    """Whether a comma in this list could be a decimal one: in `1 0,5` and `0,5`, not `1,0,5`."""
    is_spaced = len(items.split()) > 1
    return bool(_MAYBE_DECIMAL_COMMA.search(items)) and (is_spaced or items.count(",") == 1)


def split_list(what: str, text: str) -> list[str]:
    """The items between commas, spaces or semicolons."""
    items = text.strip().removeprefix("[").removesuffix("]").strip().rstrip(",;")
    items = re.sub(r"(?<=\d)\s(?=%)", "", items)
    if items.lower() in ("", "none"):
        return []
    if ";" in items:
        return items.split(";")
    if has_doubtful_comma(items):
        raise SynthError(
            f"{what}: a comma between two digits is ambiguous in a list; "
            'write "0.5" for a half, and "0, 5" for two values'
        )
    return re.split(r"\s*,\s*|\s+", items)


def format_quantity(number: float, unit: str, low: float, high: float) -> str:
    """To three digits, or to a tenth of a decibel, and never outside the range."""
    is_level = unit.startswith("dB")
    # Round first, so that 999.9 Hz becomes 1 kHz.
    number = min(max(round(number, 1) if is_level else float(f"{number:.3g}"), low), high)
    if is_level:
        return f"{number:z.1f} {unit}"
    if unit == "Hz" and number >= 1000:
        number, unit = number / 1000, "kHz"
    elif unit == "s" and number < 1:
        number, unit = number * 1000, "ms"
    return f"{round(number, 3 if low <= 0 else 6):zg} {'' if unit == 'Q' else unit}".rstrip()


def clock_time(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"
