"""Audio output: choose a format, then open a writer for it."""

from pathlib import Path

from synth.formats.audio_format import AudioFormat, choose_format
from synth.formats.audio_writer import AudioWriter
from synth.formats.flac_writer import FlacWriter
from synth.formats.wav_writer import RawWriter, WavWriter

__all__ = ["AudioFormat", "AudioWriter", "choose_format", "open_writer"]

_WRITERS: dict[str, type[AudioWriter]] = {"wav": WavWriter, "flac": FlacWriter, "raw": RawWriter}


def open_writer(path: str | Path, format: AudioFormat) -> AudioWriter:
    """Creates or empties `path`. The container is that of `format`, whatever the file's name."""
    return _WRITERS[format.container](path, format)
