"""The takes that are running: starting them, saving them as they grow, and finishing them."""

import contextlib
import threading
import time
from pathlib import Path

from synth.errors import SynthError, SystemFailure, warn_or_log
from synth.formats.audio.format import choose_format
from synth.formats.files import claim_new
from synth.host.host import Host
from synth.host.interruptions import uninterrupted
from synth.live.recording.audio_take import AudioTake
from synth.live.recording.midi_take import MidiTake
from synth.live.recording.tap import TapReader
from synth.live.threads import Stopwatch

Take = AudioTake | MidiTake

_ROUND_TRIPS = 2  # an answer may release messages that need one too
_CATCH_UP_LIMIT_S, _PAUSE_S = 1.0, 0.001


class Recorder:
    def __init__(self, host: Host, tap: TapReader, channels: int | None) -> None:
        self._host, self._scheduler = host, host.scheduler
        self._tap, self._channels = tap, channels
        self._takes: list[Take] = []
        self._paused: list[Take] = []  # each goes on in a new file
        self._ended: dict[Take, threading.Thread] = {}  # each with what finishes its file
        self._asked: dict[type[Take], Path] = {}  # the names that the new files are numbered after
        self._encoding: str | None = None
        self._start_s = 0.0
        self._stopping = threading.RLock()  # a second caller, too, waits until the files are whole
        self._past_failure: SystemFailure | None = None

    @property
    def _running(self) -> list[Take]:
        return [take for take in [*self._paused, *self._takes] if not take.disk.failure]

    @property
    def _now_s(self) -> float:
        return self._scheduler.clock / self._scheduler.sample_rate

    @property
    def files(self) -> list[Path]:
        return [take.disk.path for take in self._running]

    @property
    def elapsed_s(self) -> float:
        return self._now_s - self._start_s if self.files else 0.0

    @property
    def failure(self) -> SystemFailure | None:
        failures = (take.disk.failure for take in [*self._ended, *self._takes])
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
            self._start_s = clock / rate
        started: list[Take] = []
        try:
            if audio and audio_format:
                self._asked[AudioTake], self._encoding = audio, encoding
                started.append(AudioTake(files[0], audio_format, self._tap, clock))
            if midi:
                self._asked[MidiTake] = midi
                started.append(MidiTake(files[-1], self._host, clock))
        finally:
            self._takes += started  # together, since `files` is read without the lock
        return files

    def save_until(self, clock: int) -> None:
        """Needs the scheduler's lock."""
        for take in list(self._takes):
            take.save_until(clock)
            # No take may grow too large to be read again.
            if isinstance(take, MidiTake) and take.is_nearly_full and not take.disk.failure:
                self._end(take, clock)
                if path := self._go_on(take, clock):
                    warn_or_log(f"{take.disk.path} is full; the take goes on in {path}")

    def _end(self, take: Take, clock: int) -> None:
        self._takes.remove(take)
        self._ended[take] = threading.Thread(target=take.stop(clock))
        self._ended[take].start()

    def _go_on(self, take: Take, clock: int) -> Path | None:
        asked, rate = self._asked[type(take)], self._scheduler.sample_rate
        try:
            if isinstance(take, MidiTake):
                self._takes.append(MidiTake(claim_new(asked), self._host, clock))
            else:
                audio_format = choose_format(asked, rate, self._channels, self._encoding)
                self._takes.append(AudioTake(claim_new(asked), audio_format, self._tap, clock))
        except SynthError as error:
            take.disk.fail(str(error))
            return None
        return self._takes[-1].disk.path

    def catch_up(self, is_rendering: bool) -> None:
        """Python's answer to a message, such as a SysEx, is recorded once the engine has it."""
        scheduler, waited = self._scheduler, Stopwatch()
        for _ in range(_ROUND_TRIPS):
            reached: list[int] = []
            with scheduler.lock:
                scheduler.collect()
                scheduler.bookmark(0, reached.append)
                scheduler.flush() if is_rendering else scheduler.apply_sent()
            while is_rendering and not reached and waited.read() < _CATCH_UP_LIMIT_S:
                time.sleep(_PAUSE_S)
                with scheduler.lock:
                    scheduler.collect()

    def pause(self) -> None:
        """Finish the files. At `resume` the takes go on in new ones, at the rate of that time."""
        with self._scheduler.lock:
            clock = self._scheduler.clock
            self._scheduler.collect()
            for take in list(self._takes):
                self._end(take, clock)
                self._paused.append(take)

    def resume(self) -> None:
        with self._scheduler.lock:
            clock = self._scheduler.clock
            for take in self._paused:
                if not take.disk.failure:
                    self._go_on(take, clock)
            self._paused = []

    @uninterrupted
    def stop(self, is_rendering: bool) -> list[Path]:
        """The wait for the disk is outside the scheduler's lock, so the playing goes on."""
        with self._stopping:
            if is_rendering and any(isinstance(take, MidiTake) for take in self._takes):
                with contextlib.suppress(Warning):
                    self.catch_up(is_rendering)
            with self._scheduler.lock:
                clock = self._scheduler.clock
                takes, ended = self._takes, self._ended
                with contextlib.suppress(Warning):  # it may have been turned into an error
                    self._scheduler.collect()
                self._takes, self._paused, self._ended = [], [], {}
                finishers = [take.stop(clock) for take in takes]
            for finish in [*finishers, *(thread.join for thread in ended.values())]:
                finish()
            for take in [*ended, *takes]:
                self._past_failure = self._past_failure or take.disk.failure
        return [take.disk.path for take in [*ended, *takes]]


def _claim_all(paths: list[Path]) -> list[Path]:
    claimed: list[Path] = []
    try:
        for path in paths:
            claimed.append(claim_new(path))
            if claimed[-1].name != path.name:
                warn_or_log(f"{path} is already there; recording to {claimed[-1]}")
    except SynthError:
        for path in claimed:
            path.unlink()
        raise
    return claimed
