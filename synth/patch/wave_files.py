"""The wave files that a patch names: held once they are read, and written beside it on saving."""

import itertools
import os
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import cast

from synth.errors import SynthError
from synth.formats.file_copy import FileCopy
from synth.formats.files import write_bytes
from synth.patch.folders import user_folder
from synth.patch.parameter import Value
from synth.patch.table import PARAMETERS
from synth.patch.wave_arrays import array_as_text, frames_in, shape_of

Waves = Mapping[str, FileCopy]  # by the value that names each

_WAVE_ROWS = [row for row in PARAMETERS.values() if row.kind == "wave"]
_latest: weakref.WeakValueDictionary[str, FileCopy] = weakref.WeakValueDictionary()


def wave_files_in(values: Mapping[str, Value]) -> dict[str, str]:
    """The path for each key that names a file."""
    waves = ((row, str(values[row.name])) for row in _WAVE_ROWS if row.name in values)
    return {row.name: wave for row, wave in waves if not (wave in row.choices or shape_of(wave))}


def read_waves(values: Mapping[str, Value]) -> Waves:
    """The files as they are now or, where one has gone, as it was. Others are left out.

    A file that cannot be read is only an error once an oscillator needs it.
    """
    waves = {}
    for path in wave_files_in(values).values():
        held = _latest.get(path)
        with suppress(SynthError):
            if held is None or held.has_changed():
                from synth.formats.wavetable.reader import copy_wave_file

                held = _latest[path] = copy_wave_file(Path(path))
        if held:
            waves[path] = held
    return waves


def put_waves_beside(destination: Path, values: dict[str, Value], held: Waves) -> None:
    """Write each array, and each wave whose file has gone, as a file, and point `values` at it.

    In the user's folder other files are copied in too, so that it can go to another machine.
    """
    own_folder, waves = Path(os.path.realpath(user_folder())), {**held, **read_waves(values)}
    for key, name in wave_files_in(values).items():
        path, is_outside = Path(name), not Path(os.path.realpath(name)).is_relative_to(own_folder)
        is_copied = not path.exists() or (is_outside and destination.is_relative_to(own_folder))
        if is_copied and name in waves:
            values[key] = _write_once(
                destination.parent, path.stem, path.suffix, waves[name].content
            )
    for row in _WAVE_ROWS:
        if shape := shape_of(values[row.name]):
            content, ending = _as_wav(str(values[row.name])), f".wt{shape[1]}.wav"
            values[row.name] = _write_once(destination.parent, destination.stem, ending, content)


def inline_lost_waves(values: dict[str, Value], held: Waves) -> None:
    """Put each wave whose file has gone into `values`, as an array."""
    for key, path in wave_files_in(values).items():
        if path in held and not Path(path).exists():
            from synth.formats.wavetable.reader import read_wavetable

            frame_size = cast(int, values[key.replace(".wave", ".frame_size")])
            with suppress(SynthError):  # It is too large, so its name must do.
                values[key] = array_as_text(key, read_wavetable(held[path], frame_size))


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
