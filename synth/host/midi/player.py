"""The player's own MIDI, from the inputs or from Python. It may change sounds and turn knobs."""

import numpy as np

from synth.engine.codes import BANK, BANK_FINE, BRIGHTNESS, CONTROL, PROGRAM, SYSTEM, SYSTEM_RESET
from synth.engine.events import ANSWERED, LEARNT, MIDI, SYSEX
from synth.engine.state.channels import PORTS
from synth.errors import SynthError, warn_or_log
from synth.host.instrument import Instrument
from synth.host.journal.midi_state import Message, MidiState
from synth.host.journal.records import Journal
from synth.host.midi.answers import answer, apply_sysex, reset
from synth.host.midi.knobs import LearntKnobs
from synth.host.midi.programs import Programs
from synth.host.scheduler import Events, Scheduler


class PlayerMidi:
    def __init__(
        self, scheduler: Scheduler, journal: Journal, instrument: Instrument, programs: Programs,
        knobs: LearntKnobs, state: MidiState,
    ) -> None:  # fmt: skip
        self._scheduler, self._journal, self._instrument = scheduler, journal, instrument
        self._programs, self._knobs = programs, knobs
        self.state = state  # what the player has set, and no song
        self._questions_answered = 0
        self._changed_channels: set[int] = set()  # in General MIDI, until they get their sounds
        self._sysex_so_far: dict[int, bytes] = {}  # by input

    def play(self, time: int, status: int, data1: int, data2: int) -> None:
        kind, channel = status & 0xF0, status & 0x0F
        is_slide = data1 == BRIGHTNESS and self.state.is_member(channel)
        is_knob = kind == CONTROL and not is_slide and self._knobs.claims(channel, data1)
        if not (is_knob and self._knobs.turn(time, channel, data1, data2)):
            self._scheduler.send_message(time, status, data1, data2)
            self._select(time, self._answer(time, (status, data1, data2, 0)))

    def play_sysex(self, time: int, message: bytes) -> None:
        self.state.hear_sysex(0, message)
        apply_sysex(self._scheduler, self._journal, self._instrument, time, 0, message)

    def hear(self, echoes: Events) -> None:
        """The engine has done its share of what came from the inputs."""
        echoes = echoes[(echoes["source"] > 0) & np.isin(echoes["kind"], (MIDI, SYSEX, LEARNT))]
        questions, program = 0, None
        for echo in echoes[["kind", "source", "status", "data1", "data2", "argument"]].tolist():
            kind, source, status, data1, data2, argument = echo
            try:
                if kind == SYSEX:
                    questions += data2
                    self._hear_sysex(
                        source, argument.to_bytes(8, "little", signed=True)[:data1], data2
                    )
                elif kind == LEARNT:
                    self.play(0, status, data1, data2)
                else:
                    questions += status & 0xF0 == PROGRAM or status == SYSTEM_RESET
                    chosen = self._answer(0, (status, data1, data2, 0))
                    program = program if chosen is None else chosen
            except SynthError as error:
                warn_or_log(str(error))
        try:
            self._select(0, program)  # of a burst, only the last is ever heard
        except SynthError as error:
            warn_or_log(str(error))
        finally:
            if questions:
                self._questions_answered += questions
                self._scheduler.send(0, ANSWERED, self._questions_answered)

    def _hear_sysex(self, source: int, piece: bytes, is_last: bool) -> None:
        before = self._sysex_so_far.pop(source, b"")
        message = piece if piece.startswith(bytes([SYSTEM])) else before + piece
        if is_last:
            self.play_sysex(0, message)
        else:
            self._sysex_so_far[source] = message

    def _answer(self, time: int, message: Message) -> int | None:
        """Returns the program that it chooses from the set list or the bank, if any."""
        status, data1, data2, _ = message
        instrument, programs = self._instrument, self._programs
        kind, channel = status & 0xF0, status & 0x0F
        if status == SYSTEM_RESET:
            self.state.reset(range(PORTS))
            reset(self._scheduler, instrument, time, "system")
        if kind == SYSTEM or (kind == PROGRAM and self.state.is_member(channel)):
            return None
        if kind >= CONTROL:
            self.state.hear(*message)
        if kind == CONTROL and data1 in (BANK, BANK_FINE):
            programs.select_bank(channel, data1, data2)
        if kind == CONTROL:
            answer(instrument, time, message, is_by_song=False)
        if kind != PROGRAM:
            return None
        if instrument.general_midi and not programs.set_list:
            instrument.general_midi.select(channel, data1)
            self._changed_channels.add(channel)
            return None
        # A setup with a sound for each channel would be lost to any one channel's change.
        has_channels = any(part.zone.channel for part in instrument.sound.parts)
        is_ignored = has_channels and not programs.set_list
        return None if is_ignored else programs.number_for(channel, data1)

    def _select(self, time: int, program: int | None) -> None:
        channels, self._changed_channels = self._changed_channels, set()
        if channels and self._instrument.general_midi:
            self._instrument.follow_programs(time, sorted(channels))
        if program is not None:
            self._programs.select(time, program)
