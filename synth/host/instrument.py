"""Loading and editing the sounds that one player, or one backing song, plays on."""

import collections
from collections.abc import Iterable
from os import PathLike

from synth.engine.state.channels import PORTS
from synth.host.channels import EVERY_CHANNEL, ChannelSounds
from synth.host.edits import Edits
from synth.host.general_midi import GENERAL_MIDI, GeneralMidi
from synth.host.journal.records import Entry, Journal
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedPart, LoadedSound, changed
from synth.patch.checks import check_integer
from synth.patch.parameter import Value
from synth.patch.setup import Sound, load_sound
from synth.prepare.structure import SEND_LEVELS, Context

Changes = dict[str, Value]


class Instrument:
    def __init__(
        self, scheduler: Scheduler, edits: Edits, journal: Journal, number: int,
        sound: LoadedSound | GeneralMidi,
    ) -> None:  # fmt: skip
        self._scheduler, self._edits, self._journal = scheduler, edits, journal
        self.number, self.first_port = number, number * PORTS
        self.general_midi: GeneralMidi | None = None
        self.knob_keys: frozenset[str] = frozenset()
        self.before_take: LoadedSound | GeneralMidi | None = None  # a take has changed the sound
        self._sent_ahead: collections.deque[tuple[int, Changes, int | None]] = collections.deque()
        first = sound.sends if isinstance(sound, GeneralMidi) else sound
        self.channels = ChannelSounds(scheduler, edits, self.first_port, first)
        self._load(scheduler.clock, sound)

    @property
    def sound(self) -> LoadedSound:
        """What channel 1 plays; without General MIDI, every channel does."""
        return self.channels.by_channel[0]

    @property
    def sound_name(self) -> str:
        return GENERAL_MIDI if self.general_midi else self.sound.source.name

    def copy_of_sound(self) -> LoadedSound | GeneralMidi:
        return (self.general_midi or self.sound).copy()

    def parts(self, number: int | None) -> list[LoadedPart]:
        parts = self.sound.parts
        if number is not None:
            return [parts[check_integer("part", number, 0, len(parts) - 1)]]
        return [part for sound in self.channels.sounds for part in sound.parts]

    def mark(self, time: int, entry: Entry) -> None:
        self._journal.add(time, entry, self.number)

    def load(self, time: int, sound: LoadedSound | GeneralMidi) -> None:
        time = max(time, self._scheduler.clock)
        self.mark(time, {"load": GENERAL_MIDI if isinstance(sound, GeneralMidi) else sound.source})
        if isinstance(sound, LoadedSound) and time < self.channels.loaded_at:
            self.channels.load_until_next(time, self._adapted(time, sound))
        else:
            self._load(time, sound)
        for later, changes, part_number in list(self._sent_ahead):
            if later > time and (part_number or 0) < len(self.sound.parts):
                self._set(later, changes, part_number)

    def update(self, time: int, new: LoadedSound) -> None:
        """Like `load`, but where the zones are the same, the notes that sound follow."""
        time, sound = max(time, self._scheduler.clock), self.sound
        self.mark(time, {"update": new.source})
        if sound.has_zones_of(new):
            for part, new_part in zip(sound.parts, new.parts, strict=True):
                turned = {*part.structure.knobs.values(), *self.knob_keys} - SEND_LEVELS
                self._edits.edit(time, part, new_part.patch, turned)
                new_part.patch._values.update(part.patch._values)
                part.patch = new_part.patch
            sound.source, sound.is_edited = new.source, True
        elif self.general_midi:
            new.is_edited, new.overrides = True, dict(sound.overrides)
            self.general_midi.loaded[self.general_midi.programs[0].first_alike] = new
            self.follow_programs(time, EVERY_CHANNEL)
        else:
            new.is_edited = True
            self._load(time, new)

    def set(self, time: int, changes: Changes, part_number: int | None) -> None:
        time = max(time, self._scheduler.clock)
        self._set(time, changes, part_number)
        self.mark(time, {"set": changes, "part": part_number})
        while self._sent_ahead and self._sent_ahead[0][0] <= self._scheduler.clock:
            self._sent_ahead.popleft()
        if time > self._scheduler.clock and self._scheduler.is_live:
            self._sent_ahead.append((time, changes, part_number))

    def set_in_part(self, time: int, part: LoadedPart, changes: Changes) -> None:
        self._edits.edit(time, part, changed(part.patch, changes), changes)

    def note_knob(self, name: str) -> None:
        """The engine has set a parameter for a learnt knob. Keep the patches in step."""
        for sound in self.channels.sounds:
            for part in sound.parts:
                part.patch._values[name] = part.engine_value(name)
                kept_keys = part.context.kept_keys | (SEND_LEVELS & {name})
                part.context = part.context._replace(kept_keys=kept_keys)
                self._edits.edit(0, part, part.patch)
        self._note_changes({name: self.sound.parts[0].patch._values[name]}, self.channels.sounds)

    def prepare_for_knobs(self, time: int, keys: frozenset[str]) -> None:
        """Switch on the passes that these parameters need, should a knob move them."""
        if keys != self.knob_keys:
            self.knob_keys = keys
            self.mark(time, {"knobs": sorted(keys)})
            for sound in self.channels.sounds:
                self._adapted(time, sound)

    def follow_programs(self, time: int, channels: Iterable[int]) -> None:
        """Give the channels the sounds of their General MIDI programs."""
        assert self.general_midi
        time, general_midi = max(time, self._scheduler.clock), self.general_midi
        wanted: dict[LoadedSound, list[int]] = {}
        for channel in channels:
            sound = general_midi.sound(general_midi.programs[channel])
            if sound is not self.channels.by_channel[channel]:
                wanted.setdefault(sound, []).append(channel)
        for sound, its_channels in wanted.items():
            self.channels.give(time, self._adapted(time, sound), its_channels)

    def _load(self, time: int, sound: LoadedSound | GeneralMidi) -> None:
        self.general_midi = sound if isinstance(sound, GeneralMidi) else None
        main = sound.sends if isinstance(sound, GeneralMidi) else sound
        self.channels.load(time, self._adapted(time, main))
        if self.general_midi:
            self.follow_programs(time, EVERY_CHANNEL)

    def _set(self, time: int, changes: Changes, part_number: int | None) -> None:
        sounds = self.channels.sounds if part_number is None else [self.sound]
        leaving = self.channels.leaving_after(time)
        if leaving and time < self.channels.loaded_at:
            sounds = []  # they have not begun yet
        elif part_number is not None:
            self.parts(part_number)  # says if there is no such part
            leaving = []
        for sound in [*sounds, *leaving]:
            for part in sound.parts[part_number:][: None if part_number is None else 1]:
                self.set_in_part(time, part, changes)
        for sound in leaving:
            self._edits.retire(time, sound)
        if part_number is None:
            self._note_changes(changes, sounds)
        else:
            self.sound.is_edited = True

    def _note_changes(self, changes: Changes, sounds: list[LoadedSound]) -> None:
        if self.general_midi:
            self.general_midi.overrides.update(changes)
        for sound in sounds:
            sound.overrides.update(changes)
            sound.is_edited |= not self.general_midi

    def _adapted(self, time: int, sound: LoadedSound) -> LoadedSound:
        overrides = self.general_midi.overrides if self.general_midi else {}
        missing = dict(overrides.items() - sound.overrides.items())
        sound.overrides.update(missing)
        for part in sound.parts:
            context = Context(bool(self.general_midi), self.knob_keys, part.context.kept_keys)
            self._edits.adapt(time, part, context)
            if missing:
                self.set_in_part(time, part, missing)
        return sound


def prepare(sound: str | PathLike[str] | Sound) -> LoadedSound | GeneralMidi:
    """Reads files and builds tables, so it is best done without the lock."""
    if isinstance(sound, str) and sound.lower() == GENERAL_MIDI:
        return GeneralMidi()
    return LoadedSound(sound if isinstance(sound, Sound) else load_sound(sound))
