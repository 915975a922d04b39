"""The dialog that opens a file: one of the set lists and songs at hand, or any path."""

import contextlib
from pathlib import Path

from synth.panel.dialogs.dialog import Choice, Chooser
from synth.panel.state.playback import SONG_SUFFIXES
from synth.panel.state.set_lists import set_list_folder
from synth.panel.state.shared import PanelState


def ask_for_file(state: PanelState) -> Chooser:
    kinds = [("set list", set_list_folder(), (".toml",)), ("song", Path(), SONG_SUFFIXES)]
    choices = [
        Choice(str(path.absolute()), (kind, path.name))
        for kind, folder, suffixes in kinds
        for path in _files_in(folder)
        if path.suffix.lower() in suffixes
    ]
    advice = "Type or drop the path of a song, a set list, a sound or a wavetable."
    return Chooser("Open", choices, state.open, other_advice=advice)


def _files_in(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(folder.iterdir())
    return []
