"""What can happen to an instrument, beside its MIDI. Takes and listeners both read these."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from synth.patch.parameter import Value
from synth.patch.setup import Sound


@dataclass(frozen=True)
class Load:
    sound: Sound | str  # "gm", or in a take that is being read, a sound's text
    program: int | None = None  # if a program change chose it


@dataclass(frozen=True)
class Update:
    sound: Sound | str
    is_from_file: bool = False


@dataclass(frozen=True)
class SetValues:
    values: Mapping[str, Value]
    part: int | None  # None is every part
    is_in_midi: bool = False  # a take holds the controller's message, and needs no mark


@dataclass(frozen=True)
class SetPart:
    values: Mapping[str, Value]  # of its mixer controls and its routings' amounts
    part: int


@dataclass(frozen=True)
class KnobKeys:
    keys: frozenset[str]  # the parameters that learnt knobs turn


@dataclass(frozen=True)
class SetMaster:
    values: Mapping[str, Value]


@dataclass(frozen=True)
class SetTempo:
    bpm: float
    beats: float  # the place in the bar
    runs_s: float  # for how long a song or a clock vouches for that place
    jumps: bool = False

    def after(self, seconds: float) -> "SetTempo":
        beats = self.beats + seconds * self.bpm / 60
        return replace(self, beats=beats, runs_s=max(self.runs_s - seconds, 0))


@dataclass(frozen=True)
class GiveSysex:
    port: int
    message: bytes


@dataclass(frozen=True)
class Reset:
    kind: str  # "system", or the gentle one between a "song" and the next


@dataclass(frozen=True)
class Announcement:
    """For listeners alone."""

    kind: str
    key: str
    value: object


SoundChange = Load | Update | SetValues | SetPart | KnobKeys
HostChange = SoundChange | SetMaster | SetTempo | GiveSysex | Reset | Announcement
