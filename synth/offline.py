"""Renders to a file, a stretch at a time, so that memory does not grow with the length."""

import contextlib
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from synth.errors import SystemFailure
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import AudioFormat, choose_format
from synth.formats.files import replacing
from synth.host.host import Host

_STRETCH_FRAMES = 1 << 16


def _check_space(path: Path, audio_format: AudioFormat, seconds: float) -> None:
    needed = seconds * audio_format.bytes_per_second
    with contextlib.suppress(OSError):  # opening the file says what is wrong
        free = shutil.disk_usage(path.resolve().parent).free
        if needed > free and audio_format.container != "flac" and not path.is_char_device():
            raise SystemFailure(
                f"{path} needs {needed / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free"
            )


def render_to_file(
    host: Host,
    path: Path,
    seconds: float,
    tail_s: float,
    channels: int | None,
    encoding: str | None,
    progress: Callable[[float], None] | None,
) -> float:
    scheduler = host.scheduler
    audio_format = choose_format(path, scheduler.sample_rate, channels, encoding)
    _check_space(path, audio_format, seconds)
    start = scheduler.clock
    earliest_end = start + scheduler.sample_at(seconds)
    end = earliest_end + scheduler.sample_at(tail_s)
    with (
        replacing(path) as draft,
        open_writer(draft, audio_format) as writer,
        ThreadPoolExecutor(1) as disk,  # writes one stretch while the next is rendered
    ):
        writing = disk.submit(lambda: None)
        while (clock := scheduler.clock) < end:
            audio = scheduler.render(min(_STRETCH_FRAMES, end - clock), audio_format.channels)
            host.free_unused()
            if scheduler.engine.has_died_away and scheduler.clock > earliest_end:
                end = max(earliest_end, scheduler.engine.last_sound_at, clock)
            writing.result()
            writing = disk.submit(writer.write, audio[: end - clock])
            if progress:
                progress((min(scheduler.clock, end) - start) / scheduler.sample_rate)
        writing.result()
    return (end - start) / scheduler.sample_rate
