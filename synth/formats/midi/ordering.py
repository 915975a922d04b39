"""Puts the tracks' messages into one order, and pairs their note-ons and note-offs.

A message is a row: status, two data bytes, port.
"""

import numpy as np
from numpy.typing import NDArray

from synth.formats.midi.sysex import reset_of
from synth.formats.midi.tracks import SYSEX, TrackEvents

Rows = NDArray[np.uint8]
Places = NDArray[np.intp]

_NOTE_OFF, _NOTE_ON, _CONTROL = 0x80, 0x90, 0xB0
_ALL_SOUND_OFF, _ALL_NOTES_OFF = 120, 123


def _channels(rows: Rows) -> NDArray[np.int64]:
    return rows[:, 3].astype(np.int64) << 4 | rows[:, 0] & 0x0F


def _strikes(rows: Rows) -> NDArray[np.bool_]:
    return np.asarray((rows[:, 0] & 0xF0 == _NOTE_ON) & (rows[:, 2] > 0))


def find_resets(events: TrackEvents, rows: Rows) -> NDArray[np.bool_]:
    is_reset, places = np.zeros(len(rows), bool), np.flatnonzero(rows[:, 0] >= SYSEX)
    is_reset[places] = [reset_of(payload) is not None for payload in events.payloads]
    return np.asarray(is_reset & (rows[:, 0] == SYSEX))


def merged_order(events: TrackEvents, rows: Rows, is_reset: NDArray[np.bool_]) -> Places:
    """In one tick: resets, then each channel's set-up from all tracks, then its notes.

    A track's own order is kept for each channel, and so is what it puts before a reset.
    """
    ticks, places = np.asarray(events.ticks, np.int64), np.arange(len(rows))
    if len(events.track_starts) == 1 or not len(rows):
        return places
    begins_run = np.diff(ticks, prepend=-1) != 0
    begins_run[[start for start in events.track_starts if start < len(rows)]] = True
    runs = np.cumsum(begins_run)  # A run is one track's messages on one tick.
    _, lanes = np.unique(runs << 12 | _channels(rows), return_inverse=True)
    first_strikes, last_resets = np.full(len(rows), len(rows)), np.full(len(rows) + 1, -1)
    strikes = places[_strikes(rows)]
    np.minimum.at(first_strikes, lanes[strikes], strikes)
    np.maximum.at(last_resets, runs[is_reset], places[is_reset])
    turns = np.where(places <= last_resets[runs], 0, 1 + (places >= first_strikes[lanes]))
    return np.argsort(3 * ticks + turns, kind="stable")


def early_note_offs(rows: Rows, is_reset: NDArray[np.bool_]) -> list[int]:
    """The note-offs that would lift a key while a later note on it has yet to end."""
    kinds, channels = rows[:, 0] & 0xF0, _channels(rows)
    ends_all = (kinds == _CONTROL) & (
        (rows[:, 1] == _ALL_SOUND_OFF) | (rows[:, 1] >= _ALL_NOTES_OFF)
    )
    # No pair reaches across a message that lifts all of its channel's keys.
    by_channel, sections = np.argsort(channels, kind="stable"), np.cumsum(is_reset)
    sections[by_channel] += np.cumsum(ends_all[by_channel])
    notes = np.flatnonzero((kinds == _NOTE_ON) | (kinds == _NOTE_OFF))
    keys = (sections[notes] << 12 | channels[notes]) << 7 | rows[notes, 1]
    by_key = np.argsort(keys, kind="stable")
    notes, keys = notes[by_key], keys[by_key]
    strikes, early = _strikes(rows)[notes], []
    for key in np.unique(keys[1:][strikes[1:] & strikes[:-1] & (keys[1:] == keys[:-1])]):
        start, end = np.searchsorted(keys, [key, key + 1])
        early += notes[start:end][_inner_offs(strikes[start:end])].tolist()
    return early


def _inner_offs(strikes: NDArray[np.bool_]) -> list[int]:
    """Of one key. Where its note-offs never catch up, the next of them ends the key."""
    depths = np.cumsum(np.where(strikes, 1, -1))
    lowest_ahead = np.minimum.accumulate(depths[::-1])[::-1]
    inner, floor = [], None
    for place, (is_strike, depth, lowest) in enumerate(
        zip(strikes.tolist(), depths.tolist(), lowest_ahead.tolist(), strict=True)
    ):
        if is_strike:
            floor = depth - 1 if floor is None else floor
        elif floor is not None and lowest <= floor < depth:
            inner.append(place)
        else:
            floor = None
    return inner
