"""A file that is written as it is played, and whose header is kept up to date."""

import os
import stat
from pathlib import Path

from synth.formats.files import writing_to


class GrowingFile:
    """Unbuffered, so that whatever a call wrote outlives the process."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with writing_to(path):
            self._file = self.path.open("wb", buffering=0)
        self.is_regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)

    @property
    def is_closed(self) -> bool:
        return self._file.closed

    @property
    def size_bytes(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def write_at(self, offset: int, data: bytes | memoryview) -> None:
        """Pipes and devices have no offsets: there, this appends."""
        with writing_to(self.path):
            if self.is_regular:
                self._file.seek(offset)
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]

    def truncate(self, size_bytes: int) -> None:
        if self.size_bytes > size_bytes:
            with writing_to(self.path):
                self._file.truncate(size_bytes)

    def close(self) -> None:
        with writing_to(self.path):
            self._file.close()
