"""Loading and editing the sounds that the channels play."""

from collections.abc import Callable
from typing import Any

from synth.engine.state.channels import CHANNELS
from synth.host.channels import ChannelSounds
from synth.host.general_midi import GENERAL_MIDI, GeneralMidi
from synth.host.marks import Marks
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedPart, LoadedSound, changed
from synth.patch.checks import check_integer
from synth.patch.parameter import Value
from synth.patch.setup import dumps


class Instrument:
    def __init__(
        self, scheduler: Scheduler, marks: Marks, sound: LoadedSound | GeneralMidi
    ) -> None:
        self._scheduler, self._marks = scheduler, marks
        self.start(sound)

    def start(self, sound: LoadedSound | GeneralMidi) -> None:
        """On a new engine."""
        self.general_midi: GeneralMidi | None = None
        first = sound.sends if isinstance(sound, GeneralMidi) else sound
        self.channels = ChannelSounds(self._scheduler, first)
        if isinstance(sound, GeneralMidi):
            self.load(0, sound)

    @property
    def sound(self) -> LoadedSound:
        """What channel 1 plays; without General MIDI, every channel does."""
        return self.channels.by_channel[0]

    @property
    def sound_name(self) -> str:
        return GENERAL_MIDI if self.general_midi else self.sound.source.name

    def parts(self, number: int | None) -> list[LoadedPart]:
        parts = self.sound.parts
        if number is not None:
            return [parts[check_integer("part", number, 0, len(parts) - 1)]]
        return [part for each in (self.general_midi or self.channels).sounds for part in each.parts]

    def mark(self, time: int, entry: Callable[[], dict[str, Any]]) -> None:
        self._marks.add(self.channels.in_order(time), entry)

    def load(self, time: int, sound: LoadedSound | GeneralMidi) -> None:
        if isinstance(sound, GeneralMidi):
            self.general_midi = sound
            self.channels.load(time, sound.sends)
            for channel in range(CHANNELS):
                self.reassign(time, channel)
            self.mark(time, lambda: {"load": GENERAL_MIDI})
        else:
            self.general_midi = None
            self.channels.load(time, sound)
            self.mark(time, lambda: {"load": dumps(sound.source)})

    def update(self, time: int, new: LoadedSound) -> None:
        """Like `load`, but where the zones are the same, the notes that sound follow."""
        sound = self.sound
        if sound.has_zones_of(new):
            for part, new_part in zip(sound.parts, new.parts, strict=True):
                self.channels.edit(time, part, new_part.patch, set(part.patch.cc.values()))
                part.patch = new_part.patch
            sound.source, sound.is_edited = new.source, True
        elif self.general_midi:
            self.general_midi.replace(0, new)
            for channel in range(CHANNELS):
                self.reassign(time, channel)
        else:
            self.channels.load(time, new)
        self.mark(time, lambda: {"update": dumps(new.source)})

    def set(self, time: int, changes: dict[str, Value], part_number: int | None) -> None:
        for part in self.parts(part_number):
            self.channels.edit(time, part, changed(part.patch, changes), changes)
        if self.general_midi and part_number is None:
            self.general_midi.overrides.update(changes)
        self.sound.is_edited = True
        self.mark(time, lambda: {"set": changes, "part": part_number})

    def reassign(self, time: int, channel: int) -> None:
        assert self.general_midi
        self.channels.load(time, self.general_midi.sound_for(channel), channel)
