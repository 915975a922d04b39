"""The events inside the tracks of a MIDI file, read as tolerantly as hardware players do."""

from array import array
from pathlib import Path

from synth.errors import SynthError

MAX_EVENTS = 5_000_000

SYSEX, SYSEX_ESCAPE, META = 0xF0, 0xF7, 0xFF
TEXT, END_OF_TRACK, TEMPO, SEQUENCER_SPECIFIC = 0x01, 0x2F, 0x51, 0x7F
MARK_PREFIX = b"\x7dlivesynth"  # 0x7D is the manufacturer number for non-commercial use.
PADDING = b"\x00\x1a\xff\r\n "

_STRAY_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
# GS numbers its parts with the usual drum channel first.
_CHANNEL_OF_GS_PART = (9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15)


class _BrokenTrack(Exception):
    """Nothing after this point in the track can be trusted."""


class TrackEvents:
    """Gathers what matters to a synthesizer from one track after another, timed in ticks."""

    def __init__(self, path: str | Path, data: bytes) -> None:
        self._path, self._data = path, memoryview(data)
        self._events_left = MAX_EVENTS
        self.ticks = array("q")
        self.messages = array("I")  # Status in the lowest byte, then the two data bytes.
        self.tempo_ticks, self.tempos_us = array("q"), array("q")
        self.marks: list[tuple[int, int, str]] = []  # Tick, messages gathered so far, text.
        self.drum_switches: list[tuple[int, int | None, bool]] = []  # No channel: a reset.
        self.end_tick = 0
        self.faults: dict[str, int] = {}  # Each kind of damage, and the first byte that shows it.

    def read_track(self, start: int, end: int, tick: int) -> None:
        # This loop runs once for every event of a song, so the common path makes no calls.
        data = self._data[:end]
        add_tick, add_message = self.ticks.append, self.messages.append
        position, status, count, last_tick = start, 0, 0, tick
        try:
            for count in range(1, self._events_left + 1):  # noqa: B007
                last_tick = tick
                delta = data[position]
                if delta < 0x80:
                    position += 1
                else:
                    delta, position = _read_number(data, position)
                tick += delta

                first = data[position]
                if first >= 0xF0:
                    # Running status outlives these: the standard says no, but real files say yes.
                    if first == META and data[position + 1] == END_OF_TRACK:
                        last_tick = tick
                        self._check_end(data, position + 3)
                        break
                    position = self._read_system_event(data, position, tick)
                    continue
                if first >= 0x80:
                    status = first
                    position += 1
                    first = data[position]
                elif not status:
                    self.faults.setdefault("skipped data that has no status byte", position)
                    position += 1 if data[position + 2] >= 0x80 else 2
                    continue

                if 0xC0 <= status < 0xE0:
                    second = 0
                    position += 1
                else:
                    second = data[position + 1]
                    position += 2
                if first > 127 or second > 127:
                    self.faults.setdefault("data bytes over 127 were read as 127", position - 1)
                    first, second = min(first, 127), min(second, 127)
                add_tick(tick)
                add_message(status | first << 8 | second << 16)
            else:
                raise SynthError(f"{self._path}: too many events; the limit is {MAX_EVENTS:,}")
        except IndexError:
            self.faults.setdefault("a track stops without its end; playing what is there", end)
        except _BrokenTrack as error:
            self.faults.setdefault(f"{error}; the rest of the track is left out", position)
        self._events_left -= count
        self.end_tick = max(self.end_tick, last_tick)

    def _check_end(self, data: memoryview, position: int) -> None:
        if position > len(data):
            self.faults.setdefault("the end of a track lacks its last byte", len(data))
        elif bytes(data[position:]).strip(PADDING):
            self.faults.setdefault("ignored data after the end of a track", position)

    def _read_system_event(self, data: memoryview, position: int, tick: int) -> int:
        """Returns the position of the next event."""
        status = data[position]
        if status not in (META, SYSEX, SYSEX_ESCAPE):
            self.faults.setdefault("skipped system messages that belong in no file", position)
            return position + 1 + _STRAY_DATA_BYTES.get(status, 0)
        size, start = _read_number(data, position + (2 if status == META else 1))
        if start + size > len(data):
            raise _BrokenTrack("an event is longer than its track")
        payload = bytes(data[start : start + size])
        if status == SYSEX:
            self._read_sysex(payload, tick)
        elif status == META and data[position + 1] == TEMPO:
            self._read_tempo(payload, tick, position)
        elif status == META and data[position + 1] == SEQUENCER_SPECIFIC:
            self._read_mark(payload, tick)
        return start + size

    def _read_tempo(self, payload: bytes, tick: int, position: int) -> None:
        tempo_us = int.from_bytes(payload[:3])
        if len(payload) < 3 or tempo_us == 0:
            self.faults.setdefault("ignored a tempo that is zero or incomplete", position)
        else:
            self.tempo_ticks.append(tick)
            self.tempos_us.append(tempo_us)

    def _read_mark(self, payload: bytes, tick: int) -> None:
        if payload.startswith(MARK_PREFIX):
            text = payload.removeprefix(MARK_PREFIX).decode(errors="replace")
            self.marks.append((tick, len(self.ticks), text))

    def _read_sysex(self, payload: bytes, tick: int) -> None:
        match tuple(payload[:8]):
            case (0x41, _, 0x42, 0x12, 0x40, block, 0x15, drum_map) if block >> 4 == 1:
                self.drum_switches.append((tick, _CHANNEL_OF_GS_PART[block & 15], drum_map != 0))
            case (
                (0x7E, _, 0x09, 0x01 | 0x03, *_)  # General MIDI on
                | (0x41, _, 0x42, 0x12, 0x40, 0x00, 0x7F, 0x00)  # GS reset
                | (0x43, _, 0x4C, 0x00, 0x00, 0x7E, *_)  # XG on
            ):
                self.drum_switches.append((tick, None, False))


def _read_number(data: memoryview, position: int) -> tuple[int, int]:
    """A variable-length quantity, and the position after it."""
    number = 0
    for index in range(position, position + 4):
        byte = data[index]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number, index + 1
    raise _BrokenTrack("a time or length runs past four bytes")
