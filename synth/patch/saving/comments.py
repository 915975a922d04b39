"""Rewrites only what has changed in a TOML text, so its comments, order and spellings stay."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from synth.errors import SynthError
from synth.patch.document import TOKEN, Table, as_meant, format_document, parse_document
from synth.patch.table import DEFAULTS, find_parameters

# tomlkit gives the comments above a header to the table before it. While the text is edited, they
# are carried in the header's own comment, behind this mark, so that they move with their table.
_MARK = "\N{PARAGRAPH SEPARATOR}"
_ABOVE_HEADER = re.compile(
    r"(?<=\n)((?:[ \t]*#.*\n)+)([ \t]*\[\[?[\w. \"'-]+\]\]?)([ \t]*(?:#.*)?)$", re.M
)
_CARRIED = re.compile(f"^(.*)#{_MARK}(.*){_MARK}(.*)$", re.M)
_STRING = r"""(?:"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
# A line of a list with one value on each, together with the comments above it.
_LIST_LINE = re.compile(
    rf"""((?:[ \t]*(?:#.*)?\n)*[ \t]*)({_STRING}|{{(?:{_STRING}|[^"'#\n])*}}),?(.*\n)"""
)


def rewritten(old: str, new: Table, table_of: Callable[[str], Table]) -> str:
    """`old`, changed to mean `new`. `table_of` gives the table that a text would be saved as."""
    fresh = format_document(new)
    for read in (table_of, parse_document):
        with suppress(SynthError, TOMLKitError, RecursionError, ValueError):
            before = read(old)
            if format_document(before) == old:
                return fresh
            if before.get("format") != new.get("format"):
                break
            document = tomlkit.parse(_ABOVE_HEADER.sub(_carry, as_meant(old).rstrip("\n") + "\n"))
            if read is table_of and "part" in before:
                document.pop("bank", None)
                _write_out_parts(document, before)
                document = tomlkit.parse(document.as_string())
            _update(document, before, new, DEFAULTS)
            text = _CARRIED.sub(_put_back, document.as_string())
            if "\n\n\n" not in old:  # tomlkit adds a blank line before a table that has one
                text = text.replace("\n\n\n", "\n\n")
            if table_of(text) == new:
                return text
    # Nothing of the old layout could be used, but its comments still can.
    return "".join(f"{comment}\n" for comment in _comments(old)) + fresh


def _carry(found: re.Match[str]) -> str:
    return f"{found[2]}#{_MARK}{found[3]}{_MARK}" + found[1].replace("\n", "\N{LINE SEPARATOR}")


def _put_back(found: re.Match[str]) -> str:
    return found[3].replace("\N{LINE SEPARATOR}", "\n") + found[1] + found[2]


def _write_out_parts(written: Any, setup: Any) -> None:
    """Puts each part's whole sound in place of its name and `set`, and keeps their comments."""
    for part, whole in zip(written["part"], setup["part"], strict=True):
        if isinstance(part["patch"], str) or "set" in part:
            before = _comments(part.as_string())
            part.pop("set", None)
            del part["patch"]
            for comment in (Counter(before) - Counter(_comments(part.as_string()))).elements():
                part.add(tomlkit.comment(comment.removeprefix("#").strip()))
            part["patch"] = whole["patch"]
        elif "part" in whole["patch"]:
            _write_out_parts(part["patch"], whole["patch"])


def _comments(text: str) -> list[str]:
    plain = _CARRIED.sub(_put_back, text)
    return [token[0] for token in TOKEN.finditer(plain) if token[0].startswith("#")]


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """Each value's dotted name in lower case, the table that holds it, and its key there."""
    for key, value in list(table.items()):
        name = prefix + key.strip().lower()
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{name}.")
        else:
            yield name, table, key


def _meanings(name: str) -> list[str]:
    """`env1.attack` stands for `env1.t1`, and `env1.sustain` for two levels."""
    words = name.split(".")
    with suppress(SynthError):
        return [".".join([*words[:-2], row.name]) for row in find_parameters(".".join(words[-2:]))]
    return [name]


def _update(document: Any, before: Table, after: Table, defaults: Mapping[str, Any]) -> None:
    """A line whose value has gone back to one of `defaults` stays, and says so."""
    old, new = (
        {name: table[key] for name, table, key in _leaves(each)} for each in (before, after)
    )
    missing = {name: value for name, value in new.items() if old.get(name) != value}
    for spelling, table, key in _leaves(document):
        names = _meanings(spelling)
        if all(old.get(name) == new.get(name) for name in names):
            continue
        value, *others = (new.get(name, defaults.get(name)) for name in names)
        if value is None or others not in ([], [value]):
            del table[key]
            missing = {name: new[name] for name in names if name in new} | missing
            continue
        if isinstance(value, list):
            table[key] = _updated_list(table[key], old.get(spelling, []), value)
        else:
            table[key] = value
        for name in names:
            missing.pop(name, None)
    for name, value in missing.items():
        _add(document, name.split("."), value)


def _add(table: Any, words: list[str], value: object) -> None:
    """Into the table that holds the key's neighbours, however that is spelt."""
    for word in words[:-1]:
        key = next((key for key in table if key.strip().lower() == word), word)
        if key not in table:
            table[key] = tomlkit.inline_table() if isinstance(table, InlineTable) else {}
        table = table[key]
    table[words[-1]] = value


def _places(old: Sequence[Any], new: Sequence[Any]) -> list[int | None]:
    """Where each new entry was before: at an equal one, or else at one that is no longer there."""
    free = dict(enumerate(old))
    places: list[int | None] = []
    for entry in new:
        places.append(next((place for place, each in free.items() if each == entry), None))
        free.pop(-1 if places[-1] is None else places[-1], None)
    for index, place in enumerate(places):
        following = (places[index - 1] or 0) + 1 if index else 0
        if place is None and free.pop(following, None) is not None:
            places[index] = following
    return places


def _updated_list(written: Any, old: list[Any], new: list[Any]) -> Any:
    if not new or not isinstance(written, AoT | Array) or len(written) != len(old):
        return new
    entries = list(zip(_places(old, new), new, strict=True))
    opening, line_end, body = written.as_string().partition("\n")
    lines = list(_LIST_LINE.finditer(body))
    values = tomlkit.aot() if isinstance(written, AoT) else tomlkit.array()
    for place, entry in entries:
        if place is not None and isinstance(entry, dict):
            _update(written[place], old[place], entry, {})
            entry = written[place]
        values.append(entry)
    if isinstance(values, AoT) or len(lines) != len(old):
        return values
    text = opening + line_end
    for index, (place, _) in enumerate(entries):
        above, _, beside = ("    ", "", "\n") if place is None else lines[place].groups()
        text += f"{above}{values.item(index).as_string()},{beside}"
    return tomlkit.array(text + body[lines[-1].end() :])
