"""The player's own MIDI, from the inputs or from Python. It may change sounds and turn knobs."""

from collections.abc import Callable

import numpy as np

from synth.engine.codes import BANK, BANK_FINE, BRIGHTNESS, CONTROL, PROGRAM, SYSTEM, SYSTEM_RESET
from synth.engine.events import ANSWERED, LEARNT, MIDI, SYSEX
from synth.engine.state.channels import PORTS
from synth.errors import SynthError, warn_or_log
from synth.host.general_midi import GeneralMidi
from synth.host.instrument import Instrument
from synth.host.journal.midi_state import MidiState
from synth.host.midi.answers import answer, apply_sysex, reset
from synth.host.midi.knobs import LearntKnobs
from synth.host.midi.programs import Programs
from synth.host.midi.sysex_pieces import SysexPieces, needs_answer
from synth.host.scheduler import Events
from synth.host.timeline import Timeline

_FIELDS = ["time", "kind", "source", "status", "data1", "data2", "argument"]


class PlayerMidi:
    def __init__(self, timeline: Timeline, programs: Programs, knobs: LearntKnobs) -> None:
        self._scheduler, self._timeline = timeline.scheduler, timeline
        self._programs, self._knobs = programs, knobs
        self._banks: dict[tuple[int, int], int] = {}  # by channel and controller
        self._burst: list[tuple[int, int, int | None]] = []  # channel, program, place in the list
        self._sysex = SysexPieces()
        self.start(keeps_controllers=False)

    def start(self, keeps_controllers: bool) -> None:
        """On a new engine."""
        self._questions_answered = 0
        if not keeps_controllers:
            self.state = MidiState(self._scheduler.is_mpe)  # what the player has set, and no song

    def play(self, time: int, status: int, data1: int, data2: int) -> None:
        kind, channel = status & 0xF0, status & 0x0F
        is_slide = data1 == BRIGHTNESS and self.state.is_member(channel)
        is_knob = kind == CONTROL and not is_slide and self._knobs.claims(channel, data1)
        if not (is_knob and self._knobs.turn(time, channel, data1, data2)):
            self._scheduler.send_message(time, status, data1, data2)
            self._answer(time, status, data1, data2)
            self._end_burst(time)

    def play_sysex(self, time: int, message: bytes) -> None:
        self.state.hear_sysex(0, message)
        apply_sysex(self._timeline, time, 0, message)

    def hear(self, echoes: Events) -> None:
        """The engine has done its share of what came from the inputs."""
        if not echoes["source"].any():
            return
        echoes = echoes[(echoes["source"] > 0) & np.isin(echoes["kind"], (MIDI, SYSEX, LEARNT))]
        questions = 0
        for echo in echoes[_FIELDS].tolist():
            time, kind, source, status, data1, data2, argument = echo
            # A bank select must follow the changes before it only where each of them counts.
            is_bank = status & 0xF0 == CONTROL and data1 in (BANK, BANK_FINE)
            if status & 0xF0 != PROGRAM and (not is_bank or self._timeline.now.general_midi):
                _attempt(self._end_burst, 0)
            if kind == SYSEX:
                questions += data2
                message = self._sysex.add(source, data1, data2, argument)
                if message and needs_answer(message):
                    _attempt(self.play_sysex, 0, message)
            else:
                questions += status & 0xF0 == PROGRAM or status == SYSTEM_RESET
                # A footswitch is told by its timing, which busy Python must not change.
                work, at = (self.play, time) if kind == LEARNT else (self._answer, 0)
                _attempt(work, at, status, data1, data2)
        _attempt(self._end_burst, 0)
        if questions:
            self._questions_answered += questions
            self._scheduler.send(0, ANSWERED, self._questions_answered)

    def _answer(self, time: int, status: int, data1: int, data2: int) -> None:
        kind, channel = status & 0xF0, status & 0x0F
        if status == SYSTEM_RESET:
            self.state.reset(range(PORTS))
            reset(self._timeline, time, "system")
        if kind == SYSTEM or (kind == PROGRAM and self.state.is_member(channel)):
            return
        if kind >= CONTROL:
            self.state.hear(status, data1, data2, 0)
        if kind == CONTROL and data1 in (BANK, BANK_FINE):
            self._banks[channel, data1] = data2
        if kind == CONTROL:
            self._knobs.note_choice(channel, data1, data2)
            answer(self._timeline, time, (status, data1, data2, 0), is_by_song=False)
        elif kind == PROGRAM:
            halves = [self._banks.get((channel, cc), 0) for cc in (BANK, BANK_FINE)]
            self._burst.append((channel, data1, self._programs.number_for(data1, halves)))

    def _end_burst(self, time: int) -> None:
        """Of program changes that come together, only the last is ever heard, and loaded."""
        burst, self._burst, programs = self._burst, [], self._programs
        if not burst:
            return
        known = [number for *_, number in burst if number is not None]

        def select_each(general_midi: GeneralMidi) -> None:
            for channel, program, _ in burst:
                general_midi.select(channel, program)

        def choose(draft: Instrument) -> None:
            has_list = programs.list.set_list is not None
            # A setup with a sound for each channel would be lost to any one channel's change.
            has_channels = any(part.zone.channel for part in draft.sound.parts)
            if draft.general_midi and not has_list:
                draft.change_programs(select_each)
            elif known and (has_list or not has_channels):
                programs.select(draft, known[-1])

        programs.change(self._timeline, time, choose)


def _attempt(work: Callable[..., None], *arguments: object) -> None:
    """One message that fails must not take those behind it along."""
    try:
        work(*arguments)
    except (SynthError, Warning) as error:
        warn_or_log(str(error))
