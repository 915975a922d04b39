"""`Live`: a running stream, with its MIDI inputs and its recordings."""

import atexit
import math
import threading
import time
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from synth.engine.live.callback import Stream
from synth.errors import SynthError, SystemFailure, plain, warn
from synth.formats.files import claim_new
from synth.formats.midi.writer import MidiWriter
from synth.host.host import Host
from synth.live.audio.outputs import SILENT, DeviceOutput, SilentOutput, find_output
from synth.live.clock import connect_clock
from synth.live.midi.ports import MidiPorts
from synth.live.recording.midi_history import History
from synth.live.recording.recorder import Recorder
from synth.live.recording.tap import SAFE_FRAMES, TapReader
from synth.live.reloading import Reloader
from synth.patch.checks import check_integer, check_path, shown

File = str | PathLike[str]

_TICK_S, _SAVE_EVERY_S, _RELOAD_EVERY_S, _LOOK_AHEAD_S = 0.008, 0.2, 0.15, 0.25
# Counted in ticks, so that a process that was suspended does not take its device for lost.
_TICKS_UNTIL_LOST = 400
_FIRST_BLOCK_LIMIT_S, _FADE_OUT_S, _WARN_EVERY_S = 5.0, 0.015, 5.0


def _open_output(
    stream: Stream, device: str | int | None, sample_rate: int, insists_on_rate: bool
) -> DeviceOutput | SilentOutput:
    if isinstance(device, str) and device.lower() == SILENT:
        return SilentOutput(stream, sample_rate)
    try:
        found = find_output(device)
    except SystemFailure as failure:
        if device is not None:
            raise
        warn(f"{failure}. Running on a silent clock, where recording still works")
        return SilentOutput(stream, sample_rate)
    output = DeviceOutput(stream, found, sample_rate if insists_on_rate else None)
    if insists_on_rate and output.sample_rate != sample_rate:
        warn(f'"{output.name}" refuses {sample_rate} Hz; playing at {output.sample_rate} Hz')
    return output


def _check_names(midi: object) -> list[str] | None:
    names = [midi] if isinstance(midi, str) else midi
    if names is None:
        return None
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise SynthError(f"midi must be a list of names, not {shown(midi)}")
    return list(names)


