"""What each input holds down, so that it can be let go when the input is lost."""

import numpy as np

from synth.engine.codes import (
    BEND,
    CONTROL,
    NOTE_OFF,
    NOTE_ON,
    PRESSURE,
    SOFT,
    SOSTENUTO,
    SUSTAIN,
)
from synth.engine.events import MIDI, STILL_HELD
from synth.host.scheduler import Events

_BEND_CENTRE = (0, 64)

Message = tuple[int, int, int]


def _has_holders(message: Message) -> bool:
    kind = message[0] & 0xF0
    return kind == NOTE_OFF or (kind == CONTROL and message[1] != SOFT)


class HeldByPorts:
    """For each source, the messages that would undo what it has done and not yet undone."""

    def __init__(self) -> None:
        self._undo: dict[int, set[Message]] = {}

    @property
    def sources(self) -> set[int]:
        return {source for source, undo in list(self._undo.items()) if undo}

    def hear(self, echoes: Events) -> None:
        """`echoes` are from the inputs."""
        is_control = echoes["status"] & 0xF0 == CONTROL
        is_pedal = np.isin(echoes["data1"], (SUSTAIN, SOSTENUTO, SOFT))
        echoes = echoes[np.isin(echoes["kind"], (MIDI, STILL_HELD)) & (~is_control | is_pedal)]
        fields = ["kind", "source", "status", "data1", "data2"]
        for outcome, source, status, data1, data2 in echoes[fields].tolist():
            kind = status & 0xF0
            if kind in (NOTE_ON, NOTE_OFF):
                remedy = NOTE_OFF | status & 0x0F, data1, 0
                is_held = kind == NOTE_ON and data2 > 0
            elif kind == CONTROL:
                remedy, is_held = (status, data1, 0), data2 > 0
            elif kind == BEND:
                remedy, is_held = (status, *_BEND_CENTRE), (data1, data2) != _BEND_CENTRE
            elif kind == PRESSURE:
                remedy, is_held = (status, 0, 0), data1 > 0
            else:
                continue
            if is_held:
                self._undo.setdefault(source, set()).add(remedy)
            elif outcome == STILL_HELD:
                self._undo.get(source, set()).discard(remedy)
            else:
                for undo in self._undo.values():
                    undo.discard(remedy)

    def release(self, source: int) -> list[Message]:
        """What another source holds too stays down. The engine sees to keys and pedals."""
        undo = self._undo.pop(source, set())
        only_own = undo.difference(*self._undo.values())
        return sorted(each for each in undo if each in only_own or _has_holders(each))
