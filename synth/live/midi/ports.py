"""Listens on the MIDI inputs as they come and go, and lets go of what a lost one held."""

import itertools
import logging
import threading

import numpy as np

from synth.engine.events import LETS_GO, MIDI
from synth.engine.live.inputs import Input
from synth.engine.live.stream import INPUTS, Stream
from synth.errors import plain, warn_or_log
from synth.host.scheduler import Events, Scheduler
from synth.live.jack.connection import JackConnection
from synth.live.midi.bridge.pipes import BRIDGE_SOURCES
from synth.live.midi.bridge.ports import BridgePorts
from synth.live.midi.bridge.process import native_system
from synth.live.midi.held import HeldByPorts
from synth.live.midi.jack_ports import JACK_SOURCES, JackPorts
from synth.live.midi.mido_ports import MidoPorts
from synth.live.midi.mirrors import SystemPorts
from synth.live.midi.recent import RecentMessages
from synth.live.midi.selection import Selection
from synth.live.threads import Every, Stopwatch
from synth.port_names import is_wanted, left_out
from synth.prepare.blocks import allocate_ring, touch_pages

NO_MIDI_SYSTEM = (
    "no MIDI system was found; load ALSA's sequencer (sudo modprobe snd-seq) or start JACK"
)
_RING_EVENTS = 1 << 15
_RETRY_S, _CLOSE_LIMIT_S = 0.5, 2.0
_ACTIVE_SENSING_LIMIT_S = 0.3
_UNLISTED_LIMIT_S = 0.2  # a new input may be heard a little before it is listed
_log = logging.getLogger("synth")


