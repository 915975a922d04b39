"""Which edition of the factory bank a setup's names stand for.

Two releases saved a setup as the names of factory sounds and what differed from them. The sounds
that have changed since are kept, so that those setups sound as they did. Setups are now saved with
their parts whole, so there will be no third edition.
"""

import functools
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from synth.errors import SynthError, warn
from synth.patch.checks import check_integer, folded, shown
from synth.patch.document import Table, is_as_formatted, parse_document
from synth.patch.folders import factory_files


class _Edition(NamedTuple):
    programs: int  # It had this many of today's names, in the same order.
    file: str  # Those of its sounds that have changed.


_EDITIONS = {1: _Edition(80, "first_edition.toml"), 2: _Edition(142, "second_edition.toml")}
_LATEST = "latest"


def edition_of(document: Table, text: str) -> int | None:
    """Takes the key out of `document`. None is for a setup that follows today's bank."""
    if "part" not in document:
        return None
    if "bank" not in document:
        return 1 if _could_be_first(document, text) and is_as_formatted(document, text) else None
    bank = document.pop("bank")
    try:
        return None if bank == _LATEST else check_integer("bank", bank, 1, len(_EDITIONS))
    except SynthError:
        raise SynthError(f'bank must be 1, 2 or "{_LATEST}", not {shown(bank)}') from None


def warn_of_guess(document: Table, text: str, path: Path) -> None:
    """If only the layout tells which edition's sounds a setup means."""
    if "bank" in document or not _could_be_first(document, text):
        return
    names = {folded(sound) for sound in _sounds_in(document) if isinstance(sound, str)}
    if names & (_changed_sounds(1).keys() - {"init"}):
        guess = "the first release's" if is_as_formatted(document, text) else "today's"
        warn(
            f"{path} does not say which bank its sounds are from, so from its layout it plays "
            f"{guess}. To settle it, add a first line: "
            f"bank = 1 for the first release's, or bank = \"{_LATEST}\" for today's"
        )


def _could_be_first(document: Table, text: str) -> bool:
    """The first release wrote no `bank`. It began with these two keys, and named every patch."""
    has_heading = "name" in document and bool(re.search(r"^format = 1\r?$", text, re.MULTILINE))
    return has_heading and all(isinstance(sound, str) for sound in _sounds_in(document))


def _sounds_in(setup: Table) -> Iterator[object]:
    """Each part's patch, or the name that stands for its sound."""
    parts = setup.get("part")
    for part in parts if isinstance(parts, list) else ():
        sound = part.get("patch") if isinstance(part, dict) else None
        yield from _sounds_in(sound) if isinstance(sound, dict) and "part" in sound else [sound]


@functools.cache
def _changed_sounds(edition: int) -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name(_EDITIONS[edition].file).read_text("utf-8"))


def sound_in(edition: int, name: str) -> Table | Path | None:
    """The sound as it was, or today's file if that is the same. None if the edition had none."""
    name = folded(name)
    if text := _changed_sounds(edition).get(name):
        return parse_document(text)
    is_known = name in list(factory_files())[: _EDITIONS[edition].programs]
    return factory_files()[name] if is_known else None
