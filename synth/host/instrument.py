"""What one player, or one backing song, plays on at one moment: its sounds and master controls.

An instrument is only changed while it is a draft. The draft notes what has happened to it, and
which of the engine's settings must be written. It sends nothing itself; see `timeline`.
"""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from synth.bank.banks import Program
from synth.engine.codes import CONTROL, WHEEL
from synth.engine.state.channels import CHANNELS, PORTS
from synth.engine.state.controls import SLOTS
from synth.host.changes import (
    Announcement,
    HostChange,
    KnobKeys,
    Load,
    SetMaster,
    SetPart,
    SetValues,
    Update,
)
from synth.host.general_midi import EVERY_CHANNEL, GeneralMidi, Playable
from synth.host.journal.midi_state import Message
from synth.host.sounds import LoadedPart, LoadedSound, Turned
from synth.host.writer import SHAPE_NAME, SHARED_EFFECTS, Target
from synth.patch.checks import check_integer
from synth.patch.folders import GENERAL_MIDI
from synth.patch.mixing import have_same_reach, with_part_values
from synth.patch.parameter import Value
from synth.patch.patch import Patch, changed
from synth.patch.setup import Part, Sound, flatten
from synth.patch.table import PARAMETERS
from synth.patch.table.master import ADDED, MASTER
from synth.patch.table.mixer import MIXER
from synth.patch.wave_files import Waves
from synth.prepare.parts import SoundStructs
from synth.prepare.structure import SEND_LEVELS, Context

Values = Mapping[str, Value]
Place = Program | None  # None is the one sound of all channels, or General MIDI's shared effects

USUAL_MASTER: Values = {name: row.default for name, row in (MASTER | ADDED).items()}
_TRANSPOSITIONS = [name for name in USUAL_MASTER if name.endswith("transpose")]


