"""Paths as a terminal delivers them, and replacing a file whole or not at all."""

import contextlib
import os
import re
import shlex
import sys
from pathlib import Path
from urllib.parse import urlsplit

from synth import SynthError, SystemFailure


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


def replace_file(output: Path, content: bytes) -> None:
    target = Path(os.path.realpath(output.expanduser()))
    temporary = target.with_name(f".{target.name[:40]}.{os.getpid()}.part")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise SynthError(f"{output}: cannot write: the file is read-only")
        temporary.write_bytes(content)
        temporary.replace(target)
    except OSError as error:
        is_bad_path = isinstance(
            error, FileNotFoundError | NotADirectoryError | IsADirectoryError | PermissionError
        )
        kind = SynthError if is_bad_path else SystemFailure
        raise kind(f"{output}: cannot write: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
