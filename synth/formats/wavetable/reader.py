"""Reads a wavetable file into frames of one cycle each."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, warn
from synth.formats.file_copy import FileCopy
from synth.formats.wavetable.containers import (
    MAX_FILE_BYTES,
    StoredWave,
    read_stored_wave,
    size_in_name,
)
from synth.formats.wavetable.frame_size import (
    LONGEST_USUAL_CYCLE,
    MAX_FRAME_SIZE,
    USUAL_FRAME_SIZE,
    infer_frame_size,
)

MAX_FRAMES = 512
MAX_LEVEL = 16.0

_FRAME_SIZES = range(2, MAX_FRAME_SIZE + 1)
_REPAIRABLE_SHARE = 0.01

Samples = NDArray[np.float32]


def read_wavetable(source: str | Path | FileCopy, frame_size: int = 0) -> Samples:
    """An array (frames, frame length) at the stored level. A `frame_size` of 0 finds the length."""
    file = source if isinstance(source, FileCopy) else copy_wave_file(Path(source))
    path = file.path
    _check_frame_size(path, frame_size)
    stored = read_stored_wave(file)
    if len(stored.samples) < 2:
        raise SynthError(f"{path}: a wavetable needs 2 samples or more, not {len(stored.samples)}")
    samples = _to_mono(path, _repaired(path, stored.samples))
    if not samples.any():
        warn(f"{path}: the wavetable is silent")
    if not frame_size:
        samples, frame_size = _find_frames(path, samples, stored)
    return _split(path, samples, int(frame_size))


def copy_wave_file(path: Path) -> FileCopy:
    return FileCopy.read(path, MAX_FILE_BYTES, "wavetable")


def reframed(name: str, frames: Samples, frame_size: int) -> Samples:
    """Frames from elsewhere, treated as those of a file with a marker are."""
    _check_frame_size(name, frame_size)
    samples = _repaired(name, frames.reshape(-1, 1)).ravel()
    return _split(name, samples, frame_size or frames.shape[1])


def _check_frame_size(path: str | Path, frame_size: int) -> None:
    if frame_size and frame_size not in _FRAME_SIZES:
        raise SynthError(
            f"{path}: frame_size is {frame_size}; "
            f"it must be 2 to {MAX_FRAME_SIZE:,}, or 0 to find it"
        )


def _repaired(path: str | Path, samples: Samples) -> Samples:
    with np.errstate(invalid="ignore"):
        is_bad = ~(np.abs(samples) <= MAX_LEVEL)
    bad_count = np.count_nonzero(is_bad)
    if bad_count == 0:
        return samples
    damage = (
        f"{path}: sample {np.argmax(is_bad.any(axis=1))}: {bad_count:,} of {samples.size:,} "
        f"samples are not numbers from -{MAX_LEVEL:g} to {MAX_LEVEL:g} (full scale is 1)"
    )
    if bad_count > max(1, _REPAIRABLE_SHARE * samples.size):
        raise SynthError(damage)
    warn(f"{damage}; they were set to 0")
    return np.where(is_bad, np.float32(0), samples)


def _to_mono(path: str | Path, samples: Samples) -> Samples:
    mixed: Samples = samples.mean(axis=1)
    peaks = np.abs(samples).max(axis=0)
    if np.abs(mixed).max() < 0.01 * peaks.max():
        loudest = int(np.argmax(peaks))
        warn(f"{path}: the channels cancel each other; using channel {loudest + 1} alone")
        return samples[:, loudest]
    return mixed


def _find_frames(path: str | Path, samples: Samples, stored: StoredWave) -> tuple[Samples, int]:
    """The samples to use and their frame size: by a marker, by a loop, or else from the signal."""
    count = len(samples)
    for marked in dict.fromkeys([stored.frame_size, size_in_name(path)]):
        if marked is not None:
            if marked in _FRAME_SIZES and marked <= 2 * count:
                return samples, marked
            warn(f"{path}: ignored a marker that claims frames of {marked:,} samples")

    loop = range(count)[stored.loop.start : stored.loop.stop] if stored.loop else range(0)
    is_looped = len(loop) >= 2
    if is_looped:
        is_cycle = len(loop) <= LONGEST_USUAL_CYCLE
        if is_cycle and loop.start == 0 and count % len(loop) == 0:
            return samples, len(loop)
        if len(loop) < count:
            warn(f"{path}: using only the loop, samples {loop[0]:,} to {loop[-1]:,} of {count:,}")
        samples, count = samples[loop.start : loop.stop], len(loop)
        if is_cycle:
            return samples, count

    frame_size = infer_frame_size(samples, stored.has_waveedit_format, Path(path).suffix)
    if frame_size < count or (count > USUAL_FRAME_SIZE and not is_looped):
        assumed = "one cycle" if frame_size == count else "frames"
        warn(
            f"{path}: the file does not give its frame size; assumed {assumed} of {frame_size} "
            "samples (set frame_size to overrule)"
        )
    return samples, frame_size


def _split(path: str | Path, samples: Samples, frame_size: int) -> Samples:
    frame_count, leftover = divmod(len(samples), frame_size)
    if 2 * leftover >= frame_size:
        missing = frame_size - leftover
        warn(f"{path}: the last frame of {frame_size} is {missing} samples short; added silence")
        samples, frame_count = np.pad(samples, (0, missing)), frame_count + 1
    elif frame_count == 0:
        raise SynthError(
            f"{path}: frame_size is {frame_size}, but the file has only {leftover} samples"
        )
    elif leftover:
        warn(f"{path}: left out the last {leftover} samples, too few for a frame of {frame_size}")
    frames = samples[: frame_count * frame_size].reshape(frame_count, frame_size)
    if frame_count > MAX_FRAMES:
        warn(
            f"{path}: {frame_count:,} frames are more than a table holds; "
            f"kept {MAX_FRAMES}, evenly spaced from the first to the last"
        )
        frames = frames[np.linspace(0, frame_count - 1, MAX_FRAMES).round().astype(np.intp)]
    return np.ascontiguousarray(frames, np.float32)