class Instrument:
    def __init__(self) -> None:
        self.sounds: dict[Place, LoadedSound] = {}
        self.general_midi: GeneralMidi | None = None
        self.knob_keys: frozenset[str] = frozenset()
        self.master = self.own_master = USUAL_MASTER  # a take changes the first, for a time
        self.program: int | None = None  # the last that was chosen; a list may hold a sound twice
        self.is_on_program = False  # it plays that song of a set list, however it is edited
        self.left_sounds: Mapping[int, LoadedSound] = {}  # of a set list's songs, with their edits
        self.before_take: Playable | None = None  # a take has changed the sound
        self.changes: list[HostChange] = []
        self.targets: list[Target] = []
        self._structs: dict[LoadedSound, SoundStructs] = {}
        self._is_echo = False

    def draft(
        self, structs: dict[LoadedSound, SoundStructs], is_echo: bool = False
    ) -> "Instrument":
        """`structs` keeps those that it makes, so that a second try uses the same ones.

        With `is_echo` it only notes values that the engine has set, and keeps its shapes.
        """
        twin = copy.copy(self)
        twin.sounds, twin.changes, twin.targets = dict(self.sounds), [], []
        twin._structs, twin._is_echo = structs, is_echo
        return twin

    def place_of(self, channel: int) -> Place:
        general_midi = self.general_midi
        return general_midi.bank.nearest(general_midi.programs[channel]) if general_midi else None

    @property
    def places_in_use(self) -> list[Place]:
        if not (general_midi := self.general_midi):
            return [None]
        programs = dict.fromkeys(general_midi.programs)
        return [None, *dict.fromkeys(map(general_midi.bank.nearest, programs))]

    @property
    def sound(self) -> LoadedSound:
        """What channel 1 plays; without General MIDI, every channel does."""
        return self.sounds[self.place_of(0)]

    @property
    def source(self) -> Sound | str:
        return GENERAL_MIDI if self.general_midi else self.sound.source

    @property
    def playable(self) -> Playable:
        """What `load` would need to come back to this."""
        if self.general_midi is None:
            return self.sound
        twin = self.general_midi.copy()
        twin.edited = {
            place: each for place, each in self.sounds.items() if place and each.is_edited
        }
        return twin

    def check_part(self, number: object) -> int:
        return check_integer("part", number, 0, len(self.sound.parts) - 1)

    def parts_in_use(self) -> list[LoadedPart]:
        return [part for place in self.places_in_use for part in self.sounds[place].parts]

    def is_own_knob(self, message: Message) -> bool:
        """Whether it moves a parameter of its channel's sound, which then holds the result."""
        status, number, _, port = message
        sound = self.sounds[self.place_of(port % PORTS * CHANNELS + (status & 0x0F))]
        return status & 0xF0 == CONTROL and any(number in part.knobs for part in sound.parts)

    def value_of(self, target: Target) -> object:
        """What the engine should hold there. None if that belongs to a sound that has gone."""
        if isinstance(target, str):
            if target in _TRANSPOSITIONS:
                return sum(cast(int, self.master[name]) for name in _TRANSPOSITIONS)
            return self.master[target]
        if isinstance(target, int):
            return self.sounds[None if target == SHARED_EFFECTS else self.place_of(target)].structs
        structs, index, name = target
        for sound in self.sounds.values():
            if sound.structs is structs:
                part = sound.parts[index]
                if name == SHAPE_NAME:
                    return part.shape
                return part.patch._values[name] if name in SLOTS else sound.mix[index][name]
        return None

    def load(self, sound: Playable, program: int | None = None) -> None:
        """Notes that sound keep the sound that they have."""
        if self.is_on_program and self.program is not None:
            left = self.before_take if isinstance(self.before_take, LoadedSound) else self.sound
            self.left_sounds = {**self.left_sounds, self.program: left}
        self.sounds, self.general_midi, self.is_on_program = {}, None, False
        if isinstance(sound, GeneralMidi):
            self.general_midi = sound.copy()
            self.general_midi.reset(EVERY_CHANNEL, "none")
        self._place(None, sound.sends if isinstance(sound, GeneralMidi) else sound)
        self._give([SHARED_EFFECTS, *EVERY_CHANNEL])
        self.changes += [Load(self.source, program), *self.sound.lone_mix]

    def update(self, new: LoadedSound, is_from_file: bool = False) -> None:
        """Like `load`, but where the zones are the same, the notes that sound follow."""
        place, old = self.place_of(0), self.sound
        if have_same_reach(old.zones, new.zones):
            # A knob may move these before the engine gets here, so they are always written.
            turnable = {name for part in old.parts for name in part.knobs.values()} | self.knob_keys
            self._edit(place, [part.patch for part in new.parts], turnable - SEND_LEVELS)
            if not (isinstance(old.source, Patch) and isinstance(new.source, Patch)):
                self._mix(place, new.zones)
            self._mark(place, source=new.source, is_edited=True)
        else:
            self._place(place, new)
            self._mark(place, is_edited=True, overrides=old.overrides)
            self._give([SHARED_EFFECTS, *EVERY_CHANNEL])
        self.changes.append(Update(self.sound.source, is_from_file))

    def set(self, values: Values, part: int | None, waves: Waves | None = None) -> None:
        if part is None:
            self._override(values, waves or {})
            for place in self.places_in_use:
                self._set_all(place, values, waves)
        else:
            self._set_one(self.place_of(0), self.check_part(part), values, waves)
        self.changes.append(SetValues(values, part))

    def set_part(self, values: Values, part: int) -> None:
        """Its mixer controls, and its routings' amounts."""
        place, zones = self.place_of(0), self.sound.zones
        source = with_part_values(self.sound.source, self.check_part(part), values)
        flat = flatten(source)
        zones[part] = replace(zones[part], **{n: v for n, v in values.items() if n in MIXER})  # type: ignore[arg-type]
        if not values.keys() <= MIXER.keys():
            self._edit(place, [cast(Patch, each.patch) for each in flat], ())
        self._mix(place, zones)
        self._mark(place, source=source, is_edited=True)
        self.changes.append(SetPart(values, part))

    def set_master(self, values: Values, is_own: bool = False) -> None:
        if is_own:
            self.own_master = {**self.own_master, **values}
        if new := {name: value for name, value in values.items() if value != self.master[name]}:
            self.master = {**self.master, **new}
            self.targets += new
            self.changes.append(SetMaster(new))

    def prepare_for_knobs(self, keys: frozenset[str]) -> None:
        """Switch on the passes that these parameters need, should a knob move them."""
        if keys != self.knob_keys:
            self.knob_keys = keys
            self.changes.append(KnobKeys(keys))
            self.reshape()

    def reshape(self) -> None:
        """Bring the sounds in line with the knobs, and with the values that those have set."""
        for place in self.places_in_use:
            self._set_all(place, self._missing_overrides(place))

    def change_programs(self, change: Callable[[GeneralMidi], None]) -> None:
        """Give the channels the sounds of their new programs. Only General MIDI has any."""
        if old := self.general_midi:
            first, self.general_midi = self.place_of(0), old.copy()
            change(self.general_midi)
            pairs = enumerate(zip(old.programs, self.general_midi.programs, strict=True))
            self._give([channel for channel, (before, after) in pairs if before != after])
            if self.place_of(0) != first:
                self.changes.append(Announcement("sound", GENERAL_MIDI, self.sound.source))

    def note_learnt_turn(self, name: str, value: float, part: int | None) -> None:
        """The engine has set it on every channel. `reshape` should follow."""
        if part is not None:
            self.set({name: value}, part)
            return
        self._override({name: value}, {})
        for place in {self.place_of(channel) for channel in EVERY_CHANNEL}:
            self._set_all(place, {name: value})
        self.changes.append(SetValues({name: value}, None))

    def turn(self, channel: int, cc: int, position: int, is_by_song: bool) -> None:
        """A patch's own controllers. The engine turns those with a slot, and Python the rest."""
        place = self.place_of(channel)
        for index, part in enumerate(self.sounds[place].parts):
            name, is_heard = part.knobs.get(cc), part.zone.channel in (None, channel % CHANNELS + 1)
            is_heard &= cc != WHEEL or part.zone.wheel
            if name is None or not is_heard or (name in SLOTS) != self._is_echo:
                continue
            values = {name: PARAMETERS[name].from_knob(position / 127)}
            if values[name] != part.patch._values[name]:
                self._set_one(place, index, values)
                parts = list(self.sounds[place].parts)
                turned = {**part.turned, name: _turned(part, name, is_by_song)}
                parts[index] = parts[index]._replace(turned=turned)
                self._mark(place, parts=parts)
                if place == self.place_of(0):
                    self.changes.append(SetValues(values, index, is_in_midi=self._is_echo))

    def undo_songs(self, and_player: bool = False) -> None:
        """Take back what songs and takes have set, and if wanted what the player's MIDI has."""
        if self.before_take:
            self.load(self.before_take)
        self.before_take = None
        for place in self.places_in_use:
            for index, part in enumerate(self.sounds[place].parts):
                turned = part.turned.items()
                if values := {name: t.before for name, t in turned if t.is_by_song or and_player}:
                    self._set_one(place, index, values)
                    if place == self.place_of(0):
                        self.changes.append(SetValues(values, index))
        self.set_master(self.own_master)

    def move_to_new_engine(self) -> None:
        self.sounds = {
            place: replace(sound, structs=sound.new_structs())
            for place, sound in self.sounds.items()
        }
        self.targets += [SHARED_EFFECTS, *EVERY_CHANNEL]
        self.targets += [name for name, usual in USUAL_MASTER.items() if self.master[name] != usual]

    def _place(self, place: Place, sound: LoadedSound) -> None:
        if sound not in self._structs:
            self._structs[sound] = sound.new_structs()
        self.sounds[place] = replace(sound, structs=self._structs[sound])

    def _give(self, channels: Iterable[int]) -> None:
        for place in self.places_in_use:
            if place not in self.sounds:
                assert place and self.general_midi
                self._place(place, self.general_midi.sound(place))
            missing, context = self._missing_overrides(place), self.sounds[place].parts[0].context
            if missing or context[:2] != (bool(self.general_midi), self.knob_keys):
                self._set_all(place, missing)
        self.targets += channels

    def _override(self, values: Values, waves: Waves) -> None:
        if old := self.general_midi:
            self.general_midi = new = old.copy()
            new.overrides, new.waves = {**old.overrides, **values}, {**old.waves, **waves}

    def _missing_overrides(self, place: Place) -> Values:
        overrides = self.general_midi.overrides if self.general_midi else {}
        return dict(overrides.items() - self.sounds[place].overrides.items())

    def _set_all(self, place: Place, values: Values, waves: Waves | None = None) -> None:
        sound, waves = self.sounds[place], self.general_midi.waves if self.general_midi else waves
        self._edit(place, [changed(part.patch, values, waves) for part in sound.parts], values)
        if self.general_midi:
            self._mark(place, overrides={**sound.overrides, **values})
        elif values:
            self._mark(place, is_edited=True)

    def _set_one(
        self, place: Place, index: int, values: Values, waves: Waves | None = None
    ) -> None:
        patches: list[Patch | None] = [None] * len(self.sounds[place].parts)
        patches[index] = changed(self.sounds[place].parts[index].patch, values, waves)
        self._edit(place, patches, values)
        self._mark(place, is_edited=True)

    def _edit(self, place: Place, patches: Iterable[Patch | None], always: Collection[str]) -> None:
        """Give each part its new patch, if it has one. What differs is written, as is `always`."""
        sound = self.sounds[place]
        assert sound.structs
        parts = list(sound.parts)
        for index, (old, patch) in enumerate(zip(sound.parts, patches, strict=True)):
            if patch is None:
                continue
            before = old.patch._values
            names = [
                key for key, new in patch._values.items() if new != before[key] or key in always
            ]
            kept_keys = old.context.kept_keys | SEND_LEVELS.intersection(names)
            context = Context(bool(self.general_midi), self.knob_keys, kept_keys)
            shape = old.shape if self._is_echo else old.shape_for(patch, context)
            turned = {name: each for name, each in old.turned.items() if name not in names}
            parts[index] = LoadedPart(old.zone, patch, context, shape, turned)
            written = [SHAPE_NAME] * (shape is not old.shape)
            written += [name for name in names if name in SLOTS]
            self.targets += [(sound.structs, index, name) for name in written]
        self.sounds[place] = sound.with_parts(parts)

    def _mix(self, place: Place, zones: Sequence[Part]) -> None:
        old = self.sounds[place]
        assert old.structs
        parts = [part._replace(zone=zone) for part, zone in zip(old.parts, zones, strict=True)]
        self._mark(place, parts=parts)
        for index, (before, after) in enumerate(zip(old.mix, self.sounds[place].mix, strict=True)):
            self.targets += [
                (old.structs, index, name) for name, _ in after.items() - before.items()
            ]

    def _mark(self, place: Place, **fields: Any) -> None:
        self.sounds[place] = replace(self.sounds[place], **fields)


def _turned(part: LoadedPart, name: str, is_by_song: bool) -> Turned:
    """A song's turns go back to where the caller left the value."""
    earlier = part.turned.get(name)
    if earlier is None or (is_by_song and not earlier.is_by_song):
        return Turned(part.patch._values[name], is_by_song)
    return Turned(earlier.before, is_by_song)
