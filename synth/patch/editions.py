"""Which edition of the factory bank a setup's names stand for.

A saved setup holds only a factory sound's name and what differs from it. So that it sounds as it
did after the factory sound is rebuilt, it says `bank = N`, and each earlier edition is kept.
"""

import functools
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from synth.errors import warn
from synth.patch.checks import check_integer, folded
from synth.patch.document import Table, is_as_formatted, parse_document, read_document
from synth.patch.folders import factory_files

FIRST_EDITION, EDITION = 1, 2


def edition_of(document: Table, text: str, path: Path | None) -> int | None:
    """Takes the key out of `document`. None is for a setup written by hand, which says nothing."""
    if "part" not in document:
        return None
    if "bank" in document:
        return check_integer("bank", document.pop("bank"), FIRST_EDITION, EDITION)
    if path in factory_files().values():
        return EDITION
    # The first release wrote no such key, but its files are known by their exact layout.
    return FIRST_EDITION if "name" in document and is_as_formatted(document, text) else None


def warn_of_guess(document: Table, text: str, path: Path) -> None:
    """If only the layout tells which edition's sounds a setup means."""
    # The first release began every file with these two keys.
    could_be_first = "name" in document and re.search(r"^format = 1$", text, re.MULTILINE)
    if "bank" in document or not could_be_first or path in factory_files().values():
        return
    if any(map(_has_been_rebuilt, _names_in(document))):
        guess = "the first release's" if is_as_formatted(document, text) else "today's"
        warn(
            f"{path} does not say which bank its sounds are from, so from its layout it plays "
            f"{guess}. To settle it, add a first line: "
            f"bank = {FIRST_EDITION} for the first release's, or bank = {EDITION} for today's"
        )


def _names_in(setup: Table) -> Iterator[str]:
    parts = setup.get("part")
    for part in parts if isinstance(parts, list) else ():
        sound = part.get("patch") if isinstance(part, dict) else None
        yield from _names_in(sound) if isinstance(sound, dict) else [folded(str(sound))]


def _has_been_rebuilt(name: str) -> bool:
    earlier, file = earlier_sound(name, FIRST_EDITION), factory_files().get(name)
    if earlier is None or file is None:
        return earlier is not None
    return "part" in earlier or earlier != read_document(file, "patch")


@functools.cache
def _first_edition() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("first_edition.toml").read_text("utf-8"))


def earlier_sound(name: str, edition: int | None) -> Table | None:
    """The sound as it was in an earlier edition, if that had one of this name."""
    text = _first_edition().get(folded(name)) if edition == FIRST_EDITION else None
    return None if text is None else parse_document(text)
