"""Python's end of the rings: it sends events in time order, reads their echoes, and renders.

Any number of actions may wait here. Each becomes events only shortly before it is due, so the
engine's fixed queue always has room for what a player does now.
"""

import collections
import functools
import heapq
import itertools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import NOTE_OFF, NOTE_ON
from synth.engine.events import (
    MARK,
    MIDI,
    SET_CHANNEL,
    SET_INSTRUMENT,
    SET_MASTER,
    TIMED,
    pop_events,
    push_events,
    read_counter,
)
from synth.engine.midi.resets import start_channels
from synth.engine.renderer import render
from synth.engine.state.channels import CHANNELS, Channel, InstrumentState
from synth.engine.state.events import Event
from synth.engine.state.playing import Master
from synth.host.native import native_code
from synth.jit import Struct
from synth.jit.structs import address_of, dtype_of, offset_of
from synth.prepare.allocation import EngineMemory

Events = NDArray[np.void]
Messages = NDArray[np.uint8]  # a row each: status, two data bytes, port
Action = Callable[[int], None]  # it is given the sample that it is for

EVENT = dtype_of(Event)
MOST_EVENTS_AHEAD = 4096
_ECHO_BATCH = 8192
_SETTERS = {Channel: SET_CHANNEL, InstrumentState: SET_INSTRUMENT, Master: SET_MASTER}


def messages_of(events: Events) -> Messages:
    return np.stack([events[field] for field in ("status", "data1", "data2", "port")], axis=1)


