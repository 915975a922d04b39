"""Joins the parts of the host around one engine."""

import contextlib
import itertools
import threading
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import ALL_SOUND_OFF, CONTROL, PROGRAM, RESET_CONTROLLERS
from synth.engine.state.channels import CHANNELS, PORTS, Channel
from synth.errors import SynthError
from synth.host.edits import Edits
from synth.host.general_midi import GeneralMidi
from synth.host.instrument import Instrument
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.journal.records import Journal
from synth.host.master import MasterControls
from synth.host.midi.answers import answer, apply_sysex
from synth.host.midi.controller_map import KnobMap
from synth.host.midi.knobs import LearntKnobs
from synth.host.midi.patch_knobs import follow_continuous, turn_back
from synth.host.midi.player import PlayerMidi
from synth.host.midi.programs import Programs
from synth.host.scheduler import Events, Scheduler
from synth.host.sounds import LoadedSound

_BUSY_PAUSE_S, _IDLE_PAUSE_S = 0.01, 0.5


class Host:
    """All that is in it needs `scheduler.lock` to be held."""

    def __init__(self, scheduler: Scheduler, sound: LoadedSound | GeneralMidi) -> None:
        self.scheduler = scheduler
        self.journal = Journal(scheduler)
        self.master = MasterControls(scheduler, self.journal)
        self.programs, self.knob_map = Programs(), KnobMap()
        self.ports_in_use = {0}
        self._has_left_live = threading.Event()
        scheduler.listeners.append(self._hear)
        self._start({0: sound}, MidiState(scheduler.is_mpe))

    def _start(self, sounds: dict[int, LoadedSound | GeneralMidi], state: MidiState) -> None:
        scheduler, self._edits = self.scheduler, Edits(self.scheduler)
        self.instruments: dict[int, Instrument] = {}
        for number, sound in sounds.items():
            self._add_instrument(number, sound)
        self.instrument = instrument = self.instruments[0]
        self.master.start()
        self.programs.start(instrument)
        self.knobs = LearntKnobs(scheduler, instrument, self.master, self.programs, self.knob_map)
        self.player = PlayerMidi(
            scheduler, self.journal, instrument, self.programs, self.knobs, state
        )

    def _add_instrument(self, number: int, sound: LoadedSound | GeneralMidi) -> None:
        self.instruments[number] = Instrument(
            self.scheduler, self._edits, self.journal, number, sound
        )

    def load(self, time: int, number: int, sound: LoadedSound | GeneralMidi) -> None:
        """An instrument for a backing song is made when it is first needed."""
        if number not in self.instruments:
            self._add_instrument(number, sound)
        self.instruments[number].load(time, sound)

    def restart(self, sample_rate: int, clock: int, keeps_controllers: bool = True) -> None:
        """Move to a new engine, with the same sounds and no notes."""
        scheduler, old, old_state = self.scheduler, self.scheduler.engine, self.journal.state
        tempo = self.master.tempo_entry()
        sounds = {number: each.copy_of_sound() for number, each in self.instruments.items()}
        state = self.player.state if keeps_controllers else MidiState(scheduler.is_mpe)
        self.journal.state = MidiState(scheduler.is_mpe)
        scheduler.start(sample_rate, clock)
        self._start(sounds, state)
        if keeps_controllers:
            self.master.replay_tempo(clock, tempo)
            for port, index in itertools.product(self.ports_in_use, range(CHANNELS)):
                if old.channels[channel := port * CHANNELS + index].is_muted:
                    scheduler.send_number(clock, Channel, "is_muted", 1, channel)
            # The player's last messages may never have reached the old engine.
            self.replay(
                clock, [*old_state.replay(with_hands=False), *state.replay(with_hands=False)]
            )

    def replay(self, time: int, items: Iterable[Message | PortSysex]) -> None:
        """Bring channels to a state."""
        for item in items:
            instrument = self.instruments.get((item[0] if len(item) == 2 else item[3]) // PORTS)
            if instrument and len(item) == 2:
                apply_sysex(self.scheduler, self.journal, instrument, time, *item)
            elif instrument and len(item) == 4 and not self.is_patch_knob(item):
                self.scheduler.send_message(time, *item)
                if item[0] & 0xF0 in (CONTROL, PROGRAM):
                    answer(instrument, time, item, is_by_song=False)

    def is_patch_knob(self, message: Message) -> bool:
        """The sound itself holds what such a message did, and any edit since."""
        status, number, _, port = message
        instrument = self.instruments.get(port // PORTS)
        if instrument is None or status & 0xF0 != CONTROL:
            return False
        sound = instrument.channels.by_channel[port % PORTS * CHANNELS + (status & 0x0F)]
        return any(number in part.structure.knobs for part in sound.parts)

    def _hear(self, echoes: Events) -> None:
        self.knobs.follow(echoes)
        for instrument in self.instruments.values():
            follow_continuous(instrument, echoes)
        if echoes["source"].any():
            self.player.hear(echoes)

    def panic(self, time: int) -> None:
        for port, channel in itertools.product(sorted(self.ports_in_use), range(CHANNELS)):
            for number in (ALL_SOUND_OFF, RESET_CONTROLLERS):
                self.scheduler.send_message(time, CONTROL | channel, number, 0, port)
                if port == 0:
                    self.player.state.hear(CONTROL | channel, number, 0, port)

    def reset(self) -> None:
        """As new, with the player's sound as it would be if no controller or song had moved it."""
        instrument, master = self.instrument, self.master
        if instrument.before_take:
            instrument.load(0, instrument.before_take)
        turn_back(instrument, 0, only_songs=False)
        master.undo_song(0, 0)
        self.instruments, self.ports_in_use = {0: instrument}, {0}
        self.restart(self.scheduler.sample_rate, 0, keeps_controllers=False)

    def render(self, frames: int, channels: int = 2) -> NDArray[np.float32]:
        """This alone takes the lock itself."""
        with self.scheduler.lock:
            audio = self.scheduler.render(frames, channels)
            self.free_unused()
        return audio

    def free_unused(self) -> None:
        self._edits.free_unused()

    def go_live(self) -> None:
        """Before another thread starts to render."""
        self.scheduler.memory.touch()
        self.scheduler.is_live = True
        self._edits.prepare([])
        self._has_left_live.set()
        self.knobs.put_in_use(0)
        self._has_left_live = threading.Event()
        threading.Thread(target=self._preload, args=[self._has_left_live], daemon=True).start()

    def leave_live(self) -> None:
        self._has_left_live.set()
        self.scheduler.is_live = False
        self.scheduler.engine.voice_limit = self.scheduler.voices

    def _preload(self, has_left: threading.Event) -> None:
        """So that no program change waits for a file or a table."""
        pause_s = _IDLE_PAUSE_S
        with contextlib.suppress(SynthError):  # choosing the sound will say what is wrong
            while not has_left.wait(pause_s):
                is_busy = self.programs.prepare_one(self.scheduler.lock)
                pause_s = _BUSY_PAUSE_S if is_busy else _IDLE_PAUSE_S

    def serve(self, look_ahead: int) -> None:
        """While another thread renders: answer it, and send what is due within some samples."""
        scheduler = self.scheduler
        scheduler.collect()
        scheduler.flush()
        scheduler.feed(scheduler.clock + look_ahead)
        scheduler.flush()
