"""Remembers the set list, the place in it, the song on the transport and the tempo."""

from typing import Any

from synth import Synth
from synth.editing.set_lists import SetListEditor
from synth.editing.settings import Memory
from synth.editing.song import SongControls
from synth.patch.table.master import USUAL_BPM


class GigMemory:
    def __init__(
        self, synth: Synth, set_list: SetListEditor, song: SongControls, memory: Memory,
        keeps_last: bool,
    ) -> None:  # fmt: skip
        """With `keeps_last`, what an earlier run has left stays until this one changes it."""
        self._synth, self._set_list, self._song, self._memory = synth, set_list, song, memory
        self._bpm = self._settled_bpm = synth.tempo_bpm
        self._remembered = self._groups() if keeps_last else []

    def remember(self) -> None:
        """It is written at once, since the process may be killed right after a footswitch."""
        # A song or a clock moves the tempo all the time, which is not worth wearing out a disk for.
        bpm, transport = self._synth.tempo_bpm, self._synth.transport
        is_another_song = self._groups()[0] not in self._remembered
        if (bpm == self._bpm or is_another_song) and not (transport and transport.is_playing):
            self._settled_bpm = bpm
        self._bpm, before, self._remembered = bpm, self._remembered, self._groups()
        if changed := [group for group in self._remembered if group not in before]:
            self._memory.remember(**{key: group[key] for group in changed for key in group})
            self._memory.save()

    def _groups(self) -> list[dict[str, Any]]:
        """Settings that only make sense together."""
        listed, count = self._set_list, len(self._set_list.sounds)
        path, draft = listed.path if count else None, listed.draft
        song = self._song.path if self._song.is_backing else None
        bpm = round(self._settled_bpm, 1)
        return [
            {
                "set_list": path and str(path),
                "set_list_draft": draft and str(draft),
                "program": (listed.next_program - 1) % count if count else None,
            },
            {"song": song and str(song)},
            {"tempo_bpm": None if bpm == USUAL_BPM and not count else bpm},
        ]
