"""The song or take that the transport plays, and its controls."""

import re
from pathlib import Path
from typing import cast

from synth import Parameter, Synth, SynthError, Transport
from synth.editing.sound.controls import Control
from synth.patch.quantities import clock_time

NO_TAKE, NO_SONG = "there is no take yet", "there is no song yet"
_ITS_OWN, _YOURS = "its own", "yours"
_SOUNDS_HELP = "Its own are General MIDI's or a take's, and you play over them"
_PLAYING = Parameter("playing", "switch", False, "Whether the song runs", choices=(False, True))
_LOOP = Parameter("loop", "switch", False, "Start again at the end", choices=(False, True))
_SOUNDS = Parameter("sounds", "choice", _ITS_OWN, _SOUNDS_HELP, choices=(_ITS_OWN, _YOURS))


class SongControls:
    def __init__(self, synth: Synth, song: Path | None, is_backing: bool) -> None:
        self._synth, self.path, self._is_backing = synth, song, is_backing
        self.last_take: Path | None = None

    def open(self, song: Path, is_backing: bool = True) -> Transport:
        """A file that cannot be read leaves the present song playing."""
        old = self._synth.transport
        was_playing = old is not None and old.is_playing
        if old:
            old.pause()
        try:
            self._synth.play_file(song, backing=is_backing)
        except SynthError:
            if old and was_playing:
                old.play()
            raise
        self.path, self._is_backing = song, is_backing
        return self._transport()

    def play_last_take(self) -> None:
        if self.last_take is None:
            raise SynthError(NO_TAKE)
        self.open(self.last_take)

    def toggle(self) -> None:
        if self._synth.transport is None and self.last_take:
            self.play_last_take()
        else:
            self._set_playing(not self._transport().is_playing)

    def rewind(self) -> None:
        self._transport().seek(0)

    def toggle_mute(self, channel: int) -> None:
        self._transport().muted ^= {channel}

    def move_to_backing(self) -> None:
        """Let the song go on beside the player's sound, rather than on it."""
        if self._synth.transport:
            self._set_sounds(_ITS_OWN)

    def controls(self) -> list[Control]:
        if (transport := self._synth.transport) is None:
            return []
        length_s = max(transport.length_s, 1.0)
        help_text = f"Minutes and seconds, of {clock_time(length_s)}"
        position = Parameter("position", "number", 0.0, help_text, "s", 0, length_s)
        position_s = min(float(int(transport.position_s)), length_s)

        def seek(value: object) -> None:
            if typed := re.fullmatch(r"\s*(\d{1,6}):([0-5]?\d(?:\.\d*)?)\s*", str(value)):
                value = 60 * int(typed[1]) + float(typed[2])
            transport.seek(min(cast(float, position.check(value)), transport.length_s))

        def loop(value: object) -> None:
            transport.loop = bool(_LOOP.check(value))

        return [
            Control(position, "position", position_s, seek, wording=clock_time(position_s)),
            Control(_PLAYING, "playing", transport.is_playing, self._set_playing),
            Control(_LOOP, "loop", transport.loop, loop),
            Control(_SOUNDS, "sounds", _ITS_OWN if self._is_backing else _YOURS, self._set_sounds),
        ]

    def _transport(self) -> Transport:
        if self._synth.transport is None:
            raise SynthError(NO_SONG)
        return self._synth.transport

    def _set_playing(self, value: object) -> None:
        if _PLAYING.check(value):
            self._transport().play()
        else:
            self._transport().pause()

    def _set_sounds(self, value: object) -> None:
        if self.path is None or (value == _ITS_OWN) == self._is_backing:
            return
        old = self._transport()
        position_s, was_playing = old.position_s, old.is_playing
        new = self.open(self.path, value == _ITS_OWN)
        new.pause()
        new.loop, new.muted = old.loop, old.muted
        new.seek(position_s)
        self._set_playing(was_playing)
