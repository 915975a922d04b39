"""Copies of a C library, each with global state of its own, so that losing one harms no other."""

import ctypes
import itertools
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

_numbers = itertools.count()


class Copies:
    def __init__(
        self, name: str, export: str, load: Callable[[str], Any],
        adapt: Callable[[bytes], bytes] = bytes,
    ) -> None:  # fmt: skip
        """Raises OSError if the library is missing. `export` is any one of its functions.

        On Linux, `adapt` may change the bytes of each copy.
        """
        self.original, self._path = load(name), _file_of(name, export)
        self._load, self._adapt = load, adapt
        self._idle: list[Any] = []
        self._is_original_idle, self._lock = True, threading.Lock()

    def take(self, may_be_original: bool = True) -> Any:
        """One that nobody else uses. The original serves where a copy gains nothing, or fails."""
        with self._lock:
            if self._idle:
                return self._idle.pop()
            has_original = may_be_original and self._is_original_idle
            try:
                if sys.platform == "linux":
                    return self._copy_in_memory()
                if not has_original:
                    return self._copy_on_disk()
            except OSError:
                if not has_original:
                    raise
            self._is_original_idle = False
            return self.original

    def give_back(self, library: Any) -> None:
        with self._lock:
            if library is self.original:
                self._is_original_idle = True
            else:
                self._idle.append(library)

    def _copy_on_disk(self) -> Any:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return self._load(str(shutil.copy(self._path, folder)))

    def _copy_in_memory(self) -> Any:
        """The temporary folder may forbid code."""
        with os.fdopen(os.memfd_create(self._path.name), "wb") as file:
            file.write(self._adapt(self._path.read_bytes()))
            file.flush()
            # The loader knows a library by its path's spelling, and descriptors are used again.
            detour = f"{next(_numbers):b}".replace("0", "/").replace("1", "./")
            return self._load(f"/proc/self/fd/{detour}{file.fileno()}")


def _file_of(name: str, export: str) -> Path:
    if Path(name).is_absolute():
        return Path(name)
    place = (ctypes.c_char_p * 4)()  # a Dl_info, which begins with the file's name
    ctypes.CDLL(None).dladdr(getattr(ctypes.CDLL(name), export), place)
    return Path(os.fsdecode(place[0] or name))
