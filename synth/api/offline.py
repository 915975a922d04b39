"""Renders to a file, a stretch at a time, so that memory does not grow with the length."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import SystemFailure, warn
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import AudioFormat, choose_format
from synth.formats.audio.levels import TruePeak, dithered
from synth.formats.files import replacing
from synth.host.host import Host
from synth.host.interruptions import uninterrupted
from synth.host.second_core import has_core_to_spare

Audio = NDArray[np.float32]
Progress = Callable[[float], None]

STRETCH_FRAMES = 1 << 16


def stretches(
    host: Host, seconds: float, tail_s: float, channels: int, progress: Progress | None,
    is_limited: bool,
) -> Iterator[Audio]:  # fmt: skip
    """`seconds` of audio, and then more until the sound has died, for at most `tail_s`."""
    scheduler = host.scheduler
    start = scheduler.clock
    earliest_end = start + scheduler.sample_at(seconds)
    end = earliest_end + scheduler.sample_at(tail_s)
    is_shared = host.may_use_second_core and has_core_to_spare()
    while (clock := scheduler.clock) < end:
        audio = host.render(min(STRETCH_FRAMES, end - clock), channels, is_limited, is_shared)
        if scheduler.engine.has_died_away and scheduler.clock > earliest_end:
            end = max(earliest_end, scheduler.engine.last_sound_at, clock)
        yield audio[: end - clock]
        if progress:
            progress((min(scheduler.clock, end) - start) / scheduler.sample_rate)


def gain_to(level_db: float, peak: float) -> float:
    if peak == 0:
        warn("the sound is silent, so it is not normalized")
    return float(10 ** (level_db / 20) / peak) if peak else 1.0


def _normalized(
    audio: Iterable[Audio], channels: int, level_db: float, draft: Path
) -> Iterator[Audio]:
    """Spools beside the output file, since the temporary folder may be in memory."""
    with tempfile.TemporaryFile(dir=draft.parent if draft.is_file() else None) as spool:
        peak = TruePeak(channels)
        for stretch in audio:
            peak.add(stretch)
            spool.write(stretch.tobytes())
        gain = np.float32(gain_to(level_db, peak.finish()))
        spool.seek(0)
        while data := spool.read(4 * channels * STRETCH_FRAMES):
            yield np.frombuffer(data, np.float32).reshape(-1, channels) * gain


def check_space(
    path: Path, audio_format: AudioFormat, seconds: float, spools: bool = False
) -> None:
    """A file that is normalized also `spools` all its samples as floats."""
    per_second = 0 if audio_format.is_compressed else audio_format.bytes_per_second
    needed = seconds * (per_second + spools * 4 * audio_format.channels * audio_format.sample_rate)
    with contextlib.suppress(OSError):  # opening the file says what is wrong
        free = shutil.disk_usage(path.resolve().parent).free
        if needed > free and not path.is_char_device():
            raise SystemFailure(
                f"{path} needs {needed / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free"
            )


def write_audio(
    draft: Path, audio_format: AudioFormat, audio: Iterable[Audio], dither_seed: int | None
) -> int:
    """Returns the number of frames. Files with different seeds get unrelated dither."""
    is_dithered = dither_seed is not None and audio_format.encoding != "float"
    chance = np.random.default_rng(dither_seed) if is_dithered else None

    def write(stretch: Audio) -> None:
        writer.write(dithered(stretch, audio_format.bits, chance) if chance else stretch)

    # One stretch is written while the next is rendered. Ctrl-C inside the executor's own code
    # could leave one of its locks held.
    frames, disk = 0, ThreadPoolExecutor(1)
    writing: list[Future[None]] = []

    @uninterrupted
    def hand_over(stretch: Audio | None) -> None:
        while writing:
            writing.pop().result()
        if stretch is not None:
            writing.append(disk.submit(write, stretch))

    with open_writer(draft, audio_format) as writer:
        try:
            for stretch in audio:
                hand_over(stretch)
                frames += len(stretch)
            hand_over(None)
        finally:
            uninterrupted(disk.shutdown)()
    return frames


def render_to_file(
    host: Host,
    path: Path,
    seconds: float,
    tail_s: float,
    channels: int | None,
    encoding: str | None,
    progress: Progress | None,
    normalize_db: float | None = None,
    dither: bool = False,
) -> float:
    rate = host.scheduler.sample_rate
    audio_format = choose_format(path, rate, channels, encoding, is_rendered=True)
    check_space(path, audio_format, seconds, spools=normalize_db is not None)
    if dither and audio_format.encoding == "float":
        warn(f"{path}: only whole-number samples are dithered")
    with replacing(path) as draft:
        audio = stretches(
            host, seconds, tail_s, audio_format.channels, progress, normalize_db is None
        )
        if normalize_db is not None:
            audio = _normalized(audio, audio_format.channels, normalize_db, draft)
        return write_audio(draft, audio_format, audio, 0 if dither else None) / rate
