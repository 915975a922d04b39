"""The wave files that are written beside a sound when it is saved."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from synth.formats.files import read_bytes, write_bytes
from synth.patch.folders import user_folder
from synth.patch.parameter import Value
from synth.patch.table import PARAMETERS
from synth.patch.wave_arrays import frames_in, shape_of

_WAVE_ROWS = [row for row in PARAMETERS.values() if row.kind == "wave"]


def wave_files_in(values: dict[str, Value]) -> dict[str, Path]:
    waves = {row.name: str(values[row.name]) for row in _WAVE_ROWS}
    return {
        key: Path(wave)
        for key, wave in waves.items()
        if wave not in PARAMETERS[key].choices and not shape_of(wave)
    }


def put_waves_beside(destination: Path, patches: Iterable[dict[str, Value]]) -> None:
    """Make each array a file, and point the values at it.

    In the user's folder other files are copied in too, so that it can go to another machine.
    """
    own_folder = Path(os.path.realpath(user_folder()))
    for values in patches:
        for key, path in wave_files_in(values).items():
            is_outside = not Path(os.path.realpath(path)).is_relative_to(own_folder)
            if destination.is_relative_to(own_folder) and is_outside and path.is_file():
                from synth.formats.wavetable.containers import MAX_FILE_BYTES

                content = read_bytes(path, MAX_FILE_BYTES, "wavetable")
                values[key] = _write_once(destination.parent, path.stem, path.suffix, content)
        for row in _WAVE_ROWS:
            if shape := shape_of(values[row.name]):
                content, ending = _as_wav(str(values[row.name])), f".wt{shape[1]}.wav"
                values[row.name] = _write_once(
                    destination.parent, destination.stem, ending, content
                )


def _as_wav(array_text: str) -> bytes:
    from synth.formats.audio.format import AudioFormat
    from synth.formats.audio.wav import wav_header

    frames = frames_in(array_text)
    return wav_header(AudioFormat("wav", 48_000, 1, "float"), frames.size) + frames.tobytes()


def _write_once(folder: Path, stem: str, ending: str, content: bytes) -> str:
    """Another sound may read a file that is already there, so that is never replaced."""
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    while os.path.lexists(path := folder / (next(names) + ending)):
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return str(path)
    write_bytes(path, content)
    return str(path)
