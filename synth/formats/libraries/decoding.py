"""Reads samples into memory, at their own depth. Each is held once, for as long as it is used."""

import gc
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, SystemFailure
from synth.formats.libraries import memory
from synth.formats.libraries.computed import computed_frames
from synth.formats.libraries.progress import tell_progress
from synth.formats.libraries.samples import Sample, open_regular
from synth.formats.libsndfile import open_sound_file, read_sound_file, reason

_PADDING_FRAMES = 8  # The engine reads this many at once.
_BLOCK_FRAMES = 1 << 17
_LOUDEST_FLOAT = 1000.0

Block = NDArray[Any]  # shaped (frames, channels): 16- or 32-bit integers, or floats

_lock = threading.Lock()
_held: weakref.WeakValueDictionary[Sample, "SampleData"] = weakref.WeakValueDictionary()


class SampleData:
    """A row for each channel. At 24 bits, `rows` has the top 16 and `low_rows` the rest."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.row_frames = sample, sample.frames + _PADDING_FRAMES
        count, kind = (
            sample.channels * self.row_frames,
            np.dtype("f4" if sample.bits == 32 else "i2"),
        )
        self.memory = memory.resident_bytes(count * sample.bits // 8)
        rows, low_rows = np.split(self.memory, [count * kind.itemsize])
        self.rows = rows.view(kind).reshape(sample.channels, -1)
        self.low_rows = low_rows.reshape(sample.channels, -1)

    def write(self, start: int, block: Block) -> None:
        sample, step = self.sample, -1 if self.sample.is_reversed else 1
        rows, low_rows = (
            each[:, : sample.frames][:, ::step][:, start : start + len(block)]
            for each in (self.rows, self.low_rows)
        )
        block = block[:, : sample.channels].T
        if sample.bits == 32:
            rows[:] = np.clip(np.nan_to_num(block), -_LOUDEST_FLOAT, _LOUDEST_FLOAT)
        elif sample.bits == 24:
            rows[:], low_rows[:] = block >> 16, (block >> 8) & 0xFF
        elif block.dtype.kind == "f":  # Vorbis may overshoot.
            rows[:] = np.clip(np.rint(np.nan_to_num(block) * 32768), -32768, 32767)
        else:
            rows[:] = block


def load_samples(name: object, samples: Iterable[Sample]) -> dict[Sample, SampleData]:
    """`name` is the library's. Nothing is read unless all of it fits."""
    wanted = dict.fromkeys(samples)
    with _lock:
        loaded = {sample: data for sample in wanted if (data := _held.get(sample))}
    missing = [sample for sample in wanted if sample not in loaded]
    total_bytes, done_bytes = sum(sample.memory_bytes for sample in missing), 0
    _check_room(name, total_bytes)

    def tell(byte_count: int) -> None:
        tell_progress((done_bytes + byte_count) / max(total_bytes, 1))

    for sample in missing:
        data = _read(sample, tell)
        done_bytes += sample.memory_bytes
        with _lock:
            loaded[sample] = _held.setdefault(sample, data)
    return loaded


def _held_bytes() -> int:
    with _lock:
        return sum(sample.memory_bytes for sample in list(_held))


def _check_room(name: object, needed: int) -> None:
    limit = memory.limit_bytes()
    if needed <= limit < _held_bytes() + needed:
        gc.collect()  # A synth that is no longer used may still hold its samples.
    if (used := _held_bytes()) + needed > limit:
        others = f" and others already take {used / 1e6:,.0f} MB" if used else ""
        raise SynthError(
            f"{name}: its samples need {needed / 1e6:,.0f} MB{others}; "
            f"the limit is half of this machine's memory, {limit / 1e6:,.0f} MB"
        )


def _read(sample: Sample, tell: Callable[[int], None]) -> SampleData:
    try:
        data, done = SampleData(sample), 0
    except (OSError, MemoryError):
        raise SystemFailure(f"{sample.path}: there is no memory left for the sample") from None
    for block in _blocks(sample):
        data.write(done, block[: sample.frames - done])
        done += len(block)
        tell(sample.memory_bytes * min(done, sample.frames) // sample.frames)
        if done >= sample.frames:
            return data
    raise SynthError(
        f"{sample.path}: a sample is cut short, at {done:,} of {sample.frames:,} frames"
    )


def _blocks(sample: Sample) -> Iterator[Block]:
    if sample.storage == "computed":
        yield computed_frames(sample.path.name)[:, None]
    elif sample.storage == "pcm":
        yield from _font_blocks(sample)
    else:
        yield from _decoded_blocks(sample)


def _font_blocks(sample: Sample) -> Iterator[Block]:
    with open_regular(sample.path, "SoundFont") as file:
        for start in range(0, sample.frames, _BLOCK_FRAMES):
            count = min(_BLOCK_FRAMES, sample.frames - start)
            file.seek(sample.offset_bytes + 2 * start)
            if len(high := file.read(2 * count)) < 2 * count:
                return
            block: Block = np.frombuffer(high, "<i2")
            if sample.bits == 24:
                file.seek(sample.low_offset_bytes + start)
                low = np.frombuffer(file.read(count).ljust(count, b"\0"), np.uint8)
                block = block.astype(np.int32) << 16 | low.astype(np.int32) << 8
            yield block[:, None]


def _decoded_blocks(sample: Sample) -> Iterator[Block]:
    with open_regular(sample.path, "sample") as file:
        file.seek(sample.offset_bytes)
        content = file.read(sample.size_bytes)
    try:
        with (
            read_sound_file(sample.path, content)
            if content
            else open_sound_file(sample.path) as sound
        ):
            is_whole = sound.subtype.startswith("PCM") and sample.bits == 16
            kind = "int32" if sample.bits == 24 else "int16" if is_whole else "float32"
            while len(block := sound.read(min(_BLOCK_FRAMES, sample.frames), kind, always_2d=True)):
                yield block
    except RuntimeError as error:
        cause = f"a sample is damaged or cut short: {reason(error)}"
        raise SynthError(f"{sample.path}: {cause}") from None