class Scheduler:
    """Its methods need `lock`. The main thread takes that only through `Host.call`."""

    def __init__(
        self, sample_rate: int, voices: int, tuning: NDArray[np.float64] | None, is_mpe: bool
    ) -> None:
        self.lock = threading.RLock()
        self.native = native_code()
        self.voices, self.tuning, self.is_mpe = voices, tuning, is_mpe
        self.is_live = False  # another thread renders
        self.horizon = 0  # an action may send events up to here
        self.last_action_s = 0.0
        self.listeners: list[Callable[[Events], None]] = []
        self.after_echoes: Callable[[], None] = lambda: None
        self.after_scheduling: Callable[[float], None] = lambda _: None
        self._waiting: list[tuple[float, int, Action]] = []
        self._numbers = itertools.count()
        self._echoes = np.zeros(_ECHO_BATCH, EVENT)
        self.start(sample_rate, clock=0)

    def start(self, sample_rate: int, clock: int) -> None:
        """Begin with a new engine. The actions that wait stay."""
        self.sample_rate = sample_rate
        self.memory = EngineMemory(sample_rate, self.voices, self.tuning)
        self.engine = engine = self.memory.engine
        engine.span.clock = engine.clock[0] = clock
        engine.span.frame_left = -clock % engine.span.frame_size
        engine.span.beats = (clock + engine.span.frame_left) * engine.span.beats_per_sample
        engine.is_mpe = self.is_mpe
        self.native.run_briefly(start_channels, engine)
        self._drafts: list[tuple[Any, ...]] = []
        self._outbox: collections.deque[Events] = collections.deque()
        self._unsent = 0
        self._bookmarks: dict[int, Action] = {}
        self._unheard: collections.deque[Callable[[], None]] = collections.deque()

    @property
    def clock(self) -> int:
        return self.native.run_briefly(read_counter, self.engine.clock)

    @property
    def next_action_s(self) -> float:
        return self._waiting[0][0] if self._waiting else float("inf")

    @property
    def space(self) -> int:
        """How many more events may be sent ahead of their time."""
        commands = self.engine.commands
        in_engine = commands.written[0] - commands.read[0] + self.engine.queue.count
        return MOST_EVENTS_AHEAD - in_engine - self._unsent

    @property
    def time_s(self) -> float:
        return self.clock / self.sample_rate

    def sample_at(self, time_s: float) -> int:
        return round(time_s * self.sample_rate)

    def schedule(self, time_s: float, action: Action, is_awaited: bool = True) -> None:
        if is_awaited:
            self.last_action_s = max(self.last_action_s, time_s)
        heapq.heappush(self._waiting, (time_s, next(self._numbers), action))
        self.after_scheduling(time_s)

    def cancel_all(self) -> None:
        self._waiting.clear()
        self.last_action_s = 0.0

    def perform(self, action: Action) -> None:
        """Do it now, after all that is already due."""
        clock = self.clock
        while self.feed(clock + 1) <= clock and not self.is_live:
            self.apply_sent()
        action(clock)

    def apply_sent(self) -> None:
        """Let the engine apply the events that are due. Only while no other thread renders."""
        self._render(0, 0, 1)

    def send(
        self, time: int, kind: int, argument: int = 0, value: float = 0.0, *,
        port: int = 0, status: int = 0, data1: int = 0, data2: int = 0, beats: float = 0.0,
        part: int = 0, shape: int = 0, sound: int = 0, knobs: int = 0,
    ) -> None:  # fmt: skip
        """The last four are addresses."""
        head = time, 0, kind, 0, port, status, data1, data2, False
        self._drafts.append((*head, argument, value, beats, part, shape, sound, knobs))
        self._unsent += 1

    def send_message(self, time: int, status: int, data1: int, data2: int, port: int = 0) -> None:
        self.send(time, MIDI, port=port, status=status, data1=data1, data2=data2)

    def send_timed_note(
        self, time: int, channel: int, key: int, velocity: int, end_s: float
    ) -> None:
        """Its note-on or, with no velocity, its note-off."""
        status = (NOTE_ON if velocity else NOTE_OFF) | channel
        self.send(time, MIDI, TIMED, end_s, status=status, data1=key, data2=velocity)

    def send_number(
        self, time: int, owner: type[Struct], field: str, value: float,
        channel: int = 0, index: int = 0, retunes: bool = False,
    ) -> None:  # fmt: skip
        """Set a field, or an item of it, in the master, a channel or that channel's instrument."""
        slot, (port, status) = offset_of(owner, field) // 8 + index, divmod(channel, CHANNELS)
        self.send(time, _SETTERS[owner], slot, value, port=port, status=status, data1=retunes)

    def send_song(self, times: NDArray[np.int64], messages: Messages) -> None:
        events = np.zeros(len(times), EVENT)
        events["time"], events["kind"], events["is_from_song"] = times, MIDI, True
        events["status"], events["data1"], events["data2"], events["port"] = messages.T
        self._seal_drafts()
        self._outbox.append(events)
        self._unsent += len(events)

    def bookmark(self, time: int, action: Action) -> None:
        """Call `action` once the engine has got this far, with the sample at which it did."""
        number = next(self._numbers)
        self._bookmarks[number] = action
        self.send(time, MARK, number)

    def _seal_drafts(self) -> None:
        if self._drafts:
            self._outbox.append(np.array(self._drafts, EVENT))
            self._drafts.clear()

    def flush(self) -> None:
        """What does not fit stays in the outbox, in order: nothing is ever dropped."""
        self._seal_drafts()
        while self._outbox:
            events = self._outbox.popleft()
            sent = self.native.run_briefly(push_events, self.engine.commands, events, len(events))
            self._unsent -= sent
            if sent < len(events):
                self._outbox.appendleft(events[sent:])
                return

    def feed(self, until: int) -> int:
        """Carry out the actions before `until`. Returns the sample before which all are done."""
        self.horizon = until
        while self._waiting and (time := self.sample_at(self._waiting[0][0])) < until:
            if self.space <= 0:
                return time
            heapq.heappop(self._waiting)[2](time)
        return until

    def collect(self) -> None:
        """Pass on the echoes, and call the bookmarks in their places among them.

        If one of those calls raises, the next `collect` goes on behind it.
        """
        while count := self.native.run_briefly(
            pop_events, self.engine.echoes, self._echoes, _ECHO_BATCH
        ):
            echoes, start = self._echoes[:count].copy(), 0
            for index in [*np.flatnonzero(echoes["kind"] == MARK), count]:
                for listener in self.listeners if index > start else ():
                    self._unheard.append(functools.partial(listener, echoes[start:index]))
                if index < count:
                    bookmark = self._bookmarks.pop(int(echoes["argument"][index]))
                    self._unheard.append(functools.partial(bookmark, int(echoes["time"][index])))
                start = index + 1
        while self._unheard:
            self._unheard.popleft()()
        self.after_echoes()

    def _render(self, out_address: int, frames: int, channels: int) -> None:
        self.flush()
        while self._outbox or self.space < 0:
            space = self.space
            self.native.run(render, self.engine, 0, 0, channels)
            self.collect()
            self.flush()
            if self.space <= space and not self._outbox:
                break
        self.native.run(render, self.engine, out_address, frames, channels)
        self.collect()

    def render(self, frames: int, channels: int = 2) -> NDArray[np.float32]:
        out = np.empty((frames, channels), np.float32)
        start, address = self.clock, address_of(out)
        done, is_fed = 0, False
        while not is_fed:
            reached = self.feed(start + max(frames, 1))
            is_fed = reached == start + max(frames, 1)
            count = min(max(reached - start, done), frames) - done
            self._render(address + done * out.strides[0], count, channels)
            done += count
        return out
