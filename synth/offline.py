"""Renders to a file, a stretch at a time, so that memory does not grow with the length."""

import contextlib
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from synth.engine.host.instrument import Instrument
from synth.errors import SystemFailure
from synth.formats.audio_file import AudioFormat, choose_format, open_writer
from synth.formats.files import replacing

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
    instrument: Instrument,
    path: Path,
    seconds: float,
    tail_s: float,
    channels: int | None,
    encoding: str | None,
    progress: Callable[[float], None] | None,
) -> float:
    driver = instrument.driver
    audio_format = choose_format(path, driver.sample_rate, channels, encoding)
    _check_space(path, audio_format, seconds)
    start = driver.clock
    earliest_end = start + driver.sample_at(seconds)
    end = earliest_end + driver.sample_at(tail_s)
    with (
        replacing(path) as draft,
        open_writer(draft, audio_format) as writer,
        ThreadPoolExecutor(1) as disk,  # writes one stretch while the next is rendered
    ):
        writing = disk.submit(lambda: None)
        while (clock := driver.clock) < end:
            audio = driver.render(min(_STRETCH_FRAMES, end - clock), audio_format.channels)
            instrument.stage.free_unused()
            if driver.engine.has_died_away and driver.clock > earliest_end:
                end = max(earliest_end, driver.engine.last_sound_at, clock)
            writing.result()
            writing = disk.submit(writer.write, audio[: end - clock])
            if progress:
                progress((min(driver.clock, end) - start) / driver.sample_rate)
        writing.result()
    return (end - start) / driver.sample_rate
