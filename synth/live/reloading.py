"""Plays a sound's file anew when it is saved."""

import logging
from pathlib import Path

from synth.errors import SynthError, plain, warn
from synth.host.host import Host
from synth.host.sounds import LoadedSound
from synth.patch.setup import load_sound

_log = logging.getLogger("synth")

Versions = dict[Path, tuple[int, int, int] | None]


def _version(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _versions(sound: LoadedSound) -> Versions:
    files = {sound.source.path, *(part.patch.path for part in sound.parts)}
    waves = {Path(wave) for part in sound.parts for wave in part.structure.file_versions}
    return {path: _version(path) for path in files | waves if path}


class Reloader:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._loaded: Versions = {}
        self._seen: Versions = {}
        self.check()

    def check(self) -> None:
        instrument = self._host.instrument
        sound, path = instrument.sound, instrument.sound.source.path
        if instrument.general_midi or path is None:
            return
        versions, before = _versions(sound), self._seen
        self._seen = versions
        if versions.keys() != self._loaded.keys():
            self._loaded = versions
        # An editor may save in several steps, so the files must first stand still for one check.
        if versions == self._loaded or versions != before:
            return
        self._loaded = versions
        try:
            if (versions[path] or (0, 0))[1] == 0:
                raise SynthError(f"{path} is empty or gone")
            new = LoadedSound(load_sound(path))
        except SynthError as error:
            warn(f"{error}; the old sound plays on")
            return
        with self._host.scheduler.lock:
            is_same = new.source == sound.source and not any(
                p.structure.file_versions for p in new.parts
            )
            if instrument.sound is sound and not is_same:
                instrument.update(0, new)
                _log.info("Reloaded %s", plain(path))
