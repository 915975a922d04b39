"""The song that is on the transport, and the backings that a set list has ready to cue."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from synth.errors import SynthError, warn
from synth.formats.file_copy import Stamp, stamp_of
from synth.formats.midi.reader import Song, read_song
from synth.host.general_midi import GeneralMidi, Playable, make_playable
from synth.host.host import Host
from synth.host.songs.score import Score
from synth.host.songs.songs import Songs
from synth.host.songs.takes import name_of, own_sound, own_soundfont
from synth.host.songs.transport import Transport
from synth.patch.set_list import ListedSong

_log = logging.getLogger("synth")


class ReadySong(NamedTuple):
    score: Score
    backing: Playable | None  # None plays it on the player's sound
    path: Path | None


Backings = dict[str, tuple[Stamp | None, ReadySong]]


class Deck:
    """`prepare` and `prepare_backings` read files, and are best called without the host's lock."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.backings: Backings = {}
        host.programs.on_song = self._enter
        host.knobs.buttons["song.play"] = self._toggle
        self.clear()

    def clear(self) -> None:
        self.songs = Songs(self._host)
        self.transport: Transport | None = None
        self._cued: ReadySong | None = None  # by the set list

    def prepare(self, song: Song, path: Path | None, is_backing: bool) -> ReadySong:
        now = self._host.timeline.now
        source = own_sound(song) if is_backing else now.source
        soundfont = self._host.soundfont or own_soundfont(song)
        backing = make_playable(source, soundfont) if is_backing else None
        score = Score(song, int(is_backing), name_of(source))
        if isinstance(general_midi := backing or now.general_midi, GeneralMidi):
            for program in score.programs(general_midi):
                general_midi.sound(program)
        score.read_libraries()
        return ReadySong(score, backing, path)

    def prepare_backings(self, songs: Iterable[ListedSong]) -> Backings:
        """One that cannot be read does not keep the rest of the gig from being played."""
        backings: Backings = {}
        for name in dict.fromkeys(filter(None, (song.backing for song in songs))):
            path, known = Path(name).absolute(), self.backings.get(name)
            try:
                stamp = stamp_of(path)
                is_known = known and known[0] == stamp
                ready = (
                    known[1] if known and is_known else self.prepare(read_song(path), path, True)
                )
                backings[name] = stamp, ready
            except SynthError as error:
                warn(f"a backing is left out: {error}")
        return backings

    def put_on(self, song: ReadySong, start_s: float | None) -> None:
        """With no `start_s` it is cued, and waits."""
        self.transport = Transport(self.songs, song.score, song.backing, song.path, start_s)
        self._cued = None

    def _enter(self, time: int, song: ListedSong, before: ListedSong | None) -> None:
        """`before` is the same song as it was before an edit, if that is what has happened."""
        _, backing = self.backings.get(song.backing or "", (None, None))
        transport = self.transport
        # Two entries may be the verse and the chorus of one song.
        goes_on = backing and backing is self._cued and transport and transport.is_playing
        if not (goes_on or (before and before.backing == song.backing)):
            self._cue(time, backing)
        is_same_tempo = before and before.tempo_bpm == song.tempo_bpm
        if song.tempo_bpm and not (goes_on or is_same_tempo):
            self._host.tempo.set_own(time, song.tempo_bpm, is_by_hand=True)

    def _cue(self, time: int, backing: ReadySong | None) -> None:
        """A song that the player has opened stays, unless there is one to take its place."""
        if self.transport and (backing or self._cued):
            self.transport._move(time, False, None)
            self.transport = None
            self._host.timeline.announce("transport", "transport", None)
        if backing:
            self.put_on(backing, None)
        self._cued = backing

    def _toggle(self, time: int) -> None:
        if self.transport:
            self.transport._move(time, not self.transport.is_playing, None)
        else:
            _log.info("There is no song to play")
