"""The TOML that patches, setups and controller maps share: read as people write it."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import cast

from synth.errors import SynthError, did_you_mean, warn
from synth.formats.file_copy import FileCopy
from synth.formats.files import decode_text
from synth.patch.checks import as_number, located, shown
from synth.patch.quantities import has_doubtful_comma
from synth.patch.wave_arrays import ARRAY_TEXT

Table = dict[str, object]

FORMAT, SET_LIST_FORMAT = 1, 2
MAX_FILE_BYTES = 4 * 2**20

# Strings, comments, and the odd spaces between them that text from a web page brings.
TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|(?P<basic>"(?:\\[^\n]|[^"\\\n])*+"?)'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*|(?P<space>[^\S \t\n])""",
    re.DOTALL,
)
_CODE_FENCE = re.compile(r"\A(\s*)```\w*(\n.*\n)```\s*\Z", re.DOTALL)
# A number with a decimal comma, a unit or a typographer's minus, and no quotes.
_BARE_QUANTITY = re.compile(
    r"([\w.]+)[\"']? *= *((?:[-+]?\d+,\d+|[\u2212\u2013][\d.]+) ?[a-z%/]*"
    r"|[-+]?[\d.]+ ?[a-z%][a-z/]*) *(?:[,}#]|$)",
    re.IGNORECASE,
)
_LONGEST_EXPLAINED_LINE = 500
_LIST_OF_NUMBERS = re.compile(r"^[^#\n=]{0,40}\b(partials|steps)\W? *= *\[([-+\d.,\s]*+)\]", re.M)
_PATH_KEY = re.compile(r"""\b(?:wave|patch|file|sound|backing)["']?\s*=\s*\Z""", re.IGNORECASE)
_ESCAPE_MEANT_IN_A_PATH = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})')


def read_document(path: Path, what: str) -> Table:
    return read_with_text(path, what)[0]


def read_with_text(path: Path, what: str) -> tuple[Table, str, FileCopy]:
    file = FileCopy.read(path, MAX_FILE_BYTES, what)
    text = decode_text(path, file.content, what)
    if not text.strip():
        warn(f"{path} is empty, so it is read as a {what} with no settings")
    with located(path):
        return parse_document(text), text, file


def parse_document(text: str) -> Table:
    """The top-level table, with its keys in lower case and its `format` checked and removed."""
    check_size(text)
    text = as_meant(text)
    try:
        # The added line end gives a fault on the last line a line number too.
        parsed = tomllib.loads(text + "\n")
    except ValueError as error:
        raise SynthError(_explain(error, text)) from None
    except RecursionError:
        raise SynthError("not valid TOML: brackets are nested too deeply") from None
    for key, items in _LIST_OF_NUMBERS.findall(text):
        if ", " in items and has_doubtful_comma(items):
            warn(f"each comma in {key} separates two values; write a half as 0.5, not as 0,5")
    document = as_table("the file", parsed)
    _check_format(document.pop("format", FORMAT), SET_LIST_FORMAT if is_list(document) else FORMAT)
    return document


def is_list(document: Table) -> bool:
    return "song" in document or "sounds" in document


def _explain(error: ValueError, text: str) -> str:
    place = re.search(r"\(at line (\d+),", str(error))
    line = [*text.split("\n"), ""][int(place[1]) - 1] if place else ""
    if bare := _BARE_QUANTITY.search(line[:_LONGEST_EXPLAINED_LINE]):
        key, value = bare[1], bare[2].strip()
        with_point = f"{value.replace(',', '.')} or " if re.fullmatch(r"-?\d+,\d+", value) else ""
        return (
            f"line {place and place[1]}: {key} = {value} is not a number in TOML; "
            f'write {with_point}"{value}", in quotes'
        )
    last_line = f"line {len(text.splitlines())}, the end"
    return f"not valid TOML: {error}".replace("end of document", last_line)


def check_size(text: str) -> None:
    """Waves that were given as arrays have a limit of their own."""
    if len(ARRAY_TEXT.sub("", text).encode(errors="replace")) > MAX_FILE_BYTES:
        raise SynthError(f"the text is over the limit of {MAX_FILE_BYTES // 2**20} MB")


