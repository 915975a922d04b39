"""Recordings of the sound and of the playing. Each is a whole file on disk at all times."""

import collections
import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.engine.events import MIDI
from synth.engine.host.driver import Events, messages_of
from synth.engine.host.instrument import Instrument
from synth.engine.host.song import take_header
from synth.errors import warn
from synth.formats.audio_file import AudioFormat, open_writer
from synth.formats.midi_writer import MidiWriter
from synth.live.disk import DiskThread
from synth.live.tap import SAFE_FRAMES, TapReader
from synth.patch.bank import dumps

_HISTORY_S, _MOST_HISTORY_EVENTS = 600, 4_000_000


class AudioTake:
    def __init__(self, path: Path, audio_format: AudioFormat, tap: TapReader, start: int) -> None:
        self._format, self._tap, self._start, self._saved = audio_format, tap, start, start
        self._writer = open_writer(path, audio_format)
        self._writer.flush()
        self.disk = DiskThread(path)

    def save_until(self, clock: int) -> None:
        channels, rate = self._format.channels, self._format.sample_rate
        missed = max(clock - self._saved - SAFE_FRAMES, 0)
        audio = self._tap.read(self._saved + missed, clock, channels)
        if missed:
            warn(f"{self.disk.path}: Python stalled; {missed / rate:.1f} s of it are silent")
            audio = np.concatenate([np.zeros((missed, channels), np.float32), audio])
        self._saved = clock
        self.disk.put(
            functools.partial(self._write, audio), audio.nbytes, (clock - self._start) / rate
        )

    def _write(self, audio: NDArray[np.float32]) -> None:
        self._writer.write(audio)
        self._writer.flush()

    def stop(self, clock: int) -> Callable[[], None]:
        """Returns what finishes the file, which may wait on the disk."""
        self.save_until(clock)
        return functools.partial(self.disk.finish, self._writer.close)


class MidiTake:
    """Every message at its sample, and every edit of the sound as a mark."""

    def __init__(self, path: Path, instrument: Instrument, start: int) -> None:
        self._instrument, self._start, self._rate = instrument, start, instrument.driver.sample_rate
        self._writer = MidiWriter(path, self._rate)
        self._jobs: list[Callable[[], None]] = []
        self._byte_count = 0
        self.disk = DiskThread(path)
        self._note(start, take_header(instrument, start))
        if instrument.rig.is_edited and not instrument.programs:
            self._note(start, json.dumps({"load": dumps(instrument.rig.sound)}))
        state = instrument.channel_state()
        self._jobs.append(
            functools.partial(self._writer.write, np.zeros(len(state), np.int64), state)
        )
        instrument.driver.listeners.append(self._hear)
        instrument.diarists.append(self._note)
        self.save_until(start)

    @property
    def is_nearly_full(self) -> bool:
        return self._writer.is_nearly_full

    def _hear(self, echoes: Events) -> None:
        played = echoes[echoes["kind"] == MIDI]
        samples = np.maximum(played["time"] - self._start, 0)
        self._jobs.append(functools.partial(self._writer.write, samples, messages_of(played)))
        self._byte_count += samples.nbytes

    def _note(self, clock: int, text: str) -> None:
        self._jobs.append(functools.partial(self._writer.mark, max(clock - self._start, 0), text))
        self._byte_count += len(text)

    def save_until(self, clock: int) -> None:
        self._jobs.append(functools.partial(self._writer.flush, clock - self._start))
        jobs, self._jobs = self._jobs, []

        def write() -> None:
            for job in jobs:
                job()

        self.disk.put(write, self._byte_count, (clock - self._start) / self._rate)
        self._byte_count = 0

    def stop(self, clock: int) -> Callable[[], None]:
        self._instrument.driver.listeners.remove(self._hear)
        self._instrument.diarists.remove(self._note)
        self.save_until(clock)
        return functools.partial(self.disk.finish, lambda: self._writer.close(clock - self._start))


class History:
    """The last ten minutes of playing, whether or not anyone was recording."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate, self._count = sample_rate, 0
        self._stretches: collections.deque[tuple[NDArray[np.int64], NDArray[np.uint8]]]
        self._stretches = collections.deque()

    def hear(self, echoes: Events) -> None:
        played = echoes[echoes["kind"] == MIDI]
        if not len(played):
            return
        times, messages = played["time"].copy(), messages_of(played)
        self._count += len(played)
        # A stretch holds a second: an array for each few messages would be mostly overhead.
        if self._stretches and times[-1] - self._stretches[-1][0][0] < self._sample_rate:
            earlier_times, earlier_messages = self._stretches.pop()
            times = np.concatenate([earlier_times, times])
            messages = np.concatenate([earlier_messages, messages])
        self._stretches.append((times, messages))
        self._forget_before(int(times[-1]))

    def _forget_before(self, clock: int) -> None:
        oldest = clock - _HISTORY_S * self._sample_rate
        stretches = self._stretches
        while stretches and (stretches[0][0][-1] < oldest or self._count > _MOST_HISTORY_EVENTS):
            self._count -= len(stretches.popleft()[0])

    def snapshot(self, clock: int) -> tuple[NDArray[np.int64], NDArray[np.uint8]] | None:
        """Samples from the first message on, and the messages."""
        self._forget_before(clock)
        if not self._stretches:
            return None
        times, messages = map(np.concatenate, zip(*self._stretches, strict=True))
        return times - times[0], messages
