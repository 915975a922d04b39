"""The files that a page may name. It picks from these lists, and never gives a path."""

import collections
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from synth import SynthError
from synth.editing.browsing import collection
from synth.editing.browsing.catalogue import CatalogueEntry, preset_entries, sound_entries
from synth.editing.browsing.search import matching
from synth.editing.files import SONG_SUFFIXES
from synth.editing.model import Model
from synth.errors import plain
from synth.formats.libraries.names import is_font, split_preset

_GONE = "that is no longer in the list; look for it again"


def by_name(paths: Iterable[Path]) -> dict[str, Path]:
    """Files of one name are numbered."""
    named, counts = {}, collections.Counter[str]()
    for path in paths:
        counts[name := plain(path.name)] += 1
        named[name if counts[name] == 1 else f"{name} ({counts[name]})"] = path
    return named


def pick(named: dict[str, Path], name: str) -> Path:
    if name not in named:
        raise SynthError(_GONE)
    return named[name]


class Shelf:
    """Any thread may use it. Reading the folders takes a while, so the model's thread does not."""

    def __init__(self, model: Model) -> None:
        self._model, self._refreshing = model, threading.Lock()
        self.revision = 0
        self._entries: list[CatalogueEntry] = []
        self.sounds: dict[str, Path] = {}
        self.waves: dict[str, Path] = {}
        self.libraries: dict[str, Path] = {}
        self.songs: dict[str, Path] = {}
        self.takes: dict[str, Path] = {}
        self.set_lists: dict[str, Path] = {}

    def refresh(self) -> None:
        with self._refreshing:
            self._entries = sound_entries()
            sounds = by_name(each.path for each in self._entries)
            self.sounds = {name.removesuffix(".toml"): path for name, path in sounds.items()}
            self.waves = by_name(collection.waves())
            self.libraries = by_name(collection.libraries())
            self.set_lists = by_name(collection.set_lists())
            self.refresh_takes()

    def refresh_takes(self) -> None:
        self.takes = by_name(collection.takes([*self._model.recorded]))
        played = [path for path in self.takes.values() if path.suffix.lower() in SONG_SUFFIXES]
        self.songs = by_name([*collection.songs(), *played])
        self.revision += 1

    def sound(self, name: str) -> Path:
        """By the id that `browse` has given it."""
        file, preset = split_preset(name)
        listed = {str(each.path): each.path for each in self._entries}
        if name not in listed and preset and is_font(font := pick(listed, file)):
            listed = {str(each.path): each.path for each in preset_entries(font)}
        return pick(listed, name)

    def browse(self, search: str, category: str, font: str) -> dict[str, Any]:
        entries = preset_entries(self._font(font)) if font else self._entries
        groups = {
            "favourites": [each for each in entries if each.is_favourite],
            "yours": [each for each in entries if each.origin == "yours"],
            "drafts": [each for each in entries if each.origin == "draft"],
        }
        for each in sorted(entries, key=lambda each: each.category) if not font else ():
            if each.category and each.origin != "draft":
                groups.setdefault(plain(each.category).lower(), []).append(each)
        found = matching(dict.fromkeys(groups.get(category, entries)), search)
        return {
            "categories": [name for name in groups if groups[name] or name == "favourites"],
            "sounds": [_described(each) for each in found],
        }

    def files(self) -> dict[str, Any]:
        playable = self.songs.values()
        return {
            "takes": [
                {"name": name, "isMidi": path in playable} for name, path in self.takes.items()
            ],
            "songs": [name for name, path in self.songs.items() if path not in self.takes.values()],
            "setLists": list(self.set_lists),
        }

    def _font(self, name: str) -> Path:
        if not is_font(path := self.sound(name)):
            raise SynthError(f"{path.name} is no SoundFont")
        return path


def _described(entry: CatalogueEntry) -> dict[str, Any]:
    is_bare_library = entry.origin == "library" and not split_preset(entry.path)[1]
    return {
        "id": str(entry.path),
        "name": plain(entry.name),
        "category": plain(entry.category),
        "origin": entry.origin,
        "description": plain(entry.path.name if is_bare_library else entry.description),
        "isFavourite": entry.is_favourite,
        "isFont": is_font(entry.path),
    }
