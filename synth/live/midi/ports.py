"""Listens on the MIDI inputs as they come and go, and lets go of what a lost one held."""

import logging
import threading
from collections.abc import Sequence

import numpy as np

from synth.engine.codes import BEND, CONTROL, NOTE_OFF, NOTE_ON, PRESSURE, SOSTENUTO, SUSTAIN
from synth.engine.events import MIDI
from synth.engine.live.callback import Stream
from synth.engine.live.inputs import JackInput, PipeInput
from synth.errors import plain, warn
from synth.host.blocks import allocate_ring, touch_pages
from synth.host.scheduler import Events, Scheduler, messages_of
from synth.jit.structs import address_of
from synth.live.midi.bridge import Bridge, native_system
from synth.live.midi.jack import JackClient, silence_jack

NO_MIDI_SYSTEM = (
    "no MIDI system was found; load ALSA's sequencer (sudo modprobe snd-seq) or start JACK"
)
_RING_EVENTS = 1 << 15
_POLL_S, _POLLS_BETWEEN_RETRIES, _CLOSE_LIMIT_S = 0.1, 20, 2.0
_BEND_CENTRE = (0, 64)
_log = logging.getLogger("synth")


class HeldByPorts:
    """For each source, the messages that would undo what it has done and not yet undone."""

    def __init__(self) -> None:
        self._undo: dict[int, set[tuple[int, int, int]]] = {}

    def hear(self, echoes: Events) -> None:
        echoes = echoes[(echoes["source"] > 0) & (echoes["kind"] == MIDI)]
        is_control = echoes["status"] & 0xF0 == CONTROL
        echoes = echoes[~is_control | np.isin(echoes["data1"], (SUSTAIN, SOSTENUTO))]
        for source, message in zip(
            echoes["source"].tolist(), messages_of(echoes).tolist(), strict=True
        ):
            status, data1, data2 = message
            kind, undo = status & 0xF0, self._undo.setdefault(source, set())
            if kind in (NOTE_ON, NOTE_OFF):
                remedy, is_held = (
                    (NOTE_OFF | status & 0x0F, data1, 0),
                    kind == NOTE_ON and data2 > 0,
                )
            elif kind == CONTROL:
                remedy, is_held = (status, data1, 0), data2 >= 64
            elif kind == BEND:
                remedy, is_held = (status, *_BEND_CENTRE), (data1, data2) != _BEND_CENTRE
            elif kind == PRESSURE:
                remedy, is_held = (status, 0, 0), data1 > 0
            else:
                continue
            (undo.add if is_held else undo.discard)(remedy)

    def release(self, source: int) -> list[tuple[int, int, int]]:
        return sorted(self._undo.pop(source, ()))


class MidiPorts:
    def __init__(self, scheduler: Scheduler, stream: Stream, wanted: Sequence[str] | None) -> None:
        """`wanted` are parts of names; None is every input."""
        self._scheduler, self._wanted = scheduler, list(wanted or [])
        self._held, self._system = HeldByPorts(), native_system()
        self._jack_state, self._pipe_state = JackInput.new(), PipeInput.new()
        self._jack: JackClient | None = None
        self._bridge: Bridge | None = None
        self._sources: dict[str, int] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._stream = stream
        for index, state in enumerate([self._jack_state.input, self._pipe_state.input]):
            touch_pages(allocate_ring(state.ring, _RING_EVENTS))
            np.frombuffer(stream.inputs, np.int64)[index] = address_of(state)  # type: ignore[call-overload]

    @property
    def names(self) -> list[str]:
        return [plain(name) for name in self._sources]

    def start(self) -> None:
        self._scheduler.listeners.append(self._held.hear)
        silence_jack()
        self._open_systems()
        self._sources = self._connect()
        if not self._jack and not self._has_bridge:
            warn((self._bridge and self._bridge.problem) or NO_MIDI_SYSTEM)
        for part in self._wanted:
            if not any(part.lower() in name.lower() for name in self._sources):
                warn(f'no MIDI input is named "{part}" yet; `synth devices` lists them')
        self._thread.start()

    @property
    def _has_bridge(self) -> bool:
        return self._bridge is not None and not (self._bridge.problem or self._bridge.has_ended)

    def _open_systems(self) -> None:
        if self._bridge and self._bridge.has_ended and not self._bridge.problem:  # it crashed
            self._bridge.close()
            self._bridge = None
        if self._system and not self._bridge:
            self._bridge = Bridge(self._system, self._pipe_state, self._wanted)
        if not self._jack and (client := JackClient.open()):
            client.listen(self._jack_state)
            self._jack = client

    def _is_wanted(self, name: str) -> bool:
        return not self._wanted or any(part.lower() in name.lower() for part in self._wanted)

    def _connect(self) -> dict[str, int]:
        sources = dict(self._bridge.sources) if self._bridge else {}
        if self._jack and self._jack_state.has_lost_server:
            self._close_jack()
        if self._jack:
            # JACK's hardware ports are the same keyboards that the bridge already hears.
            sources |= self._jack.connect(self._is_wanted, with_hardware=not self._has_bridge)
        return sources

    def _watch(self) -> None:
        polls, lost_sources = 0, set[int]()
        while not self._stopping.wait(_POLL_S):
            # A poll later, so that the last messages of a lost input have been heard.
            self._let_go(lost_sources)
            polls += 1
            if polls % _POLLS_BETWEEN_RETRIES == 0:
                self._open_systems()
            before, now = self._sources, self._connect()
            lost_sources = {source for name, source in before.items() if now.get(name) != source}
            for name in before.keys() - now.keys():
                _log.info("MIDI input gone: %s", plain(name))
            for name in now.keys() - before.keys():
                _log.info("MIDI input connected: %s", plain(name))
            self._sources = now
        self._close_jack()

    def _close_jack(self) -> None:
        if self._jack:
            self._jack.close()
            self._jack = None

    def _let_go(self, sources: set[int]) -> None:
        for source in sources:
            with self._scheduler.lock:
                self._scheduler.collect()
                for message in self._held.release(source):
                    self._scheduler.send_message(0, *message)
                self._scheduler.flush()

    def close(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_LIMIT_S)
        if self._bridge:
            self._bridge.close()
        with self._scheduler.lock:
            if self._held.hear in self._scheduler.listeners:
                self._scheduler.listeners.remove(self._held.hear)
