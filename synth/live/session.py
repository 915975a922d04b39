"""`Live`: a running stream, with its MIDI inputs and its recordings."""

import contextlib
import functools
import threading
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from types import EllipsisType
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from synth.engine.live.stream import Stream
from synth.errors import SynthError, SystemFailure, plain, warn_or_log
from synth.formats.files import claim_new
from synth.host.host import Host
from synth.host.interruptions import uninterrupted
from synth.host.system_clock import connect_clock
from synth.live import endings
from synth.live.audio.devices import SILENT
from synth.live.audio.outputs import OutputRequest
from synth.live.jack.connection import JackConnection
from synth.live.jack.transport import TransportReader
from synth.live.midi.ports import MidiPorts
from synth.live.midi.selection import check_inverted_pedals, check_selection
from synth.live.playback import Playback
from synth.live.quiet import fill_standard_error
from synth.live.recording.button import RecordButton
from synth.live.recording.midi_history import History
from synth.live.recording.recorder import Recorder
from synth.live.recording.tap import SAFE_FRAMES, TapReader
from synth.live.reloading import Reloader
from synth.live.service import Service
from synth.live.threads import Repeater
from synth.patch.checks import check_integer, check_path

File = str | PathLike[str]

_WATCH_EVERY_S, _WATCH_IN_SILENCE_EVERY_S, _RELOAD_EVERY_S = 0.08, 0.17, 0.25


def _check_block(block: object) -> int:
    return check_integer("the block size", block, 16, 8192)


