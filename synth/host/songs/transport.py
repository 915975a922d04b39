"""`Transport`: a song that can be paused, moved through, looped and muted."""

import functools
from collections.abc import Container, Iterable

from synth.engine.codes import ALL_NOTES_OFF, CONTROL
from synth.engine.state.channels import ALL_PORTS, CHANNELS, PORTS, Channel
from synth.errors import SynthError
from synth.host.general_midi import Playable
from synth.host.songs.score import Score
from synth.host.songs.songs import Songs
from synth.host.tempo import FOR_EVER_S
from synth.patch.checks import check_integer, check_number, shown

_SHORTEST_LOOP_S = 0.01


class Transport:
    """Made by `Synth.play_file`. A song's channels count from 0, and on through its ports."""

    def __init__(
        self, songs: Songs, score: Score, backing: Playable | None, start_s: float
    ) -> None:
        self._songs, self._host, self._scheduler = songs, songs.host, songs.host.scheduler
        self._score, self._backing = score, backing
        self._first_channel = score.instrument * PORTS * CHANNELS
        self._muted: frozenset[int] = frozenset()
        self._paused_at_s: float | None = None
        self._has_looped = False
        self._loop = False
        self._begin(start_s, 0.0)
        self._announce("length_s", "is_playing")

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
        if (paused_at_s := self._paused_at_s) is not None:
            return paused_at_s
        present = self._pass
        played_s = self._scheduler.time_s - present.start_s
        if played_s < 0 and self._has_looped:  # the next pass is sent ahead of its time
            return max(self.length_s + played_s, 0.0)
        return min(present.from_s + max(played_s, 0.0), self.length_s)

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
        self._host.call(lambda: self._move(True, None))

    def pause(self) -> None:
        self._host.call(lambda: self._move(False, None))

    def stop(self) -> None:
        """Pause, and go back to the start."""
        self._host.call(lambda: self._move(False, 0.0))

    def seek(self, seconds: float) -> None:
        """Programs, controllers and SysEx are caught up. Notes that began earlier do not sound."""
        position_s = min(check_number("seconds", seconds, 0, FOR_EVER_S, "s"), self.length_s)
        self._host.call(lambda: self._move(self.is_playing, position_s))

    def _move(self, plays: bool, position_s: float | None) -> None:
        was_playing = self.is_playing
        if plays == was_playing and position_s is None:
            return
        if was_playing:
            self._paused_at_s = self.position_s
            self._scheduler.perform(self._halt)
        if position_s is not None:
            self._paused_at_s = position_s
        if plays:
            is_over = position_s is None and self.position_s >= self.length_s
            self._resume(0.0 if is_over else self.position_s)
        self._announce("position_s", *["is_playing"] * (plays != was_playing))

    def _announce(self, *names: str) -> None:
        for name in names:
            self._host.timeline.announce("transport", name, getattr(self, name))

    def _halt(self, time: int) -> None:
        if self._pass.has_started or self._has_looped:
            self._send_mutes(time, self.channels)
        self._pass.cancel()

    def _resume(self, from_s: float) -> None:
        is_sent = self._pass.has_started or self._has_looped
        sent_until_s, self._has_looped = self._pass.sent_until_s if is_sent else 0.0, False
        self._begin(max(self._scheduler.time_s, sent_until_s), from_s)

    def _begin(self, start_s: float, from_s: float) -> None:
        self._pass = self._songs.play(self._score, start_s, from_s, self._on_start, self._on_end)
        self._paused_at_s = None

    def _on_start(self, time: int) -> None:
        if self._backing:
            self._host.load(time, self._score.instrument, self._backing)
        self._send_mutes(time, self._muted)

    def _on_end(self, time: int) -> None:
        def tell(at: int, ended: object = self._pass) -> None:
            if self._pass is ended and self._paused_at_s is None:
                self._host.publisher.note(at, "transport", "is_playing", False)

        self._scheduler.bookmark(time, tell)
        if self.loop and self.length_s >= _SHORTEST_LOOP_S:
            self._has_looped = True
            self._begin(self._pass.end_s, 0.0)

    def _send_mutes(self, time: int, muted: Container[int]) -> None:
        for channel in self._score.note_channels:
            is_muted = channel - self._first_channel in muted
            self._scheduler.send_number(time, Channel, "is_muted", is_muted, channel)

    def _mute_now(self, newly: frozenset[int], time: int) -> None:
        self._send_mutes(time, self._muted)
        for each in newly.intersection(self.channels):
            port, channel = divmod(self._first_channel + each, CHANNELS)
            self._scheduler.send_message(time, CONTROL | channel, ALL_NOTES_OFF, 0, port)
