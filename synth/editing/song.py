"""The song or take that the transport plays, and its controls."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from synth import Parameter, Synth, SynthError, Transport
from synth.editing.sound.controls import Control
from synth.patch.quantities import clock_time
from synth.patch.table.master import ADDED, SPEED_RANGE

NO_TAKE, NO_SONG = "there is no take yet", "there is no song yet"
_ITS_OWN, _YOURS = "its own", "yours"
_SOUNDS_HELP = "Its own are General MIDI's or a take's, and you play over them"
_PLAYING = Parameter("playing", "switch", False, "Whether the song runs", choices=(False, True))
_LOOP = Parameter("loop", "switch", False, "Start again at the end", choices=(False, True))
_SOUNDS = Parameter("sounds", "choice", _ITS_OWN, _SOUNDS_HELP, choices=(_ITS_OWN, _YOURS))
_SPEED = Parameter(
    "speed", "number", 1.0, "Times the song's own; the pitch stays", "", *SPEED_RANGE
)
_TRANSPOSE = ADDED["transport_transpose"]
_LOOP_POINT_HELP = "The song repeats between these two points"


def _seconds(row: Parameter, value: object) -> float:
    if typed := re.fullmatch(r"\s*(\d{1,6}):([0-5]?\d(?:\.\d*)?)\s*", str(value)):
        value = 60 * int(typed[1]) + float(typed[2])
    return cast(float, row.check(value))


def _change(transport: Transport, row: Parameter, value: object) -> None:
    setattr(transport, row.name, row.check(value))


class SongControls:
    def __init__(self, synth: Synth, is_backing: bool) -> None:
        self._synth = synth
        self._on_own_sound = None if is_backing else synth.transport
        self.last_take: Path | None = None

    @property
    def path(self) -> Path | None:
        return transport.path if (transport := self._synth.transport) else None

    @property
    def is_backing(self) -> bool:
        return self._synth.transport is not self._on_own_sound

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
        self._on_own_sound = None if is_backing else self._synth.transport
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

    def mark_loop(self) -> str:
        """Where it begins, then where it ends, and a third time ends it. Returns which it was."""
        transport = self._transport()
        from_s, until_s = transport.loop_range_s or (None, None)
        if from_s is None:
            transport.loop_range_s = transport.position_s, transport.length_s
            return f"the loop begins at {clock_time(transport.position_s)}; mark its end next"
        if until_s == transport.length_s:
            transport.loop_range_s = from_s, (until_s := transport.position_s)
            return f"looping from {clock_time(from_s)} to {clock_time(until_s)}"
        transport.loop_range_s = None
        return "the song plays on"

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
            transport.seek(min(_seconds(position, value), transport.length_s))

        def move_loop(end: int, value: object) -> None:
            ends = list(transport.loop_range_s or whole)
            ends[end] = _seconds(position, value)
            is_whole = ends[0] == 0 and ends[1] >= transport.length_s
            transport.loop_range_s = None if is_whole else (ends[0], ends[1])

        whole = 0.0, transport.length_s
        loop_points = [
            Control(
                replace(position, name=label, default=whole[end], help=_LOOP_POINT_HELP),
                label,
                time_s,
                partial(move_loop, end),
                is_heard=transport.loop_range_s is not None,
                wording=f"{clock_time(time_s)}.{int(time_s % 1 * 10)}",
            )
            for end, (label, time_s) in enumerate(
                zip(("loop from", "loop to"), transport.loop_range_s or whole, strict=True)
            )
        ]

        def loop(value: object) -> None:
            transport.loop = bool(_LOOP.check(value))

        return [
            Control(position, "position", position_s, seek, wording=clock_time(position_s)),
            Control(
                _PLAYING,
                "playing",
                transport.is_playing,
                self._set_playing,
                is_learnable=True,
                knob_key="song.play",
            ),
            Control(_LOOP, "loop", transport.loop, loop),
            Control(_SOUNDS, "sounds", _ITS_OWN if self.is_backing else _YOURS, self._set_sounds),
            Control(_SPEED, "speed", transport.speed, partial(_change, transport, _SPEED)),
            Control(
                _TRANSPOSE,
                "transpose",
                transport.transpose,
                partial(_change, transport, _TRANSPOSE),
            ),
            *loop_points,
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
        if self.path is None or (value == _ITS_OWN) == self.is_backing:
            return
        old = self._transport()
        position_s, was_playing = old.position_s, old.is_playing
        new = self.open(self.path, value == _ITS_OWN)
        new.pause()
        for name in ("loop", "muted", "speed", "transpose", "loop_range_s"):
            setattr(new, name, getattr(old, name))
        new.seek(position_s)
        self._set_playing(was_playing)
