"""The piece that `synth demo` plays: thirteen bars in D minor that end in the major.

Times are in beats. A step pattern has a character a sixteenth: a dot rests, and a digit strikes
with that ninth of full velocity.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import mido

from synth.api.synthesizer import Synth
from synth.patch.patch import Patch
from synth.patch.setup import Part, Setup

_BEAT_S = 60 / 108
_BAR, _STEP = 4, 0.25
_PAD, _KEYS, _BASS, _LEAD, _PLUCK, _BELL, _DRUMS = 0, 1, 2, 3, 4, 5, 9
_WHEEL, _CUTOFF = 1, 74
_KICK, _SNARE, _CLAP, _HAT, _OPEN_HAT, _CRASH = 36, 38, 39, 42, 46, 49

# A bass note and a chord for each bar.
_D_MINOR, _B_FLAT = (38, (57, 60, 64, 65)), (34, (57, 62, 65, 69))
_F, _C, _G_MINOR = (41, (55, 57, 60, 65)), (36, (55, 60, 62, 64)), (43, (58, 62, 65, 69))
_A, _D_MAJOR = (33, (55, 57, 61, 64)), (38, (57, 62, 64, 66))
_BARS = (
    _D_MINOR, _B_FLAT,
    _D_MINOR, _B_FLAT, _F, _C,
    _G_MINOR, _D_MINOR, _B_FLAT, _A,
    _B_FLAT, _C,
)  # fmt: skip
_GROOVE_BAR, _LIFT_BAR, _LAST_BAR = 2, 6, len(_BARS)
_END, _LAST_CHORD_BEATS = _LAST_BAR * _BAR, 6

# From bar 5: a note, its beats, and the semitones that it bends up from.
_MELODY_START = 4 * _BAR
_MELODY = (
    (69, 1.5, 2), (72, 0.5, 0), (74, 0.75, 0), (72, 0.75, 0), (69, 0.5, 0),
    (67, 2.5, 0), (None, 0.5, 0), (69, 0.5, 0), (72, 0.5, 0),
    (74, 1.5, 2), (77, 0.5, 0), (79, 0.75, 0), (77, 0.75, 0), (74, 0.5, 0),
    (76, 0.75, 0), (77, 0.25, 0), (69, 2, 0), (None, 0.5, 0), (72, 0.5, 0),
    (74, 0.75, 0), (77, 0.75, 0), (81, 1.5, 2), (79, 0.5, 0), (77, 0.5, 0),
    (76, 2, 0), (73, 0.75, 0), (76, 0.75, 0), (79, 0.5, 0),
    (81, 2.5, 2), (77, 0.5, 0), (81, 0.5, 0), (82, 0.5, 0),
    (84, 1.5, 2), (79, 0.5, 0), (81, 0.5, 0), (84, 0.5, 0), (88, 1, 0),
    (86, 4.5, 2),
)  # fmt: skip

_INTRO = {_HAT: "4.5.4.5.5.6.6...", _SNARE: "............4567"}
_GROOVE = {
    _KICK: "8.....7...8.....",
    _SNARE: "....8.......8..4",
    _HAT: "7.6.7.647.6.7...",
    _OPEN_HAT: "..............6.",
}
_LIFT = {
    _KICK: "8...8...8...8...",
    _SNARE: "....7.......7...",
    _CLAP: "....7.......7...",
    _HAT: "75.475.475.475.4",
    _OPEN_HAT: "..6...6...6...6.",
}
_FILL = {
    _KICK: "8...8...8.....7.",
    _SNARE: "....7.57........",
    _HAT: "75.475..........",
    50: "........76......",
    47: "..........76....",
    43: "............77..",
    41: "..............77",
}
_DRUM_BARS = ({}, _INTRO, *[_GROOVE] * 3, _FILL, *[_LIFT] * 5, _FILL)


def setup() -> Setup:
    """The band. The pad comes first, so its reverb serves them all."""

    def player(name: str, channel: int, gain_db: float, pan: float = 0.0) -> Part:
        patch = Patch.load(name)
        patch["delay.time_s"], patch["reverb.decay_s"] = 0.75 * _BEAT_S, 2.6
        return Part(patch, channel + 1, gain_db=gain_db, pan=pan)

    parts = [
        player("warm-pad", _PAD, -11.5),
        player("poly-keys", _KEYS, -8.5, -0.2),
        player("acid-bass", _BASS, 1.5),
        player("saw-lead", _LEAD, -1.5),
        player("jd-pluck", _PLUCK, -7, 0.35),
        player("music-box", _BELL, -3, 0.2),
        Part(Setup.load("drum-kit"), _DRUMS + 1, gain_db=-5),
    ]
    return Setup(parts, "Demo", "demo", "The sounds of the demonstration piece.")


def schedule_piece(synth: Synth) -> float:
    """Schedule the piece from now on a synth that plays `setup()`. Returns its seconds."""
    start_s = synth.time_s
    for channel, play in (
        (_PAD, _play_pad),
        (_KEYS, _play_keys),
        (_BASS, _play_bass),
        (_LEAD, _play_lead),
        (_PLUCK, _play_pluck),
        (_BELL, _play_bell),
        (_DRUMS, _play_drums),
    ):
        play(_Track(synth, channel, start_s))
    return (_END + _LAST_CHORD_BEATS) * _BEAT_S


@dataclass
class _Track:
    synth: Synth
    channel: int
    start_s: float

    def note(self, beat: float, beats: float, note: int, velocity: int) -> None:
        self.synth.note_on(note, velocity, self.channel, at=self._seconds(beat))
        self.synth.note_off(note, self.channel, at=self._seconds(beat + beats))

    def turn(self, controller: int, beat: float, beats: float, start: int, end: int) -> None:
        for when, value in _ramp(beat, beats, start, end):
            self._send(when, "control_change", control=controller, value=value)

    def bend_up(self, beat: float, semitones: int) -> None:
        for when, value in _ramp(beat, 0.4, -4096 * semitones, 0):
            self._send(when, "pitchwheel", pitch=value)

    def _send(self, beat: float, kind: str, **fields: int) -> None:
        self.synth.send(mido.Message(kind, channel=self.channel, **fields), self._seconds(beat))

    def _seconds(self, beat: float) -> float:
        return self.start_s + beat * _BEAT_S


def _ramp(beat: float, beats: float, start: int, end: int) -> Iterator[tuple[float, int]]:
    steps = min(abs(end - start), 64)
    for step in range(steps + 1):
        yield beat + beats * step / steps, round(start + (end - start) * step / steps)


def _strikes(bar: int, pattern: str) -> Iterator[tuple[float, int]]:
    """The beat and the velocity of each strike of a step pattern."""
    for step, mark in enumerate(pattern):
        if mark != ".":
            yield bar * _BAR + step * _STEP, 127 * int(mark) // 9


def _play_pad(track: _Track) -> None:
    track.turn(_CUTOFF, 0, _GROOVE_BAR * _BAR, 48, 100)
    track.turn(_CUTOFF, _GROOVE_BAR * _BAR, 2, 100, 68)
    track.turn(_WHEEL, _LIFT_BAR * _BAR, _END - _LIFT_BAR * _BAR, 0, 100)
    track.turn(_WHEEL, _END + 1, _LAST_CHORD_BEATS - 1, 100, 0)
    for bar, (root, chord) in enumerate((*_BARS, _D_MAJOR)):
        beats = _LAST_CHORD_BEATS if bar == _LAST_BAR else _BAR - 0.1
        for note in (root + 12, *chord):
            track.note(bar * _BAR, beats, note, 90)


def _play_keys(track: _Track) -> None:
    for bar, (_, chord) in enumerate(_BARS):
        is_intro = bar < _GROOVE_BAR
        for beat, velocity in _strikes(bar, "6.....5........." if is_intro else "7..6..7....6..5."):
            for place, note in enumerate(chord):
                strum = place * (0.06 if is_intro else 0.01)
                track.note(beat + strum, 1.4 if is_intro else 0.45, note, velocity)
    for place, note in enumerate((50, *_D_MAJOR[1], 69)):
        track.note(_END + 0.05 * place, _LAST_CHORD_BEATS - 1, note, 96)


def _play_bass(track: _Track) -> None:
    # A step, its length in steps, semitones above the root, velocity. Overlapping notes slide.
    riff = (
        (0, 2.5, 0, 115), (3, 0.7, 0, 70), (4, 0.7, 12, 95), (6, 1.5, 0, 110), (8, 0.7, 0, 65),
        (10, 1.3, 0, 120), (11, 1.2, 12, 90), (13, 0.7, 7, 80), (14, 1.4, 12, 105),
    )  # fmt: skip
    for bar in range(_GROOVE_BAR, _LAST_BAR):
        for step, steps, interval, velocity in riff:
            track.note(bar * _BAR + step * _STEP, steps * _STEP, _BARS[bar][0] + interval, velocity)
    track.turn(_WHEEL, _GROOVE_BAR * _BAR, 2 * _BAR, 0, 110)
    track.turn(_WHEEL, _MELODY_START, _BAR, 110, 20)
    track.turn(_WHEEL, _END - 4 * _BAR, 4 * _BAR, 20, 120)
    track.turn(_WHEEL, _END, 3, 120, 0)
    track.note(_END, 3.5, _D_MAJOR[0], 120)


def _play_lead(track: _Track) -> None:
    beat: float = _MELODY_START
    for note, beats, bend in _MELODY:
        if note is not None:
            if bend:
                track.bend_up(beat, bend)
            # Short notes overlap the next, and so glide into it. Long ones get a vibrato.
            track.note(beat, beats + (0.03 if beats < 1 else -0.05), note, 104)
            if beats >= 1.5:
                track.turn(_WHEEL, beat + 0.5, beats - 0.7, 0, 90)
                track.turn(_WHEEL, beat + beats - 0.15, 0.1, 90, 0)
        beat += beats


def _play_pluck(track: _Track) -> None:
    for bar in range(_LIFT_BAR, _LAST_BAR):
        chord = _BARS[bar][1]
        for count, (beat, velocity) in enumerate(_strikes(bar, "7.56.57.56.57.56")):
            track.note(beat, _STEP, chord[3 * count % len(chord)] + 12, velocity)


def _play_bell(track: _Track) -> None:
    """It hints at the melody in the first bars, and has the last word."""
    opening = ((1, 81), (2.5, 84), (3, 86), (4.5, 84), (5, 81), (6.5, 77))
    closing = ((_END + 2 + 0.5 * place, note) for place, note in enumerate((78, 81, 88, 86)))
    for beat, note in (*opening, *closing):
        track.note(beat, 1, note, 90)


def _play_drums(track: _Track) -> None:
    for bar, patterns in enumerate((*_DRUM_BARS, {_KICK: "8"})):
        for key, pattern in patterns.items():
            for beat, velocity in _strikes(bar, pattern):
                track.note(beat, _STEP / 2, key, velocity)
    for bar in (_GROOVE_BAR, _LIFT_BAR, _LAST_BAR - 2, _LAST_BAR):
        track.note(bar * _BAR, 1, _CRASH, 105)
