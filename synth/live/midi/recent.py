"""The latest incoming messages, in words."""

import collections

from synth.engine import codes
from synth.engine.events import SYSEX
from synth.host.scheduler import Events, messages_of
from synth.patch.notes import note_name

_KEPT = 32
_SYSTEM_MESSAGES = {
    codes.SYSTEM: "SysEx",
    codes.START: "start",
    codes.CONTINUE: "continue",
    codes.STOP: "stop",
    codes.SYSTEM_RESET: "system reset",
}


def _describe(status: int, data1: int, data2: int) -> str:
    kind, note, wide = status & 0xF0, note_name(data1 & 0x7F), data2 << 7 | data1
    if kind == codes.SYSTEM:
        return _SYSTEM_MESSAGES.get(status, f"song position {wide}")
    text = {
        codes.NOTE_OFF: f"note off {note}",
        codes.NOTE_ON: f"note on {note} velocity {data2}" if data2 else f"note off {note}",
        codes.KEY_PRESSURE: f"key pressure {note} {data2}",
        codes.CONTROL: f"CC {data1} = {data2}",
        codes.PROGRAM: f"program {data1}",
        codes.PRESSURE: f"pressure {data1}",
        codes.BEND: f"bend {wide - 8192:+}",
    }[kind]
    return f"ch {(status & 0x0F) + 1} {text}"


class RecentMessages:
    def __init__(self) -> None:
        self._messages: collections.deque[list[int]] = collections.deque(maxlen=_KEPT)

    def hear(self, echoes: Events) -> None:
        """Clocks are left out, as they would hide all else."""
        is_unfinished = (echoes["kind"] == SYSEX) & (echoes["data2"] == 0)
        is_shown = (echoes["status"] >= codes.NOTE_OFF) & (echoes["status"] != codes.CLOCK)
        self._messages.extend(
            messages_of(echoes[is_shown & ~is_unfinished][-_KEPT:])[:, :3].tolist()
        )

    def texts(self) -> list[str]:
        return [_describe(*message) for message in self._messages.copy()]
