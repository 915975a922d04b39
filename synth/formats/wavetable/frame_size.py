"""Infers the length of one cycle from samples that carry no marker.

Two things betray a bank of cycles. Neighbouring frames resemble each other, and even frames that
do not are each free of DC, which pieces of any other length are not.
"""

import numpy as np
from numpy.typing import NDArray

USUAL_FRAME_SIZE = 2048
MAX_FRAME_SIZE = 65_536
LONGEST_USUAL_CYCLE = 4096

_BANK_FRAME_SIZES = (32, 64, 128, 256, 512, 1024, 2048, 4096)
_WAVEEDIT_BANK_SAMPLES, _WAVEEDIT_FRAME_SIZE = 16_384, 256
_SHORTEST_PERIOD = 16
_EXCERPT_SAMPLES = 1 << 18
# Thresholds of mismatch, where 0 is an exact repeat and 1 is no relation.
_ALIKE, _NEARLY_EQUAL = 0.6, 0.15

Signal = NDArray[np.float64]


def infer_frame_size(
    samples: NDArray[np.float32], has_waveedit_format: bool = False, suffix: str = ""
) -> int:
    is_like_waveedit = has_waveedit_format and len(samples) == _WAVEEDIT_BANK_SAMPLES
    # Its online banks are named in capitals. Many hold longer cycles, cut into frames on purpose.
    if is_like_waveedit and suffix == ".WAV":
        return _WAVEEDIT_FRAME_SIZE
    signal = samples[:_EXCERPT_SAMPLES].astype(np.float64)
    dc = float(signal.mean())
    signal -= dc
    size = _likeliest_size(signal, dc, len(samples))
    return _WAVEEDIT_FRAME_SIZE if is_like_waveedit and not _is_plainly(size, signal) else size


def _is_plainly(size: int, signal: Signal) -> bool:
    """Whether the frames are longer than WaveEdit's beyond doubt.

    Its banks hold anything: chords, windowed recordings, waves with DC. So a shorter period, or a
    slow drift, says nothing.
    """
    if size <= _WAVEEDIT_FRAME_SIZE or len(signal) % size:
        return False
    # Pieces of a longer cycle lead on to the next piece, and not back to their own start.
    pieces = signal.reshape(len(signal) // size, -1, _WAVEEDIT_FRAME_SIZE)
    looped_step = np.abs(pieces[:, :-1, 0] - pieces[:, :-1, -1]).mean()
    onward_step = np.abs(pieces[:, 1:, 0] - pieces[:, :-1, -1]).mean()
    is_free_of_dc = size < len(signal) and pieces.mean(axis=(1, 2)).var() < 1e-6 * signal.var()
    if is_free_of_dc and 2 * looped_step > onward_step and _frames_are_cycles(signal, size):
        return True
    if looped_step <= 3 * onward_step:
        return False
    if size == len(signal):
        power = np.abs(np.fft.rfft(signal)) ** 2
        return bool(power[: pieces.shape[1] // 2].sum() > 0.8 * power.sum())
    mismatch = _mismatch(signal)
    return bool(mismatch[size] < min(_ALIKE, mismatch[_SHORTEST_PERIOD : size * 3 // 4].min() / 2))


def _likeliest_size(signal: Signal, dc: float, count: int) -> int:
    found = None
    if count > USUAL_FRAME_SIZE and signal.any():
        found = _repeating_size(signal, count)
    elif signal.any():
        found = _short_bank_size(signal)
    if found:
        return found
    if count <= USUAL_FRAME_SIZE or (count <= MAX_FRAME_SIZE and _is_one_cycle(signal, dc)):
        return count
    if count == _WAVEEDIT_BANK_SAMPLES:
        return _WAVEEDIT_FRAME_SIZE
    return count if count < LONGEST_USUAL_CYCLE else USUAL_FRAME_SIZE


def _short_bank_size(signal: Signal) -> int | None:
    """A short file is nearly always one cycle, so only several close repeats say otherwise."""
    count = len(signal)
    sizes = [size for size in (256, 512) if count % size == 0 and count >= 4 * size]
    return next((size for size in sizes if _mismatch(signal)[size] < _NEARLY_EQUAL), None)


def _repeating_size(signal: Signal, count: int) -> int | None:
    mismatch = _mismatch(signal)
    sizes = [size for size in _BANK_FRAME_SIZES if count % size == 0 and count > size]
    dc_free_size = next((size for size in sizes if _frames_are_cycles(signal, size)), None)
    sizes = [size for size in sizes if size >= (dc_free_size or 0)]
    best = min((mismatch[size] for size in sizes), default=np.inf)

    period = _period(mismatch)
    if period and not dc_free_size and 2 * mismatch[period] + 0.05 < best:
        return period
    if best < _ALIKE:
        # Whatever repeats every frame also repeats every two, so take the shortest good size.
        return next(size for size in sizes if mismatch[size] <= 2 * best + 0.01)
    return dc_free_size


def _mismatch(signal: Signal) -> Signal:
    """For each lag, how much the signal differs from itself, relative to all shorter lags.

    This is the normalised difference function of the YIN pitch detector.
    """
    count = len(signal)
    lags = np.arange(1, min(count // 2, LONGEST_USUAL_CYCLE) + 1)
    padded_count = 1 << (count + len(lags)).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(signal, padded_count)) ** 2)[lags]
    energy = np.cumsum(signal**2)
    overlap_energy = energy[count - 1 - lags] + energy[-1] - energy[lags - 1]
    difference = np.maximum(overlap_energy - 2 * products, 0) / (count - lags)
    return np.concatenate([[1.0], difference * lags / (np.cumsum(difference) + 1e-300)])


def _period(mismatch: Signal) -> int | None:
    """The bottom of the first dip that is about as deep as any."""
    depth = mismatch[_SHORTEST_PERIOD:].min()
    if depth > _NEARLY_EQUAL:
        return None
    lag = _SHORTEST_PERIOD + int(np.argmax(mismatch[_SHORTEST_PERIOD:] <= 2 * depth + 0.02))
    return lag + int(np.argmin(mismatch[lag : lag + lag // 4]))


def _frames_are_cycles(signal: Signal, size: int) -> bool:
    frames = signal.reshape(-1, size)
    dc_power = frames.mean(axis=1).var()
    half_dc_power = signal.reshape(-1, size // 2).mean(axis=1).var()
    # Half a cosine has no DC either, but it leads on to the next half, not back to its own start.
    looped_step = np.mean((frames[:, 0] - frames[:, -1]) ** 2)
    onward_step = np.mean((frames[1:, 0] - frames[:-1, -1]) ** 2)
    return bool(
        half_dc_power > 1000 * dc_power + 1e-6 * signal.var()
        and looped_step < 100 * onward_step + 0.1 * signal.var()
    )


def _is_one_cycle(signal: Signal, dc: float) -> bool:
    """Whether it is too slow for usual frames, or is fairly slow and free of DC only as a whole."""
    strongest = int(np.argmax(np.abs(np.fft.rfft(signal))))
    frame_count = len(signal) // USUAL_FRAME_SIZE
    frames = signal[: frame_count * USUAL_FRAME_SIZE].reshape(frame_count, -1)
    if 0 < strongest < min(5, len(signal) / USUAL_FRAME_SIZE):
        return True
    return 0 < strongest <= 16 and bool(abs(dc) < 0.02 * frames.mean(axis=1).std())
