"""`render`: from notes to an array, in one call."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.api.offline import Audio, Progress, stretches
from synth.api.synthesizer import File, Synth
from synth.errors import SynthError
from synth.formats.midi.reader import Song
from synth.host.songs.sources import open_song
from synth.host.songs.takes import own_sound, own_soundfont, use_own_tuning
from synth.host.tempo import FOR_EVER_S
from synth.patch.checks import check_number, located, native, shown
from synth.patch.folders import GENERAL_MIDI
from synth.patch.setup import Sound

_KEYBOARD_SOUND, _VOICES = "poly-keys", 256


class RenderingSynth(Synth):
    """With what `render` and the commands need beyond the public methods."""

    def play_alone(self, song: Song) -> float:
        """On a synth that was made for this song, which may bring its own tuning."""
        self._host.catch_up()
        self._host.call(lambda: use_own_tuning(self._host, song))
        return self._play_song(self._deck.prepare(song, None, is_backing=False), None)

    def keep_to_one_core(self) -> None:
        self._host.may_use_second_core = False

    def stretches(
        self, seconds: float | None, tail_s: float, channels: int = 2,
        progress: Progress | None = None, is_limited: bool = True,
    ) -> Iterator[Audio]:  # fmt: skip
        seconds = self._scheduled_s if seconds is None else seconds
        return stretches(self._host, seconds, tail_s, channels, progress, is_limited)


def soundfont_for(song: Song, sound: File | Sound, given: File | None) -> File | None:
    """A take that begins in General MIDI needs its own font at once, unless another is given."""
    return own_soundfont(song) if given is None and sound == GENERAL_MIDI else given


def render(
    song: Any,
    patch: File | Sound | None = None,
    sample_rate: int = 48000,
    tail_s: float = 15.0,
    *,
    soundfont: File | None = None,
) -> NDArray[np.float32]:
    """The audio, shaped (frames, 2), until it has died away or for at most `tail_s` past its end.

    `song` is a path, a `mido.MidiFile`, or a list of (start_s, hold_s, note) with a velocity after
    them if wanted. By default a list is played on poly-keys, a take on its own sound, and any other
    song in General MIDI. That comes from the `soundfont`, if one is given, and so does a list.
    """
    tail_s = check_number("the tail", tail_s, 0, FOR_EVER_S, "s")
    if (
        isinstance(song, Iterable)
        and not isinstance(song, str | bytes)
        and not hasattr(song, "tracks")
    ):
        usual = _KEYBOARD_SOUND if soundfont is None else GENERAL_MIDI
        sound = usual if patch is None else patch
        synth = RenderingSynth(sound, sample_rate, _VOICES, soundfont=soundfont)
        for number, entry in enumerate(song, 1):
            with located(f"note {number}"):
                _schedule(synth, native(entry))
    else:
        opened = open_song(song)
        sound = own_sound(opened) if patch is None else patch
        soundfont = soundfont_for(opened, sound, soundfont)
        synth = RenderingSynth(sound, sample_rate, _VOICES, soundfont=soundfont)
        synth.play_alone(opened)
    return np.concatenate([np.zeros((0, 2), np.float32), *synth.stretches(None, tail_s)])


def _schedule(synth: Synth, entry: Any) -> None:
    if not isinstance(entry, list | tuple) or len(entry) not in (3, 4):
        raise SynthError(
            "a note is (start_s, hold_s, note) or (start_s, hold_s, note, velocity), "
            f"not {shown(entry)}"
        )
    start_s, hold_s, note, *velocity = entry
    synth.note(
        note,
        velocity[0] if velocity else 100,
        hold_s,
        at=check_number("start_s", start_s, 0, FOR_EVER_S, "s"),
    )
