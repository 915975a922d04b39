"""Finds the files that an SFZ instrument names, as Windows would."""

import os
from pathlib import Path

from synth.formats.fence import check_fence
from synth.formats.file_copy import Stamp, stamp_of


class Folder:
    """That of the top file. Libraries name thousands of files, so each folder is listed once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._listings: dict[Path, dict[str, str]] = {}
        self.stamps: dict[Path, Stamp | None] = {}  # also of those that are missing

    def find(self, name: str) -> Path | None:
        exact = Path(os.path.normpath(self._path / name.replace("\\", "/")))
        check_fence(exact)
        found = self._in_any_case(exact)
        self.stamps[found or exact] = stamp_of(found or exact)
        return None if found is None or os.path.isdir(found) else found  # noqa: PTH112, which never raises

    def _in_any_case(self, path: Path) -> Path | None:
        if os.path.exists(path):  # noqa: PTH110, likewise
            return path
        found = Path(path.anchor)
        for part in path.parts[1:]:
            listing = self._listing(found)
            if (name := listing.get(part) or listing.get(part.casefold())) is None:
                return None
            found /= name
        return found if os.path.exists(found) else None  # noqa: PTH110

    def _listing(self, folder: Path) -> dict[str, str]:
        if folder not in self._listings:
            try:
                names = sorted(entry.name for entry in folder.iterdir())
            except OSError:
                names = []
            folded = {name.casefold(): name for name in names}
            self._listings[folder] = folded | {name: name for name in names}
        return self._listings[folder]
