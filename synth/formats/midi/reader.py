"""Reads a Standard MIDI File into arrays of timed channel messages."""

import bisect
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from synth.errors import SynthError, warn
from synth.formats.files import read_bytes
from synth.formats.midi.tracks import PADDING, TrackEvents

MAX_FILE_BYTES = 64 << 20
MAX_CHUNKS = 65_535
MAX_LENGTH_HOURS = 12

_DEFAULT_TEMPO_US = 500_000
_DRUM_CHANNEL = 9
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


@dataclass(frozen=True, eq=False)
class Song:
    times_s: NDArray[np.float64]
    messages: NDArray[np.uint8]  # A row a message: status and two data bytes, an unused one 0.
    length_s: float
    marks: list[Mark]
    drum_switches: list[tuple[float, int, bool]]  # Time, channel from 0, whether it plays drums.


def read_song(path: str | Path) -> Song:
    """Within one tick, messages keep the order of their tracks, then their order in the track."""
    data, header = _unwrap(path, read_bytes(path, MAX_FILE_BYTES, "MIDI file"))
    file_type, promised_tracks, division = struct.unpack_from(">3H", data, header + 8)
    events = TrackEvents(path, data)
    if file_type > 2:
        events.faults[f"type {file_type} is not 0, 1 or 2; assumed 1"] = header + 8

    track_count = 0
    for start, end in _track_spans(path, data, header, events.faults):
        first_tick = events.end_tick if file_type == 2 else 0
        if file_type == 2:  # Each track is a piece of its own, which starts at the default tempo.
            events.tempo_ticks.append(first_tick)
            events.tempos_us.append(_DEFAULT_TEMPO_US)
        events.read_track(start, end, first_tick)
        track_count += 1
    if track_count == 0:
        raise SynthError(f"{path}: the MIDI file has no tracks")
    if track_count < promised_tracks:
        events.faults[f"only {track_count} of {promised_tracks} tracks are there"] = len(data)

    song = _merge(path, events, _TempoMap(path, division, events))
    for fault, position in events.faults.items():
        warn(f"{path}: byte {position}: {fault}")
    return song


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
    ticks = np.asarray(events.ticks, np.int64)
    order = np.argsort(ticks, kind="stable")
    ticks.sort()
    packed = np.asarray(events.messages, "<u4")[order]
    messages = np.ascontiguousarray(packed.view(np.uint8).reshape(-1, 4)[:, :3])

    marks = _timed_marks(events, tempo_map, ticks, order)
    switches = list(_drum_switches(events))
    switch_times_s = tempo_map.seconds([tick for tick, _, _ in switches]).tolist()
    timed_switches = [
        (time_s, channel, is_drums)
        for time_s, (_, channel, is_drums) in zip(switch_times_s, switches, strict=True)
    ]
    return Song(tempo_map.seconds(ticks), messages, length_s, marks, timed_switches)


def _timed_marks(
    events: TrackEvents, tempo_map: _TempoMap, ticks: NDArray[np.int64], order: NDArray[np.intp]
) -> list[Mark]:
    """`ticks` are those of the merged messages, and `order` their places before merging."""
    marks = sorted(events.marks, key=lambda mark: mark[0])
    mark_ticks = np.array([tick for tick, _, _ in marks], np.int64)
    tick_spans = np.searchsorted(ticks, mark_ticks[:, None] + [0, 1]).tolist()
    times_s = tempo_map.seconds(mark_ticks).tolist()
    return [
        Mark(bisect.bisect_left(order, gathered, *span), time_s, text)
        for (_, gathered, text), span, time_s in zip(marks, tick_spans, times_s, strict=True)
    ]


def _drum_switches(events: TrackEvents) -> Iterator[tuple[int, int, bool]]:
    """The switches in time order, with each reset spelt out for the channels that it changes."""
    switched: dict[int, bool] = {}
    # A reset goes first in its tick: it is never meant to undo the set-up of another track.
    in_order = sorted(events.drum_switches, key=lambda switch: (switch[0], switch[1] is not None))
    for tick, channel, is_drums in in_order:
        if channel is None:
            yield from ((tick, each, each == _DRUM_CHANNEL) for each in switched)
            switched.clear()
        else:
            switched[channel] = is_drums
            yield tick, channel, is_drums
