"""What a program change chooses outside General MIDI: a sound of the set list, or of the bank."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import cast

from synth.errors import SynthError, warn_or_log
from synth.host.instrument import Instrument
from synth.host.sounds import LoadedSound, make_ready
from synth.patch.folders import factory_files
from synth.patch.set_list import SetList, for_each_sound
from synth.patch.setup import has_changed_files, load_sound

_BANK_SIZE = 128
_log = logging.getLogger("synth")


class LoadedList:
    """Its sounds are made ready before they are chosen, and again when their files change."""

    def __init__(self, set_list: SetList | None) -> None:
        self.set_list = set_list
        names = set_list.sounds if set_list else []
        self.ready = dict(enumerate(for_each_sound(names, lambda n: make_ready(load_sound(n)))))
        listed = [cast(Path, sound.source.path) for sound in self.ready.values()]
        self.paths = listed or list(factory_files().values())

    def prepare(self, number: int) -> bool:
        """Returns whether there was anything to load."""
        ready = self.ready.get(number)
        if ready and not has_changed_files(ready.source):
            return False
        self.ready[number] = make_ready(load_sound(self.paths[number]))
        return True

    def sound(self, number: int) -> LoadedSound:
        """As its file is now or, if that has gone or is damaged, as it was last read."""
        try:
            self.prepare(number)
        except SynthError as error:
            if number not in self.ready:
                raise
            warn_or_log(f"{error}; program {number} plays as it was before")
        return self.ready[number]


class Programs:
    def __init__(self) -> None:
        self.list = LoadedList(None)

    def number_of(self, instrument: Instrument) -> int | None:
        """That of the sound that it plays. A set list may hold a sound more than once."""
        path, paths, chosen = instrument.sound.source.path, self.list.paths, instrument.program
        if instrument.general_midi or path is None or path not in paths:
            return None
        return chosen if paths[chosen : chosen + 1] == [path] else paths.index(path)

    def number_for(self, program: int, bank_halves: list[int]) -> int | None:
        """Either half of bank select reaches past the first 128, if there are sounds there."""
        banked, count = program + _BANK_SIZE * max(bank_halves), len(self.list.paths)
        if min(bank_halves) == 0 and banked < count:
            return banked
        if self.list.set_list and program >= count:
            _log.info("The set list has no program %d", program)
            return None
        return program % count

    def select(self, draft: Instrument, number: int) -> None:
        """The sound that is already playing keeps its edits, unless its file has changed."""
        number %= len(self.list.paths)  # another list may have come since the change was sent
        is_playing = number == self.number_of(draft)
        if not is_playing or has_changed_files(draft.sound.source):
            sound = self.list.sound(number)
            if not (is_playing and has_changed_files(sound.source)):
                draft.load(sound, number)
                draft.before_take = None
        draft.program = number

    def step(self, draft: Instrument, steps: int) -> None:
        number = self.number_of(draft)
        self.select(draft, 0 if number is None else number + steps)

    def prepare_one(self, present: Instrument) -> bool:
        """Load one sound that is not ready, if there is any. It needs no lock."""
        listed, general_midi = self.list, present.general_midi
        if general_midi and not listed.set_list:
            done = general_midi.refused.union(list(general_midi.ready))
            for program in (each for each in general_midi.bank.programs if each not in done):
                try:
                    general_midi.sound(program)
                except (SynthError, Warning):
                    general_midi.refused.add(program)
                return True
            return False
        for number in range(len(listed.paths)):
            # Choosing a sound says what is wrong with it. The bank is not watched for changes.
            with suppress(SynthError, Warning):
                if (listed.set_list or number not in listed.ready) and listed.prepare(number):
                    return True
        return False
