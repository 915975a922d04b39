"""`render`: from notes to an array, in one call."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.api.offline import stretches
from synth.api.synthesizer import File, Synth
from synth.errors import SynthError
from synth.host.master import FOR_EVER_S
from synth.host.songs.sources import open_song
from synth.host.songs.takes import own_sound
from synth.patch.checks import check_number, located, native, shown
from synth.patch.setup import Sound

_KEYBOARD_SOUND, _VOICES = "poly-keys", 256


def render(
    song: Any, patch: File | Sound | None = None, sample_rate: int = 48000, tail_s: float = 15.0
) -> NDArray[np.float32]:
    """The audio, shaped (frames, 2), until it has died away or for at most `tail_s` past its end.

    `song` is a path, a `mido.MidiFile`, or a list of (start_s, hold_s, note) with a velocity after
    them if wanted. By default a list is played on poly-keys, a take on its own sound, and any other
    song in General MIDI.
    """
    tail_s = check_number("the tail", tail_s, 0, FOR_EVER_S, "s")
    if (
        isinstance(song, Iterable)
        and not isinstance(song, str | bytes)
        and not hasattr(song, "tracks")
    ):
        synth = Synth(_KEYBOARD_SOUND if patch is None else patch, sample_rate, _VOICES)
        for number, entry in enumerate(song, 1):
            with located(f"note {number}"):
                _schedule(synth, native(entry))
    else:
        opened = open_song(song)
        synth = Synth(own_sound(opened) if patch is None else patch, sample_rate, _VOICES)
        synth._play_alone(opened)
    audio = stretches(synth._host, synth._scheduled_s, tail_s)
    return np.concatenate([np.zeros((0, 2), np.float32), *audio])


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
