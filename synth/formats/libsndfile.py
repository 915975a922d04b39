"""Opens files with libsndfile, which is loaded only when one is needed."""

import os
from pathlib import Path
from typing import Any

from synth.errors import SystemFailure


def open_sound_file(path: str | Path, mode: str, **settings: object) -> Any:
    """A `soundfile.SoundFile`. What libsndfile refuses is raised as RuntimeError."""
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise SystemFailure(
            f"{path}: this needs libsndfile, which did not load: {error}"
        ) from error
    # By name, not as a Python file: Ctrl-C inside a callback from C would be swallowed.
    name = str(path) if os.name == "nt" else os.fsencode(path)
    return soundfile.SoundFile(name, mode, **settings)


def reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).rstrip(".")
