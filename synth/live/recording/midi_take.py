"""A recording of the playing. It is a whole file on disk at all times."""

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import CONTROL, NOTE_ON, PROGRAM
from synth.engine.events import MIDI
from synth.engine.state.channels import CHANNELS, UNSET
from synth.engine.state.matrix import CONTROLLERS
from synth.formats.midi.writer import MidiWriter
from synth.host.host import Host
from synth.host.midi.patch_knobs import patch_knobs
from synth.host.scheduler import Events, messages_of
from synth.host.songs.player import take_header
from synth.live.recording.disk import DiskThread
from synth.patch.setup import dumps

_LASTING_CONTROLLERS = sorted(set(range(1, CONTROLLERS)) - {6, 32, 38, *range(96, 102)})


def _channel_state(host: Host) -> NDArray[np.uint8]:
    """The messages that would bring new channels to where these stand, held keys included."""
    messages, general_midi = [], host.instrument.general_midi
    taken = {number for number, _, _ in patch_knobs(host.instrument)}
    for index in range(CHANNELS):
        channel = host.scheduler.engine.channels[index]
        if general_midi:
            messages.append((PROGRAM | index, general_midi.numbers[index], 0))
        for number in _LASTING_CONTROLLERS:
            if channel.controllers[number] != UNSET and number not in taken:
                messages.append((CONTROL | index, number, channel.controllers[number]))
        order = np.asarray(channel.key_order)
        for key in sorted(np.flatnonzero(order).tolist(), key=order.__getitem__):
            messages.append((NOTE_ON | index, key, channel.key_velocity[key]))
    return np.array(messages, np.uint8).reshape(-1, 3)


class MidiTake:
    """Every message at its sample, and every edit of the sound as a mark."""

    def __init__(self, path: Path, host: Host, start: int) -> None:
        instrument = host.instrument
        self._host, self._start, self._rate = host, start, host.scheduler.sample_rate
        self._writer = MidiWriter(path, self._rate)
        self._jobs: list[Callable[[], None]] = []
        self._byte_count = 0
        self.disk = DiskThread(path)
        self._note(start, take_header(host, start))
        if instrument.sound.is_edited and not instrument.general_midi:
            self._note(start, json.dumps({"load": dumps(instrument.sound.source)}))
        state = _channel_state(host)
        self._jobs.append(
            functools.partial(self._writer.write, np.zeros(len(state), np.int64), state)
        )
        host.scheduler.listeners.append(self._hear)
        host.marks.listeners.append(self._note)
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
        self._host.scheduler.listeners.remove(self._hear)
        self._host.marks.listeners.remove(self._note)
        self.save_until(clock)
        return functools.partial(self.disk.finish, lambda: self._writer.close(clock - self._start))
