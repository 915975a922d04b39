"""What a program change chooses outside General MIDI: a sound of the set list, or of the bank."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from synth.engine.codes import BANK, BANK_FINE
from synth.errors import plain
from synth.host.general_midi import EVERY_PROGRAM, Program, load_general_midi
from synth.host.instrument import Instrument
from synth.host.lock import HostLock
from synth.host.sounds import LoadedSound
from synth.patch.folders import factory_files
from synth.patch.set_list import SetList, for_each_sound
from synth.patch.setup import Sound, copy_of_checked, load_program, load_sound

_BANK_SIZE = 128
_log = logging.getLogger("synth")


class LoadedSetList(NamedTuple):
    set_list: SetList
    sounds: list[LoadedSound]


def load_set_list(set_list: SetList) -> LoadedSetList:
    checked = replace(set_list)
    return LoadedSetList(
        checked, for_each_sound(checked.sounds, lambda name: LoadedSound(load_sound(name)))
    )


class Programs:
    """A sound is ready before it is chosen. Once it has been edited, a new one takes its place."""

    def __init__(self) -> None:
        self.set_list: SetList | None = None
        self._listed: list[Sound] = []
        self._ready: dict[int, LoadedSound] = {}
        self._chosen = 0
        self._banks: dict[tuple[int, int], int] = {}

    def start(self, instrument: Instrument) -> None:
        """On a new engine."""
        self._instrument, self._ready = instrument, {}

    def use(self, loaded: LoadedSetList | None) -> None:
        self.set_list = loaded.set_list if loaded else None
        self._ready = dict(enumerate(loaded.sounds)) if loaded else {}
        self._listed = [copy_of_checked(sound.source) for sound in self._ready.values()]

    @property
    def _paths(self) -> list[Path | None]:
        return [sound.path for sound in self._listed] or list(factory_files().values())

    @property
    def count(self) -> int:
        return len(self._listed or factory_files())

    @property
    def number(self) -> int | None:
        """That of the sound that is playing. A set list may hold a sound more than once."""
        path, paths = self._instrument.sound.source.path, self._paths
        if self._instrument.general_midi or path not in paths:
            return None
        return (
            self._chosen if paths[self._chosen : self._chosen + 1] == [path] else paths.index(path)
        )

    def select_bank(self, channel: int, cc: int, value: int) -> None:
        self._banks[channel, cc] = value

    def number_for(self, channel: int, program: int) -> int | None:
        """Either half of bank select reaches past the first 128, if there are sounds there."""
        halves = sorted(self._banks.get((channel, cc), 0) for cc in (BANK, BANK_FINE))
        banked = program + _BANK_SIZE * halves[1]
        if halves[0] == 0 and banked < self.count:
            return banked
        if self.set_list and program >= self.count:
            _log.info("The set list has no program %d", program)
            return None
        return program % self.count

    def select(self, time: int, number: int) -> None:
        """The sound that is already playing stays as it is, with its edits."""
        if number != self.number:
            ready = self._ready.get(number)
            if ready is None or ready.is_edited:
                ready = self._ready[number] = LoadedSound(self._source(number))
            self._instrument.load(time, ready)
            self._instrument.before_take = None
            _log.info("Program %d: %s", number, plain(self._instrument.sound_name))
        self._chosen = number

    def step(self, time: int, steps: int) -> None:
        self.select(time, 0 if self.number is None else (self.number + steps) % self.count)

    def _source(self, number: int) -> Sound:
        return self._listed[number] if self._listed else load_program(number)

    def prepare_one(self, lock: HostLock) -> bool:
        """Load a sound that is not ready yet, if there is one. The work is outside the lock."""
        with lock:
            general_midi, playing = self._instrument.general_midi, self._instrument.sound
            ready = self._ready
            table: dict[Any, LoadedSound] = ready
            keys: Iterable[Any] = range(self.count)
            if general_midi and not self.set_list:
                table, keys = general_midi.loaded, EVERY_PROGRAM
            for number, sound in list(ready.items()):
                if sound.is_edited and sound is not playing:
                    del ready[number]
            key, listed = next((key for key in keys if key not in table), None), self._listed
        if key is None:
            return False
        if isinstance(key, Program):
            loaded = load_general_midi(key)
        else:
            loaded = LoadedSound(listed[key] if listed else load_program(key))
        with lock:
            table.setdefault(key, loaded)
        return True
