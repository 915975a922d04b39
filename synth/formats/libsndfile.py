"""Opens files with libsndfile, which is loaded only when one is needed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from synth.errors import SynthError, SystemFailure


def _soundfile(path: str | Path) -> Any:
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise SystemFailure(
            f"{path}: this needs libsndfile, which did not load: {error}"
        ) from error
    return soundfile


def create_sound_file(path: str | Path, **settings: object) -> Any:
    """A `soundfile.SoundFile` to write to. What libsndfile refuses is raised as RuntimeError."""
    return _soundfile(path).SoundFile(_native_name(path), "w", **settings)


@contextmanager
def read_sound_file(path: str | Path) -> Iterator[Any]:
    """A `soundfile.SoundFile` to read from start to end, with errors as when writing."""
    try:
        file = _soundfile(path).SoundFile(_native_name(path))
    except TypeError as error:  # soundfile takes the extension at its word.
        raise SynthError(f"{path}: this has a header, so its name must not end in .raw") from error
    # soundfile would seek after each read, which fails at the end of a FLAC of unstated length.
    file.seekable = lambda: False
    with file:
        yield file


def _native_name(path: str | Path) -> str | bytes:
    """Files go by name, not as Python objects: Ctrl-C in a callback from C would be swallowed."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).rstrip(".")
