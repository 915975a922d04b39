"""The events inside the tracks of a MIDI file, read as tolerantly as hardware players do."""

from array import array
from pathlib import Path

from synth.errors import SynthError

MAX_EVENTS = 5_000_000

SYSEX, SYSEX_ESCAPE, META = 0xF0, 0xF7, 0xFF
TEXT, PORT, END_OF_TRACK, TEMPO = 0x01, 0x21, 0x2F, 0x51
TIME_SIGNATURE, SEQUENCER_SPECIFIC = 0x58, 0x7F
MARK_PREFIX = b"\x7dlivesynth"  # 0x7D is the manufacturer number for non-commercial use.
PADDING = b"\x00\x1a\xff\r\n "

_LONGEST_SYSEX = 4096  # No message that means anything here is longer.
_STRAY_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


class _BrokenTrack(Exception):
    """Nothing after this point in the track can be trusted."""


class TrackEvents:
    """Gathers what matters to a synthesizer from one track after another, timed in ticks."""

    def __init__(self, path: str | Path, data: bytes) -> None:
        self._path, self._data = path, memoryview(data)
        self._events_left = MAX_EVENTS
        self.ticks = array("q")
        self.messages = array("I")  # From the lowest byte: status, two data bytes, port.
        self.payloads: list[bytes] = []  # One for each message whose status is SYSEX or META.
        self.track_starts: list[int] = []
        self.beats_per_bar: float | None = None
        self._port_bits = 0
        self.tempo_ticks, self.tempos_us = array("q"), array("q")
        self.end_tick = 0
        self.faults: dict[str, int] = {}  # Each kind of damage, and the first byte that shows it.

    def read_track(self, start: int, end: int, tick: int) -> None:
        # This loop runs once for every event of a song, so the common path makes no calls.
        data = self._data[:end]
        add_tick, add_message = self.ticks.append, self.messages.append
        position, status, count, last_tick = start, 0, 0, tick
        self.track_starts.append(len(self.ticks))
        self._port_bits = 0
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
                add_message(status | first << 8 | second << 16 | self._port_bits)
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
        payload, kind = bytes(data[start : start + size]), data[position + 1]
        if status == SYSEX or (status == SYSEX_ESCAPE and payload.startswith(b"\xf0")):
            self._add(SYSEX, b"\xf0" + payload.removeprefix(b"\xf0"), tick)
        elif status == SYSEX_ESCAPE:
            self._continue_sysex(payload)
        elif kind == TEMPO:
            self._read_tempo(payload, tick, position)
        elif kind == PORT and payload:
            self._port_bits = payload[0] << 24
        elif kind == TIME_SIGNATURE and len(payload) > 1 and self.beats_per_bar is None:
            self.beats_per_bar = 4 * payload[0] / 2 ** payload[1]
        elif kind == SEQUENCER_SPECIFIC and payload.startswith(MARK_PREFIX):
            self._add(META, payload.removeprefix(MARK_PREFIX), tick)
        return start + size

    def _add(self, status: int, payload: bytes, tick: int) -> None:
        self.ticks.append(tick)
        self.messages.append(status | self._port_bits)
        self.payloads.append(payload)

    def _continue_sysex(self, packet: bytes) -> None:
        last = self.payloads[-1] if self.payloads else b""
        if last.startswith(b"\xf0") and not last.endswith(b"\xf7") and len(last) < _LONGEST_SYSEX:
            self.payloads[-1] += packet

    def _read_tempo(self, payload: bytes, tick: int, position: int) -> None:
        tempo_us = int.from_bytes(payload[:3])
        if len(payload) < 3 or tempo_us == 0:
            self.faults.setdefault("ignored a tempo that is zero or incomplete", position)
        else:
            self.tempo_ticks.append(tick)
            self.tempos_us.append(tempo_us)


def _read_number(data: memoryview, position: int) -> tuple[int, int]:
    """A variable-length quantity, and the position after it."""
    number = 0
    for index in range(position, position + 4):
        byte = data[index]
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            return number, index + 1
    raise _BrokenTrack("a time or length runs past four bytes")
