"""The sounds that a browser lists."""

from pathlib import Path
from typing import NamedTuple

from synth import patches
from synth.bank.catalogue import library_info
from synth.editing.browsing.favourites import favourites
from synth.editing.sound import saving
from synth.editing.sound.parts import read_sound
from synth.formats.libraries.names import is_library, split_preset
from synth.patch.libraries import library_files, library_folders

_RANKS = {"yours": 0, "factory": 1, "library": 2, "draft": 3}


class CatalogueEntry(NamedTuple):
    path: Path
    name: str
    category: str  # of a font's preset, its bank and program
    origin: str
    description: str
    is_favourite: bool
    program: int | None = None
    labels: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.name, self.category, self.origin, self.description

    @property
    def keywords(self) -> str:
        return "* favourites " * self.is_favourite + (
            "" if self.program is None else str(self.program)
        )


def sound_entries() -> list[CatalogueEntry]:
    """Favourites come first, then the user's own sounds, the factory's, libraries and drafts."""
    starred, entries = favourites(), {}
    sounds = [*patches(), *map(library_info, library_files(library_folders()))]
    for program, sound in enumerate(sounds):
        path = sound.path.resolve()
        origin = "factory" if sound.is_factory else "draft" if saving.is_draft(path) else "yours"
        entries[path] = CatalogueEntry(
            path,
            sound.path.stem,
            sound.category,
            "library" if is_library(path) else origin,
            sound.description,
            not starred.isdisjoint({str(path), sound.name}),
            program if sound.is_factory else None,
        )
    for name in sorted(starred):
        if split_preset(name)[1] and (preset := read_sound(name)) and (file := preset.path):
            entries[file] = CatalogueEntry(
                file, preset.name, preset.category, "library", file.name, True
            )
    return sorted(entries.values(), key=lambda each: (not each.is_favourite, _RANKS[each.origin]))


def preset_entries(font: Path) -> list[CatalogueEntry]:
    starred = favourites()
    return [
        CatalogueEntry(
            each.path,
            each.description,
            split_preset(each.path)[1],
            "library",
            font.name,
            str(each.path) in starred,
        )
        for each in patches(font)
    ]
