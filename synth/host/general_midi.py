"""General MIDI: each channel's program, and the sounds for them, which are loaded on first use."""

import copy
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from synth.bank import general_midi
from synth.bank.banks import Bank, FactoryBank, FontBank, Program, find_soundfont
from synth.engine.codes import BANK, BANK_FINE
from synth.engine.state.channels import CHANNELS, PORTS
from synth.formats.midi.sysex import Standard
from synth.host.sounds import LoadedSound, make_ready
from synth.patch.folders import GENERAL_MIDI
from synth.patch.parameter import Value
from synth.patch.setup import Sound, load_sound
from synth.patch.wave_files import Waves
from synth.prepare.structure import Context

EVERY_CHANNEL = range(PORTS * CHANNELS)
DRUM_CHANNEL = 9
_GM2_DRUMS, _GM2_MELODY, _XG_DRUMS = 120, 121, (126, 127)
_CONTEXT = Context(is_general_midi=True)


class GeneralMidi:
    def __init__(self, soundfont: Path | None) -> None:
        self.bank: Bank = FontBank(find_soundfont(soundfont)) if soundfont else FactoryBank()
        self.has_variations = soundfont is not None
        self.sends = make_ready(general_midi.sends(), _CONTEXT)
        self.ready: dict[Program, LoadedSound] = {}  # as the bank has them; all copies share it
        self.refused: set[Program] = set()  # they failed to load beforehand; shared likewise
        self.edited: Mapping[Program, LoadedSound] = {}  # these come first
        self.overrides: Mapping[str, Value] = {}  # what the caller has set in every sound
        self.waves: Waves = {}  # the files that those name
        self.programs = [Program(False, 0)] * len(EVERY_CHANNEL)
        self._banks: dict[int, int] = {}  # those that no program change has used yet
        self._bank_halves: dict[tuple[int, int], int] = {}  # by channel and controller
        self._stated_kits: set[int] = set()
        self.standard: Standard = "none"
        self.reset(EVERY_CHANNEL, "none")
        for program in set(self.programs):
            self.sound(self.bank.nearest(program))

    def copy(self) -> "GeneralMidi":
        twin = copy.copy(self)
        twin.programs, twin._banks = list(self.programs), dict(self._banks)
        twin._stated_kits, twin._bank_halves = set(self._stated_kits), dict(self._bank_halves)
        return twin

    def sound(self, program: Program) -> LoadedSound:
        """`program` must be one of the bank's own."""
        if program not in self.ready:
            self.ready.setdefault(program, make_ready(self.bank.sound(program), _CONTEXT))
        return self.edited.get(program) or self.ready[program]

    def reset(self, channels: Iterable[int], standard: Standard) -> None:
        self.standard = standard
        for channel in channels:
            self.programs[channel] = Program(channel % CHANNELS == DRUM_CHANNEL, 0)
            self._banks.pop(channel, None)
            for controller in (BANK, BANK_FINE):
                self._bank_halves.pop((channel, controller), None)
            self._stated_kits.discard(channel)

    def select_bank(self, channel: int, controller: int, bank: int) -> None:
        """It takes effect with the next program change."""
        self._bank_halves[channel, controller] = bank
        if controller == BANK:
            self._banks[channel] = bank

    def select(self, channel: int, number: int) -> None:
        bank = self._banks.pop(channel, None)
        is_kit = self.programs[channel].is_kit if bank is None else self._is_kit(channel, bank)
        # GS chooses a variation by the coarse half of bank select, XG and GM2 by the fine.
        controller = BANK_FINE if self.standard in ("xg", "gm2") else BANK
        variation = 0 if self.standard == "gm" else self._bank_halves.get((channel, controller), 0)
        self.programs[channel] = Program(is_kit, number, variation)

    def use_drums(self, channel: int, plays_drums: bool) -> None:
        """As SysEx says it, outright."""
        (self._stated_kits.add if plays_drums else self._stated_kits.discard)(channel)
        if plays_drums != self.programs[channel].is_kit:
            self.programs[channel] = Program(plays_drums, self.programs[channel].number)

    def _is_kit(self, channel: int, bank: int) -> bool:
        """A bank number means what the song's own reset says."""
        was_kit = self.programs[channel].is_kit
        if self.standard in ("gm", "gs") or channel in self._stated_kits:
            return was_kit
        if self.standard == "xg":
            return bank in _XG_DRUMS
        if self.standard == "gm2":
            return bank == _GM2_DRUMS or (was_kit and bank != _GM2_MELODY)
        is_usual_kit = was_kit and channel % CHANNELS == DRUM_CHANNEL and bank != _GM2_MELODY
        return is_usual_kit or bank == _GM2_DRUMS or bank == _XG_DRUMS[1]


Playable = LoadedSound | GeneralMidi


def make_playable(sound: str | PathLike[str] | Sound, soundfont: Path | None) -> Playable:
    if isinstance(sound, str) and sound.lower() == GENERAL_MIDI:
        return GeneralMidi(soundfont)
    return make_ready(sound if isinstance(sound, Sound) else load_sound(sound))