class Live:
    """Made by `Synth.play`. While it is open, the synth's methods act on the running stream."""

    def __init__(
        self,
        host: Host,
        device: str | int | None,
        block: int,
        midi: Sequence[str] | None,
        channels: int | None,
        insists_on_rate: bool,
        reconnects: bool,
    ) -> None:
        self._host, self._scheduler = host, host.scheduler
        self._channels = None if channels is None else check_integer("channels", channels, 1, 2)
        self._stream = stream = Stream.new()
        stream.block = check_integer("the block size", block, 16, 8192)
        wanted = _check_names(midi)
        self._ports = None if wanted == [] else MidiPorts(self._scheduler, stream, wanted)
        self._output = _open_output(stream, device, self._scheduler.sample_rate, insists_on_rate)
        self._tap, self._history = TapReader(), History(self._output.sample_rate)
        self._recorder = Recorder(host, self._tap, self._channels)
        self._failure: SystemFailure | None = None
        self._is_lost = self._is_closed = False
        self._stopping, self._closing = threading.Event(), threading.Lock()
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._serve, self._reload)
        ]

    def _start(self, record: File | None, record_midi: File | None, format: str | None) -> None:
        scheduler, stream, output = self._scheduler, self._stream, self._output
        if output.sample_rate != scheduler.sample_rate:
            clock = round(scheduler.clock * output.sample_rate / scheduler.sample_rate)
            self._host.restart(output.sample_rate, clock)
        stream.engine, stream.voices = scheduler.engine, scheduler.voices
        stream.channels = output.channels
        stream.window = max(stream.block, math.ceil(output.latency_s * output.sample_rate))
        connect_clock(stream.clock)
        scheduler.engine.tap, scheduler.engine.is_mono = self._tap.struct, self._channels == 1
        scheduler.listeners.append(self._history.hear)
        self._reloader = Reloader(self._host)
        atexit.register(self.close)
        try:
            if record or record_midi:
                self.record(record, midi=record_midi, format=format)
            scheduler.render(0)  # after the take has begun, so that it holds what is due now
            self._host.go_live()
            scheduler.feed(scheduler.clock + scheduler.sample_at(_LOOK_AHEAD_S))
            scheduler.flush()
            output.start()
            self._await_first_block()
            if self._ports:
                self._ports.start()
        except BaseException:
            self.close()
            raise
        for thread in self._threads:
            thread.start()

    def _await_first_block(self) -> None:
        deadline = time.monotonic() + _FIRST_BLOCK_LIMIT_S
        while self._stream.blocks == 0:
            if time.monotonic() > deadline:
                self._is_lost = True
                raise SystemFailure(f'the audio output "{self.device}" asks for no sound')
            time.sleep(0.001)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def blocks(self) -> int:
        """How many blocks the device has been given."""
        return self._stream.blocks

    @property
    def underruns(self) -> int:
        """How often the device says that it ran dry."""
        return self._stream.underruns

    @property
    def load(self) -> float:
        """The share of a block's time that rendering it takes, over the last quarter second."""
        return self._stream.load

    @property
    def device(self) -> str:
        return plain(self._output.name)

    @property
    def latency_s(self) -> float:
        """The device's own figure for its output."""
        return self._output.latency_s

    @property
    def midi_inputs(self) -> list[str]:
        return self._ports.names if self._ports else []

    @property
    def is_running(self) -> bool:
        """False once it is closed, or its device has gone."""
        return not (self._is_closed or self._is_lost)

    @property
    def failure(self) -> SystemFailure | None:
        """What took the device away or cut a recording short, if anything did."""
        return self._failure or self._recorder.failure

    @property
    def recording(self) -> list[Path]:
        """The files that are being written."""
        return self._recorder.files

    @property
    def recording_s(self) -> float:
        return self._recorder.elapsed_s

    def recent_audio(self, frames: int) -> NDArray[np.float32]:
        """The latest output, shaped (frames, 2), for meters and scopes."""
        clock = self._scheduler.clock
        return self._tap.read(clock - check_integer("frames", frames, 0, SAFE_FRAMES), clock, 2)

    def record(
        self, path: File | None = None, *, midi: File | None = None, format: str | None = None
    ) -> list[Path]:
        """Record the sound to `path`, the playing to `midi`, or both. Returns the files.

        A file that is already there is left alone, and the take gets a numbered name.
        """
        if path is None and midi is None:
            raise SynthError("record needs a file for the sound, for the MIDI, or for both")
        audio, playing = (None if each is None else check_path(each) for each in (path, midi))
        with self._scheduler.lock:
            if not self.is_running:
                raise SynthError("the stream has stopped, so there is nothing to record")
            return self._recorder.start(audio, playing, format)

    def stop_recording(self) -> list[Path]:
        """Finish the files, and return them."""
        return self._recorder.stop()

    def save_recent_midi(self, path: File) -> Path:
        """Write the last ten minutes of playing to a new MIDI file, and return it."""
        with self._scheduler.lock:
            self._scheduler.collect()
            played = self._history.snapshot(self._scheduler.clock)
        if played is None:
            raise SynthError("nothing has been played in the last ten minutes")
        claimed = claim_new(check_path(path))
        writer = MidiWriter(claimed, self._scheduler.sample_rate)
        writer.write(*played)
        writer.close(int(played[0][-1]) + self._scheduler.sample_rate)
        return claimed

    def close(self) -> None:
        """Finish the recordings first, then fade out and give the device back."""
        with self._closing:
            if self._is_closed:
                return
            self._is_closed = True
            self.stop_recording()
            self._stopping.set()
            for thread in self._threads:
                if thread.is_alive():
                    thread.join()
            if self._ports:
                self._ports.close()
            scheduler = self._scheduler
            with scheduler.lock:
                self._host.panic(0)
                scheduler.flush()
                if self._stream.blocks and not self._is_lost:
                    time.sleep(_FADE_OUT_S + self.latency_s)
                self._stream.is_stopped[0] = True
                self._output.close(self._is_lost)
                scheduler.listeners.remove(self._history.hear)
                scheduler.engine.tap, scheduler.engine.is_mono, scheduler.is_live = (
                    None,
                    False,
                    False,
                )
                scheduler.engine.voice_limit = scheduler.voices
            atexit.unregister(self.close)

    def _reload(self) -> None:
        while not self._stopping.wait(_RELOAD_EVERY_S):
            self._reloader.check()

    def _serve(self) -> None:
        """Feeds the engine, hears it, saves the takes, and watches that the device is there."""
        scheduler, stream = self._scheduler, self._stream
        save, report = _Every(_SAVE_EVERY_S), _Every(_WARN_EVERY_S)
        blocks, idle_ticks, reported = 0, 0, (0, 0)
        while not self._stopping.wait(_TICK_S):
            with scheduler.lock:
                clock = scheduler.clock
                self._host.serve(scheduler.sample_at(_LOOK_AHEAD_S) + stream.window)
                if save.is_due():
                    self._host.free_unused()
                    self._recorder.save_until(clock)
            troubles = stream.voices_shed, scheduler.engine.faults
            if troubles != reported and report.is_due():
                _report(troubles[0] - reported[0], troubles[1] - reported[1])
                reported = troubles
            blocks, idle_ticks = stream.blocks, idle_ticks + 1 if stream.blocks == blocks else 0
            if idle_ticks == _TICKS_UNTIL_LOST + round(self.latency_s / _TICK_S):
                stream.is_stopped[0] = True
                saved = "".join(f"; {path} is saved" for path in self.stop_recording())
                self._failure = SystemFailure(
                    f'the audio output "{self.device}" has gone away{saved}'
                )
                self._is_lost = True
                warn(str(self._failure))
                return


class _Every:
    def __init__(self, interval_s: float) -> None:
        self._interval_s, self._due = interval_s, 0.0

    def is_due(self) -> bool:
        if time.monotonic() < self._due:
            return False
        self._due = time.monotonic() + self._interval_s
        return True


def _report(voices_shed: int, faults: int) -> None:
    if voices_shed:
        warn(f"the processor is overloaded; the {voices_shed} quietest voices were dropped")
    if faults:
        warn("a voice or an effect gave a value that is not a number, and was silenced")
