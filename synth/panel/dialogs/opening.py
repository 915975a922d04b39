"""The dialog that opens a file: one of the set lists and songs at hand, or any path."""

import contextlib
from pathlib import Path

from synth.editing.files import SONG_SUFFIXES
from synth.editing.model import Model
from synth.editing.set_lists import set_list_folder
from synth.formats.libraries.names import FONT_SUFFIXES
from synth.panel.dialogs.dialog import Choice, Chooser


class FileChooser(Chooser):
    def __init__(self, state: Model) -> None:
        kinds = [("set list", set_list_folder(), (".toml",)), ("song", Path(), SONG_SUFFIXES)]
        kinds.append(("library", Path(), (*FONT_SUFFIXES, ".sfz")))
        choices = [
            Choice(str(path.absolute()), (path.name,), mark=f"{kind}  ", keywords=kind)
            for kind, folder, suffixes in kinds
            for path in _files_in(folder)
            if path.suffix.lower() in suffixes
        ]
        advice = "Any song, set list, sound, library or wavetable opens by its path."
        super().__init__("Open", choices, state.open, other_advice=advice)
        self._input.placeholder = "type to search, or type or drop a path"


def _files_in(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(folder.iterdir())
    return []
