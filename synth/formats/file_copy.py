"""A file as it was read. It stays usable whatever happens to the file, and can tell of a change."""

import stat
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from synth.formats.files import read_bytes

# File systems round times by up to this much, so a newer file can change and keep its stamp.
_COARSEST_TIME_NS = 2 * 10**9


class Stamp(NamedTuple):
    written_ns: int
    changed_ns: int
    size_bytes: int
    inode: int


def stamp_of(path: Path) -> Stamp | None:
    """None unless it is a regular file."""
    with suppress(OSError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            return Stamp(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
    return None


def _trusted(stamp: Stamp | None) -> Stamp | None:
    return stamp if stamp and time.time_ns() - stamp.written_ns > _COARSEST_TIME_NS else None


@dataclass(unsafe_hash=True)
class FileCopy:
    path: Path
    content: bytes = field(repr=False)
    _stamp: Stamp | None = field(default=None, compare=False)

    @staticmethod
    def read(path: Path, limit_bytes: int, what: str) -> "FileCopy":
        stamp = _trusted(stamp_of(path))
        return FileCopy(path, read_bytes(path, limit_bytes, what), stamp)

    def has_changed(self) -> bool:
        """Whether the file now holds something else. One that has gone has not changed."""
        stamp = stamp_of(self.path)
        if stamp in (None, self._stamp):
            return False
        trusted = _trusted(stamp)
        with suppress(OSError), self.path.open("rb") as file:
            if file.read(len(self.content) + 1) == self.content:
                self._stamp = trusted
                return False
        return True
