"""A patch or a setup, ready to play. None of these objects changes; an edit makes a new one."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, cast

from synth.engine.state.controls import SLOTS
from synth.errors import SynthError, warn
from synth.formats.file_copy import Stamp, stamp_of
from synth.host.changes import SetPart
from synth.patch.mixing import unusual_mix
from synth.patch.parameter import Value
from synth.patch.patch import Patch, changed
from synth.patch.setup import Part, Sound, files_of, flatten, map_patches, patches_of
from synth.patch.wave_files import Waves, read_waves
from synth.prepare.libraries.cache import LoadedLibrary, library_for
from synth.prepare.parts import SoundStructs, mix_numbers
from synth.prepare.shapes import LazyShape
from synth.prepare.structure import Context, structure_of
from synth.prepare.wavetables.cache import prepare_tables


class Turned(NamedTuple):
    """A value that one of the patch's own controllers has moved."""

    before: Value
    is_by_song: bool


class LoadedPart(NamedTuple):
    zone: Part  # its own patch is a blank one, so that zones can be compared
    patch: Patch
    context: Context
    shape: LazyShape
    turned: Mapping[str, Turned]

    @property
    def knobs(self) -> dict[int, str]:
        return self.shape.structure.knobs

    def shape_for(self, patch: Patch, context: Context) -> LazyShape:
        structure = structure_of(patch, context)
        return self.shape if structure == self.shape.structure else LazyShape(structure)


@dataclass(frozen=True, eq=False)
class LoadedSound:
    source: Sound  # it holds the parts' own patches
    parts: Sequence[LoadedPart]
    stamps: Mapping[Path, Stamp | None]  # of its files, when it was made ready
    structs: SoundStructs | None = None  # once an instrument has loaded it
    is_edited: bool = False
    overrides: Mapping[str, Value] = field(default_factory=dict)  # General MIDI's that it has

    @property
    def zones(self) -> list[Part]:
        return [part.zone for part in self.parts]

    @functools.cached_property
    def mix(self) -> list[dict[str, float]]:
        return mix_numbers(self.zones)

    @property
    def lone_mix(self) -> list[SetPart]:
        """A patch has no place for a part's mixer controls, so a take must be told of them."""
        values = unusual_mix(self.parts[0].zone) if isinstance(self.source, Patch) else {}
        return [SetPart(values, 0)] if values else []

    def new_structs(self) -> SoundStructs:
        return SoundStructs([(part.zone, part.patch, part.shape.built()) for part in self.parts])

    def with_parts(self, parts: Sequence[LoadedPart]) -> "LoadedSound":
        patches = {id(old.patch): new.patch for old, new in zip(self.parts, parts, strict=True)}
        source = map_patches(self.source, lambda patch: patches.get(id(patch), patch))
        return replace(self, source=source, parts=parts)


_BLANK = Patch()


def read_libraries(
    patches: Iterable[Patch], checks_files: bool = True, warns: bool = True
) -> list[LoadedLibrary]:
    """They stay in memory for as long as the result is kept."""
    found = (library_for(patch._values, checks_files) for patch in patches)
    libraries = list(dict.fromkeys(filter(None, found)))
    for library in libraries:
        if library.warning and warns:
            warn(library.warning)
    return libraries


def prepare_edit(patches: Iterable[Patch], values: dict[str, Value], waves: Waves) -> object:
    """Read what `values` need now, so that a bad file is refused at once. Keep the result."""
    if values.keys() <= SLOTS.keys():
        return None
    edited = [changed(patch, values, waves) for patch in patches]
    names_library = not values.keys().isdisjoint(("sampler.file", "sampler.preset"))
    return read_libraries(edited if names_library else ()), prepare_tables(edited, values)


def make_ready(sound: Sound, context: Context = Context(), is_edit: bool = False) -> LoadedSound:  # noqa: B008
    """Reads files and builds tables, so it is best done without the host's lock.

    An edit takes its libraries as they are in memory, and does not warn of them again.
    """
    patches = [cast(Patch, part.patch) for part in flatten(sound)]  # which says what is wrong
    _kept_until_ready = read_libraries(patches, checks_files=not is_edit, warns=not is_edit)
    try:
        return _ready(map_patches(sound, lambda p: changed(p, {}, read_waves(p._values))), context)
    except SynthError:
        if not any(patch._waves for patch in patches_of(sound)):
            raise
    # A wave's file has been damaged since the patch was last played, so it keeps its own copy.
    return _ready(map_patches(sound, Patch.copy), context)


def _ready(source: Sound, context: Context) -> LoadedSound:
    parts = []
    for zone in flatten(source):
        patch, zone.patch = zone.patch, _BLANK
        assert isinstance(patch, Patch)
        parts.append(LoadedPart(zone, patch, context, LazyShape(structure_of(patch, context)), {}))
        parts[-1].shape.built()
    return LoadedSound(source, parts, {path: stamp_of(path) for path in files_of(source)})
