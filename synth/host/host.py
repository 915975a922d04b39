"""Owns the instruments of one engine. Every call into the host goes through `Host.call`."""

import contextlib
import functools
import itertools
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import ALL_SOUND_OFF, CONTROL, PROGRAM, RESET_CONTROLLERS
from synth.engine.state.channels import CHANNELS, PORTS, Channel
from synth.host.general_midi import EVERY_CHANNEL, Playable
from synth.host.instrument import Instrument
from synth.host.interruptions import uninterrupted
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.midi.answers import answer, apply_sysex
from synth.host.midi.controller_map import KnobMap
from synth.host.midi.knobs import LearntKnobs
from synth.host.midi.player import PlayerMidi
from synth.host.midi.programs import LoadedList, Programs
from synth.host.publisher import Publisher
from synth.host.scheduler import Scheduler
from synth.host.second_core import CoreLoan
from synth.host.tempo import TempoControls
from synth.host.timeline import Timeline
from synth.host.writer import Writer

Result = TypeVar("Result")

_BUSY_PAUSE_S, _IDLE_PAUSE_S = 0.01, 0.5


class Host:
    def __init__(self, scheduler: Scheduler, sound: Playable, soundfont: Path | None) -> None:
        self.scheduler, self._writer = scheduler, Writer(scheduler)
        self.soundfont = soundfont  # for General MIDI
        self.timelines: dict[int, Timeline] = {}  # the player's is 0, and backing songs have others
        self.programs = Programs()
        self.publisher = Publisher(scheduler, self.timelines, self.programs)
        self.timeline = self._add_timeline(0, sound)
        self.tempo = TempoControls(self.timeline)
        self.knobs = LearntKnobs(self.timeline, self.tempo, KnobMap())
        self.knobs.buttons |= {
            "program.next": functools.partial(self._step, 1),
            "program.previous": functools.partial(self._step, -1),
            "tempo.tap": self.tempo.tap,
            "panic": self.panic,
        }
        self.player = PlayerMidi(self.timeline, self.programs, self.knobs)
        scheduler.listeners += [self.publisher.hear, self.player.hear]
        self.ports_in_use = {0}
        self.may_use_second_core = True
        self._loan: CoreLoan | None = None
        self._has_left_live = threading.Event()
        self.tempo.start()
        self.knobs.start()

    def _add_timeline(self, number: int, sound: Playable) -> Timeline:
        timeline = Timeline(self.scheduler, self._writer, number, sound, self.publisher.tell)
        return self.timelines.setdefault(number, timeline)

    def call(self, work: Callable[[], Result]) -> Result:
        """Do it under the lock, safe from Ctrl-C. Offline, the listeners are then told."""
        scheduler, listeners = self.scheduler, self.publisher.listeners

        @uninterrupted
        def locked() -> Result:
            with scheduler.lock:
                if scheduler.is_live:  # so that what the inputs have done comes first
                    scheduler.collect()
                result = work()
                if scheduler.is_live:
                    scheduler.flush()
                elif listeners.callbacks or self.timeline.has_pending:
                    scheduler.apply_sent()
                return result

        result = locked()
        if not scheduler.is_live:
            listeners.tell()
        return result

    def catch_up(self) -> None:
        """Offline, do what is due, so that the synth's state can be read."""
        if not self.scheduler.is_live:
            self.call(lambda: self.scheduler.is_live or self.scheduler.render(0))

    def render(
        self,
        frames: int,
        channels: int = 2,
        is_limited: bool = True,
        uses_second_core: bool = False,
    ) -> NDArray[np.float32]:
        def render() -> NDArray[np.float32]:
            self.scheduler.engine.bypasses_limiter = not is_limited
            try:
                with self._second_core() if uses_second_core else contextlib.nullcontext():
                    return self.scheduler.render(frames, channels)
            finally:
                self.scheduler.engine.bypasses_limiter = False
                self.free_unused()

        return self.call(render)

    # The methods below need the lock.

    def _second_core(self) -> contextlib.AbstractContextManager[None]:
        self._loan = self._loan or CoreLoan(self.scheduler.engine)
        return self._loan.running()

    def use_programs(self, programs: LoadedList) -> None:
        self.programs.use(self.timeline, programs)
        self.timeline.announce("set_list", "set_list", programs.set_list)

    def _step(self, steps: int, time: int) -> None:
        self.programs.change(self.timeline, time, lambda draft: self.programs.step(draft, steps))

    def load(self, time: int, number: int, sound: Playable) -> None:
        """An instrument for a backing song is made when it is first needed."""
        timeline = self.timelines.get(number) or self._add_timeline(number, sound)
        timeline.add(time, lambda draft: draft.load(sound))

    def restart(self, sample_rate: int, clock: int, keeps_controllers: bool = True) -> None:
        """Move to a new engine, with the same sounds and no notes."""
        scheduler, journal, old = self.scheduler, self.publisher.journal, self.scheduler.engine
        position, rate_ratio = self.tempo.position(), sample_rate / scheduler.sample_rate
        # The player's last messages may never have reached the old engine.
        messages = [*journal.state.replay(False), *self.player.state.replay(False)]
        journal.state = MidiState(scheduler.is_mpe)
        self._writer.leave_engine()
        scheduler.start(sample_rate, clock)
        self._loan = None
        for timeline in self.timelines.values():
            timeline.restart(rate_ratio)
        self.tempo.start()
        self.knobs.start()
        self.player.start(keeps_controllers)
        if keeps_controllers:
            self.tempo.resume(clock, position)
            scheduler.engine.follower.senders = old.follower.senders
            scheduler.engine.follower.has_any_started = old.follower.has_any_started
            for port, index in itertools.product(self.ports_in_use, range(CHANNELS)):
                if old.channels[channel := port * CHANNELS + index].is_muted:
                    scheduler.send_number(clock, Channel, "is_muted", 1, channel)
            self.replay(clock, messages)

    def replay(self, time: int, items: Iterable[Message | PortSysex]) -> None:
        """Bring channels to a state."""
        for item in items:
            timeline = self.timelines.get((item[0] if len(item) == 2 else item[3]) // PORTS)
            if timeline and len(item) == 2:
                apply_sysex(timeline, time, *item)
            elif timeline and len(item) == 4 and not timeline.at(time).is_own_knob(item):
                self.scheduler.send_message(time, *item)
                if item[0] & 0xF0 in (CONTROL, PROGRAM):
                    answer(timeline, time, item, is_by_song=False)

    def panic(self, time: int) -> None:
        for port, channel in itertools.product(sorted(self.ports_in_use), range(CHANNELS)):
            for number in (ALL_SOUND_OFF, RESET_CONTROLLERS):
                self.scheduler.send_message(time, CONTROL | channel, number, 0, port)
                if port == 0:
                    self.player.state.hear(CONTROL | channel, number, 0, port)

    def reset(self) -> None:
        """As new, with the player's sound as it would be if no controller or song had moved it."""

        def clear(draft: Instrument) -> None:
            draft.undo_songs(and_player=True)
            draft.change_programs(lambda general_midi: general_midi.reset(EVERY_CHANNEL, "none"))
            draft.prepare_for_knobs(frozenset())

        self.scheduler.cancel_all()
        self.timeline.add(0, clear)
        self.scheduler.apply_sent()
        for number in self.timelines.keys() - {0}:
            del self.timelines[number]
        self.ports_in_use = {0}
        self.restart(self.scheduler.sample_rate, 0, keeps_controllers=False)

    def free_unused(self) -> None:
        self._writer.free_unused()

    def go_live(self) -> None:
        """Before another thread starts to render."""
        self.scheduler.memory.touch()
        self.scheduler.is_live = True
        self._writer.touch_strings()
        self._has_left_live.set()
        self.knobs.put_in_use(0)
        self._has_left_live = threading.Event()
        threading.Thread(target=self._preload, args=[self._has_left_live], daemon=True).start()

    def leave_live(self) -> None:
        self._has_left_live.set()
        self.scheduler.collect()
        self.scheduler.is_live = False
        self.scheduler.engine.voice_limit = self.scheduler.voices

    def _preload(self, has_left: threading.Event) -> None:
        """So that no program change waits for a file or a table."""
        pause_s = _IDLE_PAUSE_S
        while not has_left.wait(pause_s):
            is_busy = self.programs.prepare_one(self.timeline.present)
            pause_s = _BUSY_PAUSE_S if is_busy else _IDLE_PAUSE_S

    def serve(self, look_ahead: int) -> None:
        """While another thread renders: answer it, and send what is due within some samples."""
        scheduler = self.scheduler
        scheduler.collect()
        scheduler.flush()
        scheduler.feed(scheduler.clock + look_ahead)
        scheduler.flush()
