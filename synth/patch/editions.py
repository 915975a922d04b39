"""Which edition of the factory bank a setup's names stand for.

A saved setup holds only a factory sound's name and what differs from it. So that it sounds as it
did after the factory sound is rebuilt, it says `bank = N`, and each earlier edition is kept.
"""

import functools
import tomllib
from pathlib import Path

from synth.patch.checks import check_integer, folded
from synth.patch.document import Table, is_as_formatted, parse_document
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


@functools.cache
def _first_edition() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("first_edition.toml").read_text("utf-8"))


def earlier_sound(name: str, edition: int | None) -> Table | None:
    """The sound as it was in an earlier edition, if that had one of this name."""
    text = _first_edition().get(folded(name)) if edition == FIRST_EDITION else None
    return None if text is None else parse_document(text)
