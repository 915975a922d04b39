"""What a program change chooses outside General MIDI: a sound of the set list, or of the bank."""

import logging
from collections.abc import Callable
from contextlib import suppress
from operator import ne
from pathlib import Path
from typing import cast

from synth.errors import SynthError, warn_or_log
from synth.host.instrument import Instrument
from synth.host.sounds import LoadedSound, make_ready
from synth.host.timeline import Edit, Timeline
from synth.patch.folders import factory_files, find_sound
from synth.patch.set_list import ListedSong, SetList, for_each_sound
from synth.patch.setup import has_changed_files, load_sound

_BANK_SIZE = 128
_log = logging.getLogger("synth")


class LoadedList:
    """Its sounds are made ready before they are chosen, and again when their files change."""

    def __init__(self, set_list: SetList | None, earlier: "LoadedList | None" = None) -> None:
        """The sounds that an `earlier` list has ready are not loaded again."""
        self.set_list, self.songs = set_list, set_list.songs if set_list else ()
        self.ready: dict[int, LoadedSound] = {}
        known = {each.source.path: each for each in list(earlier.ready.values())} if earlier else {}

        def ready(name: str) -> LoadedSound:
            sound = known.get(find_sound(name))
            is_good = sound and not has_changed_files(sound.source)
            return sound if sound and is_good else make_ready(load_sound(name))

        self.ready |= dict(enumerate(for_each_sound([song.sound for song in self.songs], ready)))
        listed = [cast(Path, sound.source.path) for sound in self.ready.values()]
        self.paths = listed or list(factory_files().values())

    def places_of(self, old: "LoadedList") -> dict[int, int]:
        """Where the old list's songs are in this one: moved, or else edited in their place."""
        if len(old.songs) == len(self.songs) and sum(map(ne, old.songs, self.songs)) <= 1:
            return {number: number for number in range(len(self.songs))}
        free, places = dict(enumerate(self.songs)), dict[int, int]()
        for number, song in enumerate(old.songs):
            if (place := next((n for n, each in free.items() if each == song), None)) is not None:
                places[number] = place
                del free[place]
        return places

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
        # Told of a song that is entered, and of how it was before if it has only been edited.
        self.on_song: Callable[[int, ListedSong, ListedSong | None], None] = lambda *_: None

    def number_of(self, instrument: Instrument) -> int | None:
        """That of the sound that it plays. A set list may hold a sound more than once."""
        path, paths, chosen = instrument.sound.source.path, self.list.paths, instrument.program
        if instrument.general_midi:
            return None
        is_listed = chosen is not None and chosen < len(paths)
        if is_listed and (instrument.is_on_program or paths[chosen or 0] == path):
            return chosen
        return paths.index(path) if path in paths else None

    def number_after(self, instrument: Instrument, steps: int) -> int:
        """A set list keeps its place while a sound from outside it is played."""
        number = self.number_of(instrument)
        if number is None and self.list.set_list:
            number = instrument.program
        return 0 if number is None else (number + steps) % len(self.list.paths)

    def change(self, timeline: Timeline, time: int, edit: Edit) -> None:
        """Make an edit that may change the sound, and with it the song."""

        def change(draft: Instrument) -> None:
            edit(draft)
            self._follow(draft)

        before = timeline.at(time).program
        timeline.add(time, change)
        after = timeline.at(time)
        if after.is_on_program and after.program is not None and after.program != before:
            self.on_song(time, self.list.songs[after.program], None)

    def use(self, timeline: Timeline, new: LoadedList) -> None:
        """The place in the list, and the songs' edits, go with the songs."""
        old, self.list = self.list, new
        places, before = new.places_of(old), timeline.at(0).program
        kept = {was: now for was, now in places.items() if old.paths[was] == new.paths[now]}

        def move(draft: Instrument) -> None:
            left, was = draft.left_sounds.items(), draft.program
            draft.left_sounds = {kept[number]: sound for number, sound in left if number in kept}
            draft.is_on_program &= was in kept
            # A song that has been removed leaves the place at the one before it.
            earlier = [] if was is None else [places[n] for n in range(was + 1) if n in places]
            draft.program = earlier[-1] if earlier else None
            if was not in places and (number := self.number_of(draft)) is not None:
                draft.program = number
            self._follow(draft)

        timeline.add(0, move)
        if (after := timeline.at(0)).is_on_program and after.program is not None:
            is_same = before is not None and places.get(before) == after.program
            was = old.songs[cast(int, before)] if is_same else None
            self.on_song(0, new.songs[after.program], was)

    def _follow(self, draft: Instrument) -> None:
        """What a song adds to the master controls lasts while its sound is played."""
        songs, number = self.list.songs, self.number_of(draft)
        if draft.program is None and songs:
            draft.program = number
        song = songs[number] if songs and number is not None and number == draft.program else None
        draft.is_on_program = song is not None
        transpose, volume_db = (song.transpose, song.volume_db) if song else (0, 0.0)
        draft.set_master({"song_transpose": transpose, "song_volume_db": volume_db}, is_own=True)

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
            sound, left = self.list.sound(number), draft.left_sounds.get(number)
            if left and left.is_edited and not has_changed_files(left.source):
                sound = left
            if not (is_playing and has_changed_files(sound.source)):
                draft.load(sound, number)
                draft.before_take = None
        draft.program, draft.is_on_program = number, bool(self.list.songs)

    def step(self, draft: Instrument, steps: int) -> None:
        self.select(draft, self.number_after(draft, steps))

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
