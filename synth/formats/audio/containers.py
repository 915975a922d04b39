"""Audio output: choose a format, then open a writer for it."""

from pathlib import Path

from synth.formats.audio.encoded import EncodedWriter
from synth.formats.audio.flac import FlacWriter
from synth.formats.audio.format import AudioFormat
from synth.formats.audio.wav import RawWriter, WavWriter
from synth.formats.audio.writer import AudioWriter

_WRITERS: dict[str, type[AudioWriter]] = {"wav": WavWriter, "flac": FlacWriter, "raw": RawWriter}


def open_writer(path: str | Path, format: AudioFormat) -> AudioWriter:
    """Creates or empties `path`. The container is that of `format`, whatever the file's name."""
    return _WRITERS.get(format.container, EncodedWriter)(path, format)
