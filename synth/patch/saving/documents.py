"""Saves a TOML file without losing its comments, or a change that was made to it meanwhile."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path

from synth.errors import SynthError, warn, warn_or_log
from synth.formats.file_copy import FileCopy
from synth.formats.files import back_up, decode_text, write_bytes
from synth.formats.libraries.names import is_library
from synth.patch.checks import check_path, located
from synth.patch.document import MAX_FILE_BYTES, Table, check_size, format_document, parse_document
from synth.patch.folders import is_factory_file

Seen = Mapping[Path, FileCopy]  # the files that something was read from or saved to, as they were


def has_unseen_change(path: Path, seen: Seen) -> bool:
    file = seen.get(Path(os.path.realpath(path)))
    return file is not None and file.has_changed()


def checked_text(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise SynthError("a name or a path in it is not valid Unicode") from None
    check_size(text)
    return text


def save_document(
    path: str | PathLike[str],
    table_for: Callable[[Path], Table],
    table_of: Callable[[str, Path], Table],
    seen: Seen,
) -> Seen:
    """Returns `seen`, with the file as it now is.

    Both functions are given the file's real path, from which they name other files. `table_for`
    gives the table to save, and `table_of` the one that a text would be saved as.
    """
    destination = check_path(path)
    real = Path(os.path.realpath(os.path.expanduser(destination)))  # noqa: PTH111, which never raises
    if is_library(real):
        raise SynthError(
            f"{destination}: that is the name of a sample library; use one that ends in .toml"
        )
    with located(destination):
        table = table_for(real)
        text = checked_text(format_document(table))
        if old := _earlier_text(real, seen):
            from synth.patch.saving.comments import (
                rewritten,
            )  # Deferred: tomlkit is slow to import.

            text = checked_text(rewritten(old, table, lambda text: table_of(text, real)))
    if has_unseen_change(real, seen):
        warn(f"{path} has changed since it was read; that version is kept as {back_up(real).name}")
    write_bytes(destination, text.encode())
    return {**seen, real: FileCopy(real, text.encode())}


def _earlier_text(path: Path, seen: Seen) -> str:
    """Whose comments are kept: the file's own, or under a new name those of the original."""
    originals = [file for file in seen.values() if not is_factory_file(file.path)]
    with suppress(SynthError):
        if (path in seen or not originals) and os.path.isfile(path):  # noqa: PTH113, likewise
            originals = [FileCopy.read(path, MAX_FILE_BYTES, "file")]
        return decode_text(path, originals[0].content, "file") if originals else ""
    return ""


def save_config(path: Path, table: Table, read: Callable[[], object]) -> None:
    """Save one of the user's small files. If `read` refuses the old one, that is backed up."""
    text = format_document(table)
    try:
        read()
    except SynthError:
        warn_or_log(f"{path} could not be read, and is kept as {back_up(path).name}")
    else:
        if old := _earlier_text(path, {}):
            from synth.patch.saving.comments import rewritten

            text = rewritten(old, table, parse_document)
    write_bytes(path, checked_text(text).encode())
