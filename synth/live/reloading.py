"""Plays a sound's file anew when it is saved."""

import logging
from pathlib import Path

from synth.errors import SynthError, plain, warn
from synth.formats.file_copy import Stamp, stamp_of
from synth.host.host import Host
from synth.host.instrument import Instrument
from synth.host.sounds import make_ready
from synth.patch.setup import files_of, has_changed_files, load_sound

_log = logging.getLogger("synth")


class Reloader:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._stamps_at_load: object = None  # tells one loading of a sound from the next
        self._handled: dict[Path, Stamp | None] = {}
        self._seen: dict[Path, Stamp | None] = {}

    def check(self) -> None:
        now = self._host.timeline.now
        sound, path = now.sound, now.sound.source.path
        if now.general_midi or path is None:
            return
        if sound.stamps is not self._stamps_at_load:
            self._stamps_at_load, self._handled = sound.stamps, dict(sound.stamps)
        files = files_of(sound.source)
        stamps, before = {each: stamp_of(each) for each in files}, self._seen
        self._seen = stamps
        is_new = any(
            self._handled.setdefault(each, stamp) != stamp for each, stamp in stamps.items()
        )
        # An editor may save in several steps, so the files must first stand still for one check.
        if not is_new or stamps != before:
            return
        self._handled = dict(stamps)
        try:
            if not ((stamp := stamps[path]) and stamp.size_bytes):
                raise SynthError(f"{path} is empty or gone")
            if all(files.values()) and not has_changed_files(sound.source):
                return  # it was saved from this very sound
            new = make_ready(load_sound(path))
        except SynthError as error:
            warn(f"{error}; the old sound plays on")
            return

        def reload(draft: Instrument) -> None:
            if draft.sound.source.path == path and not draft.general_midi:
                draft.update(new, is_from_file=True)

        self._host.call(lambda: self._host.timeline.add(0, reload))
        _log.info("Reloaded %s", plain(path))
