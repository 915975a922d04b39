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
from synth.engine.events import MIDI
from synth.host.scheduler import Events, messages_of

_BEND_CENTRE = (0, 64)

Message = tuple[int, int, int]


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
        echoes = echoes[(echoes["kind"] == MIDI) & (~is_control | is_pedal)]
        for source, message in zip(
            echoes["source"].tolist(), messages_of(echoes)[:, :3].tolist(), strict=True
        ):
            status, data1, data2 = message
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
            else:  # the engine lets go for all, whoever asks
                for undo in self._undo.values():
                    undo.discard(remedy)

    def release(self, source: int) -> list[Message]:
        """What another source holds too stays down."""
        undo = self._undo.pop(source, set())
        return sorted(undo.difference(*self._undo.values()))
