"""The libraries in memory, shared between all the sounds that play them."""

import weakref
from collections.abc import Mapping
from pathlib import Path

from synth.formats.file_copy import stamp_of
from synth.formats.libraries.names import is_font, with_preset
from synth.patch.parameter import Value

_libraries: weakref.WeakValueDictionary[tuple[str, str], "LoadedLibrary"] = (
    weakref.WeakValueDictionary()
)


class LoadedLibrary:
    def __init__(self, path: Path, preset: str) -> None:
        # Deferred: most sounds have no library.
        from synth.formats.libraries.decoding import load_samples
        from synth.formats.libraries.reader import read_library
        from synth.prepare.libraries.structs import build_library

        library = read_library(path, preset)
        samples = (region.sample for region in library.regions if region.sample)
        self.state = build_library(library, load_samples(with_preset(path, preset), samples))
        self.warning, self.keyswitches = library.warning, library.keyswitches
        self._path, self._stamps = path, library.stamps

    def has_changed(self) -> bool:
        """One whose file has gone has not."""
        stamps = self._stamps.items()
        return bool(stamp_of(self._path)) and any(stamp_of(path) != stamp for path, stamp in stamps)


def library_for(values: Mapping[str, Value], checks_files: bool) -> LoadedLibrary | None:
    """The one that a patch names. Unless it `checks_files`, one that is in memory will do."""
    if not (file := str(values["sampler.file"])):
        return None
    key = file, str(values["sampler.preset"]) if is_font(file) else ""
    library = _libraries.get(key)
    if library is None or (checks_files and library.has_changed()):
        library = _libraries[key] = LoadedLibrary(Path(file), key[1])
    return library
