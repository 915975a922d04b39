"""The takes that are running: starting them, saving them as they grow, and finishing them."""

import threading
from pathlib import Path

from synth.errors import SynthError, SystemFailure, warn
from synth.formats.audio.format import choose_format
from synth.formats.files import claim_new
from synth.host.host import Host
from synth.live.recording.audio_take import AudioTake
from synth.live.recording.midi_take import MidiTake
from synth.live.recording.tap import TapReader


class Recorder:
    def __init__(self, host: Host, tap: TapReader, channels: int | None) -> None:
        self._host, self._scheduler = host, host.scheduler
        self._tap, self._channels = tap, channels
        self._takes: list[AudioTake | MidiTake] = []
        self._full_takes: dict[MidiTake, threading.Thread] = {}  # each with what finishes its file
        self._start = 0
        self._past_failure: SystemFailure | None = None

    @property
    def _running(self) -> list[AudioTake | MidiTake]:
        return [take for take in self._takes if not take.disk.failure]

    @property
    def files(self) -> list[Path]:
        return [take.disk.path for take in self._running]

    @property
    def elapsed_s(self) -> float:
        return (
            (self._scheduler.clock - self._start) / self._scheduler.sample_rate
            if self.files
            else 0.0
        )

    @property
    def failure(self) -> SystemFailure | None:
        failures = (take.disk.failure for take in [*self._full_takes, *self._takes])
        return self._past_failure or next(filter(None, failures), None)

    def start(self, audio: Path | None, midi: Path | None, encoding: str | None) -> list[Path]:
        """Needs the scheduler's lock."""
        for take in self._running:
            if midi if isinstance(take, MidiTake) else audio:
                raise SynthError(f"{take.disk.path} is being recorded; stop that take first")
        rate, clock = self._scheduler.sample_rate, self._scheduler.clock
        audio_format = choose_format(audio, rate, self._channels, encoding) if audio else None
        files = _claim_all([path for path in (audio, midi) if path])
        if not self._running:
            self._start = clock
        if audio_format:
            self._takes.append(AudioTake(files[0], audio_format, self._tap, clock))
        if midi:
            self._takes.append(MidiTake(files[-1], self._host, clock))
        return files

    def save_until(self, clock: int) -> None:
        """Needs the scheduler's lock."""
        for take in list(self._takes):
            take.save_until(clock)
            if isinstance(take, MidiTake) and take.is_nearly_full and not take.disk.failure:
                self._go_on_in_a_new_file(take, clock)

    def _go_on_in_a_new_file(self, take: MidiTake, clock: int) -> None:
        """So that no take grows too large to be read again."""
        first = next(iter(self._full_takes), take).disk.path
        self._takes.remove(take)
        self._full_takes[take] = threading.Thread(target=take.stop(clock))
        self._full_takes[take].start()
        try:
            self._takes.append(MidiTake(claim_new(first), self._host, clock))
        except SynthError as error:
            take.disk.fail(str(error))
        else:
            warn(f"{take.disk.path} is full; the take goes on in {self._takes[-1].disk.path}")

    def stop(self) -> list[Path]:
        """The wait for the disk is outside the scheduler's lock, so the playing goes on."""
        with self._scheduler.lock:
            clock = self._scheduler.clock
            self._scheduler.collect()
            takes, full_takes, self._takes, self._full_takes = self._takes, self._full_takes, [], {}
            finishers = [take.stop(clock) for take in takes]
        for finish in [*finishers, *(thread.join for thread in full_takes.values())]:
            finish()
        for take in [*full_takes, *takes]:
            self._past_failure = self._past_failure or take.disk.failure
        return [take.disk.path for take in [*full_takes, *takes]]


def _claim_all(paths: list[Path]) -> list[Path]:
    claimed: list[Path] = []
    try:
        for path in paths:
            claimed.append(claim_new(path))
            if claimed[-1].name != path.name:
                warn(f"{path} is already there; recording to {claimed[-1]}")
    except SynthError:
        for path in claimed:
            path.unlink()
        raise
    return claimed
