"""The parameter table for readers."""

from typing import Any

from synth.patch.parameter import Parameter
from synth.patch.table import PARAMETERS


def _has_range(row: Parameter) -> bool:
    return row.minimum < row.maximum


def range_in_words(row: Parameter) -> str:
    words = [str(choice).lower() for choice in row.choices]
    if _has_range(row):
        words.append(f"{row.minimum:g} to {row.maximum:g} {row.unit}".rstrip())
    return ", ".join(words)


def as_records() -> list[dict[str, Any]]:
    return [
        {"name": row.name, "unit": row.unit, "default": row.default}
        | ({"min": row.minimum, "max": row.maximum} if _has_range(row) else {})
        | ({"choices": row.choices} if row.choices else {})
        | {"help": row.help}
        for row in PARAMETERS.values()
    ]


def as_rows() -> list[tuple[str, str, str]]:
    return [
        (row.name, row.format(row.default), f"{row.help} [{range_in_words(row)}]")
        for row in PARAMETERS.values()
    ]
