"""Opens files with libsndfile, which is loaded only when one is needed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from synth.errors import SynthError, SystemFailure
from synth.formats.file_copy import FileCopy
from synth.formats.files import writing_to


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
def read_sound_file(path: str | Path, content: bytes) -> Iterator[Any]:
    """A `soundfile.SoundFile` that reads `content` from start to end, with errors as above."""
    with _holding(Path(path), content) as source, open_sound_file(path, source) as file:
        yield file


def open_sound_file(path: str | Path, source: Path | None = None) -> Any:
    """Likewise, from the disk. `source` is read in place of `path`, which errors still name."""
    try:
        file = _soundfile(path).SoundFile(_native_name(source or path))
    except TypeError as error:  # soundfile takes the extension at its word.
        cause = "this has a header, so its name must not end in .raw"
        raise SynthError(f"{path}: {cause}") from error
    # soundfile would seek after each read, which fails at the end of a FLAC of unstated length.
    file.seekable = lambda: False
    return file


@contextmanager
def _holding(path: Path, content: bytes) -> Iterator[Path]:
    """`path` if it still holds `content`, and otherwise a temporary file that does."""
    if path.is_file() and not FileCopy(path, content).has_changed():
        yield path
        return
    with writing_to(tempfile.gettempdir()), tempfile.TemporaryDirectory() as folder:
        (Path(folder) / path.name).write_bytes(content)
        yield Path(folder) / path.name


def _native_name(path: str | Path) -> str | bytes:
    """Files go by name, not as Python objects: Ctrl-C in a callback from C would be swallowed."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).rstrip(".")