def as_table(what: str, value: object) -> Table:
    """`value` with its keys in lower case. Tables whose names differ only in case are joined."""
    if not isinstance(value, dict):
        raise SynthError(f"{what} must be a table of keys and values, not {shown(value)}")
    table: Table = {}
    for spelling, entry in value.items():
        key = spelling.strip().lower()
        if key in table:
            earlier = table[key]
            if (
                not isinstance(earlier, dict)
                or not isinstance(entry, dict)
                or earlier.keys() & entry
            ):
                raise SynthError(f"{shown(key)} is given twice, in different letter case")
            entry = earlier | entry
        table[key] = entry
    return table


def as_list(name: str, value: object, limit: int) -> list[object]:
    """The entries of `[[name]]`."""
    if not isinstance(value, list):
        raise SynthError(f"{name} must be tables that each begin with [[{name}]], in two brackets")
    if len(value) > limit:
        raise SynthError(f"there are {len(value)} [[{name}]] tables; the limit is {limit}")
    return value


def check_keys(table: Table, known: Collection[str], required: Collection[str] = ()) -> None:
    for key in table:
        if key not in known:
            hint = did_you_mean(key, known) or f"; there are {', '.join(known)}"
            raise SynthError(f"there is no key or section {shown(key)}{hint}")
    for key in required:
        if key not in table:
            raise SynthError(f"{key} is missing")


def format_document(document: Mapping[str, object]) -> str:
    return "".join(_lines({"format": FORMAT, **document}, ""))


def is_as_formatted(document: Table, text: str) -> bool:
    """Whether `text` is just what `format_document` makes of the table that it was read as."""

    def as_given(value: object) -> object:
        if isinstance(value, dict):
            return {key: as_given(entry) for key, entry in value.items()}
        if isinstance(value, list):
            are_tables = all(isinstance(entry, dict) for entry in value)
            return list(map(as_given, value)) if are_tables else tuple(value)
        return value

    try:
        return format_document(cast(Table, as_given(document))) == text
    except RecursionError:
        return False


def _lines(table: Mapping[str, object], prefix: str) -> Iterator[str]:
    """Lists of tables always get `[[headers]]`: an inline list could not be added to by hand."""
    import tomli_w  # Deferred: most runs save nothing.

    sections: list[tuple[str, str, Table]] = []
    for key, value in table.items():
        name = prefix + key
        if isinstance(value, dict):
            only_tables = value and all(isinstance(entry, dict) for entry in value.values())
            sections.append(("" if only_tables else f"\n[{name}]\n", name, value))
        elif isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
            sections += [(f"\n[[{name}]]\n", name, entry) for entry in value]
            if not value:
                yield f"{key} = []\n"
        elif isinstance(value, tuple):
            yield f"{key} = {list(value)}\n"
        else:
            yield tomli_w.dumps({key: value})
    for header, name, section in sections:
        yield header
        yield from _lines(section, f"{name}.")


def as_meant(text: str) -> str:
    """Strict TOML from text that was pasted, or typed on another system; line for line."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if fenced := _CODE_FENCE.match(text):
        text = fenced[1] + fenced[2]
    return TOKEN.sub(lambda token: " " if token["space"] else _protect_windows_path(token), text)


def _protect_windows_path(token: re.Match[str]) -> str:
    r"""In `wave = "tables\new.wav"` the backslash separates; TOML would read a line break."""
    string, start = token[0], token.start()
    if (
        token["basic"]
        and "\\" in _ESCAPE_MEANT_IN_A_PATH.sub("", string)
        and _PATH_KEY.search(token.string, max(0, start - 80), start)
    ):
        return string.replace("\\", "\\\\")
    return string


def _check_format(value: object, newest: int) -> None:
    version = as_number(value)
    if version is not None and version > newest:
        raise SynthError(
            f"format {version:g} is newer than format {newest}, which this version of livesynth "
            "reads; upgrade livesynth"
        )
    if version not in (FORMAT, newest):
        raise SynthError(f"format must be {newest}, not {shown(value)}")
