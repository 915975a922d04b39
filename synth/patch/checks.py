"""Turn what people type, or scripts pass, into plain values; or say what is wrong with it."""

import math
import os
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path

from synth.errors import SynthError, did_you_mean
from synth.patch.quantities import parse_quantity


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any SynthError raised inside."""
    try:
        yield
    except SynthError as error:
        raise type(error)(f"{place}: {error}") from None


def shown(value: object) -> str:
    """A short spelling of any value, for a message."""
    if isinstance(value, str):
        return f'"{value}"' if len(value) <= 80 else f'"{value[:77]}..."'
    if isinstance(value, bool):
        return str(value).lower()
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print thousands of digits.
        return "a huge number"


def native(value: object) -> object:
    """NumPy scalars and arrays as Python's own types, without importing NumPy."""
    to_list = getattr(type(value), "tolist", None)
    return to_list(value) if to_list else value


def as_number(value: object) -> float | None:
    """The finite number that `value` is or spells, if any. True and False are not numbers."""
    value = native(value)
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def as_quantity(what: str, value: object, high: float, unit: str) -> float | None:
    """As `as_number`, but text may have a unit or a decimal comma."""
    number = as_number(value)
    if number is None and isinstance(value, str):
        return as_number(parse_quantity(what, value, unit, is_share=high <= 1))
    return number


def check_number(what: str, value: object, low: float, high: float, unit: str = "") -> float:
    number = as_quantity(what, value, high, unit)
    if number is None or not low <= number <= high:
        span = f"{low:g} to {high:g} {unit}".rstrip()
        raise SynthError(f"{what} must be a number from {span}, not {shown(value)}")
    return number


def check_integer(what: str, value: object, low: float, high: float, unit: str = "") -> int:
    number = as_quantity(what, value, high, unit)
    if number is None or not number.is_integer() or not low <= number <= high:
        raise SynthError(
            f"{what} must be a whole number from {low:g} to {high:g}, not {shown(value)}"
        )
    return int(number)


def check_text(what: str, value: object) -> str:
    if not isinstance(value, str):
        raise SynthError(f"{what} must be text in quotes, not {shown(value)}")
    return value


def folded(name: str) -> str:
    """A name as it is looked up: in lower case, with hyphens for spaces and underscores."""
    return name.strip().lower().replace(" ", "-").replace("_", "-")


def check_choice(what: str, value: object, choices: Sequence[str], listing: str = "") -> str:
    """The choice that `value` names. `listing` stands for the choices in the message."""
    hint = ""
    if isinstance(value, str):
        if value in choices:
            return value
        if matches := [choice for choice in choices if folded(choice) == folded(value)]:
            return matches[0]
        hint = did_you_mean(value, choices)
    listing = listing or f"one of {', '.join(choices)}"
    raise SynthError(f"{what} must be {listing}, not {shown(value)}{hint}")


def check_path(value: object) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise SynthError(f"{shown(value)} is not a name or a path")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises on an unknown user)


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