class Live:
    """Made by `Synth.play`. While it is open, the synth's methods act on the running stream."""

    def __init__(
        self,
        host: Host,
        device: str | int | None,
        block: int,
        midi: Sequence[Any] | None,
        channels: int | None,
        insists_on_rate: bool,
        reconnects: bool,
        inverted_pedals: Sequence[str],
    ) -> None:
        """Opens nothing yet. Once `_start` is called, `close` must be, even if it fails."""
        self._host, self._scheduler = host, host.scheduler
        self._channels = None if channels is None else check_integer("channels", channels, 1, 2)
        rate = host.scheduler.sample_rate
        request = OutputRequest(device, _check_block(block), rate if insists_on_rate else None)
        selection, pedals = check_selection(midi), check_inverted_pedals(inverted_pedals)
        self._stream = stream = Stream.new()
        connect_clock(stream.clock)
        self._jack, self._tap, self._history = JackConnection(), TapReader(), History(host)
        self._recorder = Recorder(host, self._tap, self._channels)
        self._ports = MidiPorts(host.scheduler, stream, self._jack, selection)
        self._ports.invert_pedals(pedals)
        self._transport = TransportReader(host.tempo, stream.inputs[0], self._jack)
        self._playback = Playback(
            host, stream, self._recorder, self._jack, request, reconnects, self._join_engine
        )
        self._threads: list[Repeater] = []
        self._error: SystemFailure | None = None
        self._is_closed, self._closing = False, threading.RLock()

    def _start(self, record: File | None, record_midi: File | None, format: str | None) -> None:
        """Needs the scheduler's lock."""
        endings.close_at_the_end(self.close)
        fill_standard_error()
        self._scheduler.listeners.append(self._ports.hear)
        self._host.publisher.journal.listeners.append(self._history.hear)
        self._playback.open()
        if record or record_midi:
            self.record(record, midi=record_midi, format=format)
        self._scheduler.render(0)  # after the take has begun, so that it holds what is due now
        self._playback.start()
        self._ports.start()
        self._transport.watch()
        button = RecordButton(self._host, lambda: self.recording, self.record, self.stop_recording)
        service = Service(self._host, self._stream, self._playback, self._recorder)
        self._scheduler.after_scheduling = service.hear_of_action

        def watch_every_s() -> float:
            is_silent = self._host.scheduler.engine.has_died_away
            return _WATCH_IN_SILENCE_EVERY_S if is_silent else _WATCH_EVERY_S

        repeater = functools.partial(Repeater, fail=self._note_error)
        self._threads = [
            presses := repeater(button.answer, None),
            repeater(service.tick, 0.0, wake=service.waiter.ring),
            repeater(self._playback.watch, watch_every_s),
            repeater(self._ports.watch, watch_every_s),
            repeater(self._transport.watch, _RELOAD_EVERY_S),
            repeater(Reloader(self._host).check, _RELOAD_EVERY_S),
        ]
        self._host.knobs.buttons["take.record"] = lambda _: presses.ask()
        for thread in self._threads:
            thread.start()

    def _join_engine(self) -> None:
        engine = self._scheduler.engine
        engine.tap, engine.is_mono = self._tap.struct, self._channels == 1
        self._history.follow_new_engine()

    def _note_error(self, error: BaseException) -> None:
        if self._error is None:
            self._error = SystemFailure(f"{type(error).__name__} while playing live: {error}")
            self._error.__cause__ = error
            warn_or_log(f"{self._error}; the sound goes on")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def block(self) -> int:
        """The block size that was asked for, in frames."""
        return self._playback.request.block

    @property
    def blocks(self) -> int:
        """How many blocks the device has been given."""
        return self._stream.blocks

    @property
    def underruns(self) -> int:
        """How often the device ran dry."""
        return self._stream.underruns

    @property
    def load(self) -> float:
        """The share of a block's time that rendering it takes, over the last quarter second."""
        return self._stream.load

    @property
    def device(self) -> str:
        return plain(self._playback.name)

    @property
    def latency_s(self) -> float:
        """The device's own figure for its output."""
        return self._playback.output.latency_s

    @property
    def midi_inputs(self) -> list[str]:
        return self._ports.names

    @property
    def is_running(self) -> bool:
        """False once it is closed, or its device has gone and is not waited for."""
        return not (self._is_closed or self._playback.failure)

    @property
    def is_waiting(self) -> bool:
        """Whether the output is away, and will be taken up when it comes."""
        return self._playback.is_waiting and not self._is_closed

    @property
    def failure(self) -> SystemFailure | None:
        """What took the device away, cut a recording short or failed in the background."""
        return self._playback.failure or self._recorder.failure or self._error

    @uninterrupted
    def reconfigure(
        self,
        *,
        device: str | int | EllipsisType | None = ...,
        block: int | EllipsisType = ...,
        midi: Sequence[Any] | EllipsisType | None = ...,
        inverted_pedals: Sequence[str] | EllipsisType = ...,
    ) -> None:
        """Change those of `play`'s arguments that are named. After an error, nothing has changed.

        A new rate ends the notes that sound, and a take then goes on in a numbered file.
        """
        selection = None if midi is ... else check_selection(midi)
        pedals = None if inverted_pedals is ... else check_inverted_pedals(inverted_pedals)
        request = before = self._playback.request
        request = request if block is ... else request._replace(block=_check_block(block))
        request = request if device is ... else request._replace(device=device)
        if not self.is_running:
            raise SynthError("the stream has stopped, so there is nothing to change")
        if request != before or (device is not ... and self._playback.output.name == SILENT):
            self._playback.change(request)
        if selection is not None:
            self._ports.select(selection)
        if pedals is not None:
            self._ports.invert_pedals(pedals)

    def recent_messages(self) -> list[str]:
        """The latest MIDI messages from the inputs, oldest first, each as a short text."""
        return self._ports.recent.texts()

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

    @uninterrupted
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
        return self._recorder.stop(self._playback.output.is_running)

    @uninterrupted
    def save_recent_midi(self, path: File) -> Path:
        """Write the last ten minutes of playing, with its sounds, to a new MIDI take; return it."""
        self._recorder.catch_up(self._playback.output.is_running)
        with self._scheduler.lock:
            write = self._history.capture()
        if write is None:
            raise SynthError("nothing has been played in the last ten minutes")
        claimed = claim_new(check_path(path))
        write(claimed)
        return claimed

    @uninterrupted
    def close(self) -> None:
        """Finish the recordings first, then fade out and give the device back."""
        if threading.current_thread() in self._threads:  # as from a handler of warnings
            threading.Thread(target=self.close).start()
            return
        with self._closing, contextlib.ExitStack() as steps:
            if self._is_closed:
                return
            self._is_closed = True
            # From the last to the first. Each is taken even if one before it fails.
            steps.callback(endings.forget, self.close)
            steps.callback(self._leave_engine)
            steps.callback(self._jack.close)
            steps.callback(self._playback.close)
            steps.callback(self._ports.close)
            for thread in self._threads:
                thread.stop()
                steps.callback(thread.finish)
            self.stop_recording()

    def _leave_engine(self) -> None:
        scheduler = self._scheduler
        with scheduler.lock:
            if self._ports.hear in scheduler.listeners:
                scheduler.listeners.remove(self._ports.hear)
                self._host.publisher.journal.listeners.remove(self._history.hear)
            scheduler.after_scheduling = lambda _: None
            scheduler.engine.tap, scheduler.engine.is_mono = None, False
            self._host.leave_live()
