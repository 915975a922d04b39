"""Reads a Standard MIDI File into timed channel messages, SysEx and a tempo map."""

import contextlib
import itertools
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from synth.errors import SynthError, warn
from synth.formats.files import read_bytes
from synth.formats.midi.ordering import early_note_offs, find_resets, merged_order
from synth.formats.midi.tracks import META, PADDING, SYSEX, TrackEvents

MAX_FILE_BYTES = 64 << 20
MAX_CHUNKS = 65_535
MAX_LENGTH_HOURS = 12

_DEFAULT_TEMPO_US = 500_000
_LEFTOVERS = "left out what follows the last track that the header promises"
_SMPTE_FRAMES_PER_S = {24: 24.0, 25: 25.0, 29: 30_000 / 1001, 30: 30.0}
_LONGEST_WRAPPER_BYTES = 4096  # MacBinary and the like put a header of their own in front.
_RMID_SONG = re.compile(rb"data(.{4})MThd", re.DOTALL)
_TRACK_ENDING = b"\xff\x2f\x00"


@dataclass(frozen=True)
class Mark:
    """Text that this synthesizer left in a take. `index` messages come before it."""

    index: int
    time_s: float
    text: str


@dataclass(frozen=True)
class Sysex:
    index: int
    time_s: float
    port: int
    message: bytes


@dataclass(frozen=True, eq=False)
class Song:
    times_s: NDArray[np.float64]
    messages: NDArray[np.uint8]  # A row a message: status and two data bytes, an unused one 0.
    ports: NDArray[np.uint8]
    length_s: float
    marks: list[Mark]
    sysex: list[Sysex]
    tempos: NDArray[np.float64]  # A row a change: seconds, beats, beats a minute.
    beats_per_bar: float


def read_song(path: str | Path) -> Song:
    return parse_song(path, read_bytes(path, MAX_FILE_BYTES, "MIDI file"))


def parse_song(path: str | Path, content: bytes) -> Song:
    """`path` only names it in messages."""
    data, header = _unwrap(path, content)
    file_type, promised_tracks, division = struct.unpack_from(">3H", data, header + 8)
    faults: dict[str, int] = {}
    if file_type > 2:
        faults[f"type {file_type} is not 0, 1 or 2; assumed 1"] = header + 8
    spans = list(_track_spans(path, data, header, faults))
    if not spans:
        raise SynthError(f"{path}: the MIDI file has no tracks")
    if len(spans) < promised_tracks:
        faults[f"only {len(spans)} of {promised_tracks} tracks are there"] = len(data)

    def read(some_spans: list[tuple[int, int]]) -> tuple[Song, dict[str, int]]:
        events = _read_tracks(path, data, some_spans, in_turn=file_type == 2)
        return _merge(path, events, _TempoMap(path, division, events)), events.faults

    promised = spans[: promised_tracks or None]
    song, track_faults = read(promised)
    if len(promised) < len(spans):
        # A header may miscount. But a file that was saved over a longer one keeps scraps of it.
        whole = None
        if not len(song.messages) or all(a[1] + 8 == b[0] for a, b in itertools.pairwise(spans)):
            with contextlib.suppress(SynthError):
                whole, whole_faults = read(spans)
        if whole and (
            not len(song.messages) or (whole_faults == track_faults and _fits(whole, song))
        ):
            song, track_faults = whole, whole_faults
        else:
            faults[_LEFTOVERS] = promised[-1][1]
    for fault, position in (faults | track_faults).items():
        warn(f"{path}: byte {position}: {fault}")
    return song


def _fits(whole: Song, promised: Song) -> bool:
    return whole.length_s <= 2 * promised.length_s + 10


def _read_tracks(
    path: str | Path, data: bytes, spans: list[tuple[int, int]], in_turn: bool
) -> TrackEvents:
    events = TrackEvents(path, data)
    for start, end in spans:
        first_tick = events.end_tick if in_turn else 0
        if in_turn:  # Each track is a piece of its own, which starts at the default tempo.
            events.tempo_ticks.append(first_tick)
            events.tempos_us.append(_DEFAULT_TEMPO_US)
        events.read_track(start, end, first_tick)
    return events


def _unwrap(path: str | Path, data: bytes) -> tuple[bytes, int]:
    """`data` without what RMID appends to the song, and where its header, which is whole, is."""
    if not data:
        raise SynthError(f"{path}: the MIDI file is empty")
    header = data.find(b"MThd", 0, _LONGEST_WRAPPER_BYTES)
    if data.startswith(b"RIFF") and (wrapped := _RMID_SONG.search(data)):
        header = wrapped.end(1)
        end = header + int.from_bytes(wrapped[1], "little")
        if data.endswith(_TRACK_ENDING, 0, end) and not data.startswith(b"MTrk", end):
            data = data[:end]
    if header < 0:
        raise SynthError(f'{path}: not a MIDI file: it does not begin with "MThd"')
    if len(data) < header + 14:
        raise SynthError(f"{path}: byte {len(data)}: the MIDI file stops inside its header")
    return data, header


