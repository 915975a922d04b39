"""Reads sample libraries on a thread of their own, so that the view goes on meanwhile."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from synth import Synth, SynthError
from synth.editing.notices import Notices
from synth.editing.sound.parts import read_sound
from synth.errors import plain
from synth.patch.setup import Sound, patches_of

_QUICK_S = 0.1


class _Cancelled(Exception):
    pass


class _Load(threading.Thread):
    def __init__(self, synth: Synth, sounds: Sequence[Sound], then: Callable[[], None]) -> None:
        super().__init__(daemon=True)
        self._synth, self.sounds, self._then = synth, sounds, then
        self.share, self.is_cancelled = 0.0, False
        self._failure: Exception | None = None

    def run(self) -> None:
        try:
            self._synth.preload(*self.sounds, progress=self._note_progress)
        except Exception as error:
            self._failure = error

    def finish(self) -> None:
        if self._failure:
            raise self._failure
        self._then()

    def _note_progress(self, share: float) -> None:
        self.share = share
        if self.is_cancelled:
            raise _Cancelled


class Loader:
    """One load at a time: a new one cancels the one before."""

    def __init__(self, synth: Synth, notices: Notices) -> None:
        self._synth, self._notices = synth, notices
        self._load: _Load | None = None

    @property
    def progress(self) -> str | None:
        load = self._load
        return plain(f"loading {load.sounds[0].name} {load.share:.0%}") if load else None

    def when_ready(self, wanted: Sequence[Sound | str | Path], then: Callable[[], None]) -> None:
        """Do it at once if the samples are quick to read, and otherwise in a later `follow`."""
        self.cancel()
        sounds = [each if isinstance(each, Sound) else read_sound(each) for each in wanted]
        sampled = [sound for sound in sounds if sound and _has_library(sound)]
        if not sampled:
            then()
            return
        load = _Load(self._synth, sampled, then)
        load.start()
        load.join(_QUICK_S)
        if load.is_alive():
            self._load = load
        else:
            load.finish()

    def follow(self) -> bool:
        """Returns whether a load is under way, or has just ended."""
        load = self._load
        if load and not load.is_alive():
            self._load = None
            try:
                load.finish()
            except SynthError as error:
                self._notices.refuse(error)
        return load is not None

    def cancel(self) -> None:
        if self._load:
            self._load.is_cancelled, self._load = True, None


def _has_library(sound: Sound) -> bool:
    return any(patch["sampler.file"] for patch in patches_of(sound))