class MidiPorts:
    def __init__(
        self, scheduler: Scheduler, stream: Stream, jack: JackConnection, selection: Selection
    ) -> None:
        self._scheduler, self._connection, self._selection = scheduler, jack, selection
        self._inputs: list[Input] = [stream.inputs[index] for index in range(1, INPUTS)]
        self._jack_input, self._bridge_input, mido_input = self._inputs
        self._jack_input.is_jack = True
        for each in self._inputs:
            touch_pages(allocate_ring(each.ring, _RING_EVENTS))
        self._sensing = [np.asarray(port.sends_active_sensing) for port in self._inputs]
        self._mido = MidoPorts(mido_input)
        self._jack: JackPorts | None = None
        self._bridge: BridgePorts | None = None
        self._jack_retry, self._absences = Every(_RETRY_S), 0
        self._held, self.recent, self._time = HeldByPorts(), RecentMessages(), Stopwatch()
        self._sources: dict[int, str] = {}
        self._inverted_pedals: tuple[str, ...] = ()  # parts of names
        self._inverted: set[int] = set()  # the sources that they stand for
        self._mentioned: set[str] = set()
        self._mentioned_lists: list[list[str]] = []
        self._unlisted_since: dict[int, float] = {}
        self._last_heard: dict[int, tuple[int, float]] = {}  # a count of messages, and its time
        self._lock, self._is_closed = threading.RLock(), False

    @property
    def names(self) -> list[str]:
        return [plain(name) for name in self._sources.values() if name]

    def hear(self, echoes: Events) -> None:
        if len(from_inputs := echoes[echoes["source"] > 0]):
            self._held.hear(from_inputs)
            self.recent.hear(from_inputs)

    def start(self) -> None:
        self.select(self._selection)

    def select(self, selection: Selection) -> None:
        with self._lock:
            if self._is_closed:
                return
            self._selection = selection
            self._mido.select(selection.mido_ports)
            if selection.uses_systems:
                self._open_systems()
            else:
                self._close_systems()
            self._list_again()
            self._mention_missing()

    def _open_systems(self) -> None:
        if not self._bridge and (system := native_system()):
            self._bridge = BridgePorts(system, self._bridge_input)
        if self._bridge:
            self._bridge.select(self._selection.names)
        self._keep_jack(at_once=True)

    def _mention_missing(self) -> None:
        if self._selection.uses_systems and not self._jack and not self._bridge:
            warn_or_log(NO_MIDI_SYSTEM)
        for part in self._selection.names or ():
            if part and not any(is_wanted(name, [part]) for name in self._sources.values()):
                warn_or_log(f'no MIDI input is named "{part}" yet; `synth devices` lists them')

    def _mention_daw_ports(self) -> None:
        lists = [route.available for route in (self._bridge, self._jack) if route]
        if lists == self._mentioned_lists:
            return
        self._mentioned_lists = lists
        unheard = {name for names in lists for name in left_out(names, self._selection.names)}
        for name in sorted(unheard - self._mentioned - set(self._sources.values())):
            self._mentioned.add(name)
            warn_or_log(
                f'the MIDI input "{name}" is left out, since it is meant for a DAW;'
                " to hear it, name it with --midi or switch it on in Settings"
            )

    def invert_pedals(self, parts: tuple[str, ...]) -> None:
        """Such a pedal holds every note while it rests, so its input is let go."""
        with self._lock:
            before, self._inverted_pedals = self._inverted_sources(), parts
            self._list_again()
            self._let_go(before ^ self._inverted_sources())

    def _inverted_sources(self) -> set[int]:
        parts = self._inverted_pedals
        return {source for source, name in self._sources.items() if is_wanted(name, parts)}

    def _list_again(self) -> None:
        routes = [route.sources for route in (self._bridge, self._jack, self._mido) if route]
        self._sources = {source: name for route in routes for source, name in route.items()}
        inverted = self._inverted_sources()
        for source, port in itertools.product(inverted ^ self._inverted, self._inputs):
            port.has_inverted_pedal[source] = source in inverted
        self._inverted = inverted
        self._mention_daw_ports()

    def _keep_jack(self, at_once: bool = False) -> None:
        if self._jack and self._jack.client.is_lost:
            self._jack.close()
            self._jack = None
            self._let_go(set(JACK_SOURCES))
        is_due = not self._jack and (self._jack_retry.is_due() or at_once)
        if is_due and (client := self._connection.join(self)):
            self._jack, self._absences = JackPorts(client, self._jack_input), client.state.absences
        if self._jack:
            system = self._bridge.ports if self._bridge else SystemPorts()
            self._jack.update(self._selection, system, at_once)
            if self._jack.client.state.absences != self._absences:  # note-offs may be among them
                self._absences = self._jack.client.state.absences
                self._let_go(set(JACK_SOURCES))

    def watch(self) -> None:
        with self._lock:
            if self._is_closed:
                return
            if self._bridge and self._bridge.update():
                self._let_go(set(BRIDGE_SOURCES))
            if self._selection.uses_systems:
                self._keep_jack()
            before = self._sources
            self._list_again()
            now_s, gone = self._time.read(), before.keys() - self._sources.keys()
            self._let_go(gone | self._long_unlisted(now_s) | self._fallen_silent(now_s, gone))
            old_names, names = set(before.values()), set(self._sources.values())
            for name in filter(None, old_names - names):
                _log.info("MIDI input gone: %s", plain(name))
            for name in filter(None, names - old_names):
                _log.info("MIDI input connected: %s", plain(name))

    def _long_unlisted(self, now_s: float) -> set[int]:
        """Those whose last messages were heard only after they had gone."""
        unlisted = self._held.sources - self._sources.keys()
        since = {source: self._unlisted_since.get(source, now_s) for source in unlisted}
        self._unlisted_since = since
        return {source for source in unlisted if now_s - since[source] > _UNLISTED_LIMIT_S}

    def _fallen_silent(self, now_s: float, gone: set[int]) -> set[int]:
        """A keyboard that has sent Active Sensing promises to send something every 300 ms."""
        silent = set()
        for port, flags in zip(self._inputs, self._sensing, strict=True):
            for source in flags.nonzero()[0].tolist():
                count = port.message_counts[source]
                last_count, heard_s = self._last_heard.get(source, (-1, 0.0))
                if count != last_count and source not in gone:
                    self._last_heard[source] = count, now_s
                elif source in gone or now_s - heard_s > _ACTIVE_SENSING_LIMIT_S:
                    port.sends_active_sensing[source] = False
                    silent.add(source)
        return silent

    def _let_go(self, sources: set[int]) -> None:
        if sources:
            with self._scheduler.lock:
                self._scheduler.collect()
                for source in sources:
                    for status, data1, data2 in self._held.release(source):
                        self._scheduler.send(
                            0, MIDI, LETS_GO, source, status=status, data1=data1, data2=data2
                        )
                self._scheduler.flush()

    def _close_systems(self) -> None:
        jack, bridge, self._jack, self._bridge = self._jack, self._bridge, None, None
        if jack:
            jack.close()
        self._connection.leave(self)
        if bridge:
            bridge.close()

    def close(self) -> None:
        """JACK is left to its connection, which does not wait for a server that hangs."""
        self._is_closed = True
        has_lock = self._lock.acquire(timeout=_CLOSE_LIMIT_S)
        try:
            self._mido.close()
            if self._bridge:
                self._bridge.close()
        finally:
            if has_lock:
                self._lock.release()