def _track_spans(
    path: str | Path, data: bytes, position: int, faults: dict[str, int]
) -> Iterator[tuple[int, int]]:
    """Where each track's events start and end. A wrong chunk length gives way to the next tag."""
    for _ in range(MAX_CHUNKS + 2):
        if position + 8 > len(data):
            return
        start, end = position + 8, _chunk_end(data, position)
        following = end
        if not _is_boundary(data, end):
            following = data.find(b"MTrk", start)
            following = len(data) if following < 0 else following
        if data.startswith(b"MTrk", position):
            if (seam := data.find(_TRACK_ENDING + b"MTrk", start, following)) >= 0:
                following = seam + len(_TRACK_ENDING)
            is_cut_short = not data.endswith(_TRACK_ENDING, start, end)
            if end > following or (is_cut_short and data[end:following].strip(PADDING)):
                faults.setdefault("a track is not as long as it says", position + 4)
                end = following
            yield start, end
        position = following
    raise SynthError(f"{path}: too many tracks; the limit is {MAX_CHUNKS:,}")


def _chunk_end(data: bytes, position: int) -> int:
    return position + 8 + int.from_bytes(data[position + 4 : position + 8])


def _is_boundary(data: bytes, position: int) -> bool:
    tag = data[position : position + 4]
    if position == len(data) or tag == b"MTrk":
        return True
    return all(32 <= byte < 127 for byte in tag) and _chunk_end(data, position) <= len(data)


class _TempoMap:
    def __init__(self, path: str | Path, division: int, events: TrackEvents) -> None:
        if division & 0x8000:
            self._ticks = np.zeros(1, np.int64)
            self._tick_lengths_s = np.array([_smpte_tick_s(path, division)])
        elif division == 0:
            raise SynthError(f"{path}: the header gives 0 ticks a beat; it must be 1 to 32,767")
        else:
            ticks = np.concatenate([[0], events.tempo_ticks]).astype(np.int64)
            tempos_us = np.concatenate([[_DEFAULT_TEMPO_US], events.tempos_us])
            order = np.argsort(ticks, kind="stable")
            self._ticks, self._tick_lengths_s = ticks[order], tempos_us[order] / (1e6 * division)
        spans_s = np.diff(self._ticks) * self._tick_lengths_s[:-1]
        self._starts_s = np.concatenate([[0.0], np.cumsum(spans_s)])
        # A song that states no tempo has no changes, not even to the default.
        bpm = 60 / (self._tick_lengths_s * division)
        changes = np.stack([self._starts_s, self._ticks / division, bpm], axis=1)
        self.changes = changes if len(changes) > 1 else changes[:0]

    def seconds(self, ticks: ArrayLike) -> NDArray[np.float64]:
        ticks = np.asarray(ticks, np.int64)
        span = np.searchsorted(self._ticks, ticks, side="right") - 1
        times_s: NDArray[np.float64] = (ticks - self._ticks[span]) * self._tick_lengths_s[span]
        times_s += self._starts_s[span]
        return times_s


def _smpte_tick_s(path: str | Path, division: int) -> float:
    frame_rate, ticks_per_frame = 256 - (division >> 8), division & 0xFF
    if frame_rate not in _SMPTE_FRAMES_PER_S or ticks_per_frame == 0:
        raise SynthError(
            f"{path}: the header gives {frame_rate} SMPTE frames a second of {ticks_per_frame} "
            "ticks; it must be 24, 25, 29 or 30 frames of 1 to 255 ticks"
        )
    return 1 / (_SMPTE_FRAMES_PER_S[frame_rate] * ticks_per_frame)


def _merge(path: str | Path, events: TrackEvents, tempo_map: _TempoMap) -> Song:
    length_s = float(tempo_map.seconds(events.end_tick))
    if length_s > MAX_LENGTH_HOURS * 3600:
        raise SynthError(
            f"{path}: the song lasts {length_s / 3600:,.1f} hours; "
            f"the limit is {MAX_LENGTH_HOURS} hours"
        )
    rows = np.asarray(events.messages, "<u4").view(np.uint8).reshape(-1, 4)
    is_reset = find_resets(events, rows)
    order = merged_order(events, rows, is_reset)
    if META not in rows[:, 0]:  # A take of our own holds just what was played.
        order = np.delete(order, early_note_offs(rows[order], is_reset[order]))
    payload_numbers = (np.cumsum(rows[:, 0] >= SYSEX) - 1)[order]
    rows, times_s = rows[order], tempo_map.seconds(np.asarray(events.ticks, np.int64)[order])
    marks, sysex, is_message = [], [], rows[:, 0] < SYSEX
    for earlier, place in enumerate(np.flatnonzero(~is_message).tolist()):
        when, payload = (
            (place - earlier, float(times_s[place])),
            events.payloads[payload_numbers[place]],
        )
        if rows[place, 0] == META:
            marks.append(Mark(*when, payload.decode(errors="replace")))
        else:
            sysex.append(Sysex(*when, int(rows[place, 3]), payload))
    messages, ports = np.ascontiguousarray(rows[is_message, :3]), rows[is_message, 3]
    return Song(
        times_s[is_message], messages, ports, length_s, marks, sysex, tempo_map.changes,
        events.beats_per_bar or 4,
    )  # fmt: skip
