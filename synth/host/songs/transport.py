"""`Transport`: a song that can be paused, moved through, looped, slowed, transposed and muted."""

import functools
import math
from collections.abc import Container, Iterable
from pathlib import Path
from typing import cast

from synth.engine.codes import ALL_NOTES_OFF, CONTROL
from synth.engine.state.channels import ALL_PORTS, CHANNELS, PORTS, Channel
from synth.errors import SynthError
from synth.host.general_midi import Playable
from synth.host.scheduler import Action
from synth.host.songs.player import SongPass, Stretch
from synth.host.songs.score import Score
from synth.host.songs.songs import Songs
from synth.host.tempo import FOR_EVER_S
from synth.patch.checks import check_integer, check_number, clamp, native, shown
from synth.patch.table.master import ADDED, SPEED_RANGE

_SHORTEST_LOOP_S = 0.01


class Transport:
    """Made by `Synth.play_file`. A song's channels count from 0, and on through its ports."""

    def __init__(
        self, songs: Songs, score: Score, backing: Playable | None, path: Path | None,
        start_s: float | None,
    ) -> None:  # fmt: skip
        """With no `start_s` it is cued."""
        self._songs, self._host, self._scheduler = songs, songs.host, songs.host.scheduler
        self._score, self._backing, self._path = score, backing, path
        self._first_channel = score.instrument * PORTS * CHANNELS
        self._muted: frozenset[int] = frozenset()
        self._paused_at_s: float | None = None
        self._looped: SongPass | None = None  # the pass before, whose end this one begins at
        self._loop, self._speed, self._transpose = False, 1.0, 0
        self._loop_range_s: tuple[float, float] | None = None
        self._resumed_s = 0.0
        self._begin(start_s or 0.0, 0.0)
        if start_s is None:
            self._pass.cancel(0)
            self._paused_at_s = 0.0
        self._announce("length_s", "is_playing")

    @property
    def path(self) -> Path | None:
        """That of the song's file, if it has one."""
        return self._path

    @property
    def length_s(self) -> float:
        return self._score.song.length_s

    @property
    def channels(self) -> tuple[int, ...]:
        """Those that have notes."""
        return tuple(channel - self._first_channel for channel in self._score.note_channels)

    @property
    def is_playing(self) -> bool:
        is_over = self._pass.has_ended and self._scheduler.time_s >= self._pass.end_s
        return self._paused_at_s is None and not is_over

    @property
    def position_s(self) -> float:
        return self._position_at(self._scheduler.time_s)

    def _position_at(self, time_s: float) -> float:
        if (paused_at_s := self._paused_at_s) is not None:
            return paused_at_s
        before = self._looped  # The next pass is sent ahead of its time.
        present = before if before and time_s < before.end_s else self._pass
        return clamp(present.stretch.song_s(max(time_s, self._resumed_s)), 0.0, self.length_s)

    @property
    def speed(self) -> float:
        """0.25 to 4 times the song's own. The pitch stays."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        checked = check_number("speed", speed, *SPEED_RANGE)

        def change() -> None:
            self._speed = checked
            self._pass.change(checked, self._pass.stretch.until_s)
            self._announce("speed")

        self._host.call(change)

    @property
    def transpose(self) -> int:
        """-48 to 48 semitones, for the song's notes to come. Drum kits stay."""
        return self._transpose

    @transpose.setter
    def transpose(self, semitones: int) -> None:
        checked = cast(int, ADDED["transport_transpose"].check(semitones))

        def change() -> None:
            self._transpose = checked
            if self._pass.has_started and self.is_playing:
                self._send_transpose(0, checked)
            self._announce("transpose")

        self._host.call(change)

    @property
    def loop_range_s(self) -> tuple[float, float] | None:
        """On reaching the second of these times it goes back to the first. None ends that."""
        return self._loop_range_s

    @loop_range_s.setter
    def loop_range_s(self, range_s: tuple[float, float] | None) -> None:
        checked = None if range_s is None else self._check_range(range_s)

        def change(time: int) -> None:
            self._loop_range_s = checked
            if checked and self.position_s >= checked[1]:
                self._move(time, self.is_playing, checked[0])
            elif self._pass.has_ended and self.is_playing:  # its end has been sent ahead
                self._move(time, True, self.position_s)
            else:
                self._pass.change(self._speed, checked[1] if checked else math.inf)
            self._announce("loop_range_s")

        self._do(change)

    def _check_range(self, range_s: object) -> tuple[float, float]:
        ends = native(range_s)
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise SynthError(f"loop_range_s must be two times, or None, not {shown(range_s)}")
        from_s, until_s = (check_number("a loop's time", end, 0, FOR_EVER_S, "s") for end in ends)
        if min(until_s, self.length_s) - from_s < _SHORTEST_LOOP_S:
            raise SynthError(
                f"a loop must end after it begins, and begin within the song's {self.length_s:g} s"
            )
        return from_s, min(until_s, self.length_s)

    @property
    def loop(self) -> bool:
        return self._loop

    @loop.setter
    def loop(self, is_on: bool) -> None:
        self._loop = is_on
        self._host.call(lambda: self._announce("loop"))

    @property
    def muted(self) -> frozenset[int]:
        return self._muted

    @muted.setter
    def muted(self, channels: Iterable[int]) -> None:
        if not isinstance(channels, Iterable) or isinstance(channels, str):
            raise SynthError(f"muted must be a set of channels, not {shown(channels)}")
        muted = frozenset(
            check_integer("a channel", each, 0, ALL_PORTS * CHANNELS - 1) for each in channels
        )

        def mute() -> None:
            newly, self._muted = muted - self._muted, muted
            if self._pass.has_started and self.is_playing:
                self._scheduler.perform(functools.partial(self._mute_now, newly))
            self._announce("muted")

        self._host.call(mute)

    def play(self) -> None:
        """From where it was paused, or from the start once it has ended."""
        self._do(lambda time: self._move(time, True, None))

    def pause(self) -> None:
        self._do(lambda time: self._move(time, False, None))

    def stop(self) -> None:
        """Pause, and go back to the start."""
        self._do(lambda time: self._move(time, False, 0.0))

    def seek(self, seconds: float) -> None:
        """Programs, controllers and SysEx are caught up, and notes that are held there sound."""
        position_s = min(check_number("seconds", seconds, 0, FOR_EVER_S, "s"), self.length_s)
        self._do(lambda time: self._move(time, self.is_playing, position_s))

    def _do(self, action: Action) -> None:
        self._host.call(lambda: self._scheduler.perform(action))

    def _move(self, time: int, plays: bool, position_s: float | None) -> None:
        was_playing = self.is_playing
        time_s = max(time / self._scheduler.sample_rate, self._scheduler.time_s)
        if plays == was_playing and position_s is None:
            return
        if was_playing:
            self._paused_at_s = self._position_at(time_s)
            self._halt(time)
        if position_s is not None:
            self._paused_at_s = position_s
        if plays:
            is_over = position_s is None and self.position_s >= self.length_s
            self._resume(time_s, 0.0 if is_over else self.position_s)
        self._announce("position_s", *["is_playing"] * (plays != was_playing))

    def _announce(self, *names: str) -> None:
        for name in names:
            self._host.timeline.announce("transport", name, getattr(self, name))

    def _halt(self, time: int) -> None:
        if self._pass.has_started or self._looped:
            self._send_mutes(time, self.channels)
            self._send_transpose(time, 0)
        self._pass.cancel(time)

    def _resume(self, time_s: float, from_s: float) -> None:
        is_sent = self._pass.has_started or self._looped
        sent_until_s, self._looped = self._pass.sent_until_s if is_sent else 0.0, None
        self._begin(max(time_s, sent_until_s), from_s)

    def _begin(self, start_s: float, from_s: float) -> None:
        loop_s = self._loop_range_s
        until_s = loop_s[1] if loop_s and from_s < loop_s[1] else math.inf
        stretch = Stretch(start_s, from_s, until_s, self._speed)
        self._pass = self._songs.play(self._score, stretch, self._on_start, self._on_end)
        self._paused_at_s, self._resumed_s = None, self._resumed_s if self._looped else start_s

    def _on_start(self, time: int) -> None:
        if self._backing:
            self._host.load(time, self._score.instrument, self._backing)
        self._send_mutes(time, self._muted)
        self._send_transpose(time, self._transpose)

    def _on_end(self, time: int) -> None:
        def tell(at: int, ended: object = self._pass) -> None:
            if self._pass is ended and self._paused_at_s is None:
                self._host.publisher.note(at, "transport", "is_playing", False)

        self._scheduler.bookmark(time, tell)
        if self._loop_range_s or (self.loop and self.length_s >= _SHORTEST_LOOP_S):
            self._looped = self._pass
            self._begin(self._pass.end_s, self._loop_range_s[0] if self._loop_range_s else 0.0)
        else:
            self._send_transpose(time, 0)

    def _send_transpose(self, time: int, semitones: int) -> None:
        values = {"transport_transpose": semitones}
        for timeline in filter(None, map(self._host.timelines.get, self._score.instruments)):
            if not values.items() <= timeline.at(time).master.items():
                timeline.add(time, lambda draft: draft.set_master(values))

    def _send_mutes(self, time: int, muted: Container[int]) -> None:
        for channel in self._score.note_channels:
            is_muted = channel - self._first_channel in muted
            self._scheduler.send_number(time, Channel, "is_muted", is_muted, channel)

    def _mute_now(self, newly: frozenset[int], time: int) -> None:
        self._send_mutes(time, self._muted)
        for each in newly.intersection(self.channels):
            port, channel = divmod(self._first_channel + each, CHANNELS)
            self._scheduler.send_message(time, CONTROL | channel, ALL_NOTES_OFF, 0, port)
