"""Paths as a terminal delivers them."""

import contextlib
import os
import re
import shlex
import sys
from urllib.parse import urlsplit

SONG_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")


def dropped_path(text: str) -> str:
    """The path in `text`, which a terminal may have quoted, escaped or written as an address."""
    text = text.strip()
    if os.path.exists(text):  # noqa: PTH110, since Path raises for a name that is too long
        return text
    if sys.platform == "win32":  # backslashes separate folders there; PowerShell adds the "&"
        if quoted := re.fullmatch(r"""(?:& )?(["'])(.*)\1""", text):
            text = quoted[2]
    elif text.startswith(("'", '"', "/", "~", "./", "file:")):
        with contextlib.suppress(ValueError):
            (text,) = shlex.split(text)
    if text.lower().startswith("file:"):
        from urllib.request import url2pathname  # Deferred: it is slow to import.

        with contextlib.suppress(ValueError, OSError):
            return url2pathname(urlsplit(text, allow_fragments=False).path)
    return text
