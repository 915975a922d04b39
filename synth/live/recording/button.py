"""The footswitch that starts and stops a take."""

import logging
from collections.abc import Callable
from pathlib import Path

from synth.errors import SynthError, plain, warn_or_log
from synth.formats.files import take_path
from synth.host.host import Host

_log = logging.getLogger("synth")


class RecordButton:
    """It needs a thread of its own, since ending a take waits for the one that hears the press."""

    def __init__(
        self, host: Host, files: Callable[[], list[Path]], start: Callable[..., list[Path]],
        stop: Callable[[], list[Path]],
    ) -> None:  # fmt: skip
        self._host, self._files, self._start, self._stop = host, files, start, stop

    def answer(self) -> None:
        was_recording = bool(self._files())
        try:
            for path in self._stop():  # which also clears away a take that failed
                _log.info("Recorded %s", plain(path))
            if not was_recording:
                audio = take_path(self._host.timeline.now.sound.source.name, ".wav")
                files = self._start(audio, midi=audio.with_suffix(".mid"))
                _log.info("Recording to %s", plain(files[0]))
        except SynthError as error:
            warn_or_log(str(error))
        self._host.call(lambda: self._host.timeline.announce("take", "recording", self._files()))
