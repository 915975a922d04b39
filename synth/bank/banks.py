"""Where General MIDI's sounds come from: the factory's own, or a SoundFont."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from synth.bank import general_midi
from synth.bank.general_midi_table import KITS
from synth.errors import SynthError
from synth.formats.libraries.names import is_font, with_preset
from synth.formats.libraries.soundfont.file import DRUM_BANK, open_font
from synth.patch.checks import check_path, shown
from synth.patch.libraries import find_library_file
from synth.patch.patch import Patch, library_patch
from synth.patch.setup import Sound

# A song sounds many more notes at once than two hands do.
_FONT_GAIN_DB = -12.0


class Program(NamedTuple):
    is_kit: bool
    number: int
    variation: int = 0  # the bank that it was chosen from


_SILENCE = Program(False, -1)


class Bank(Protocol):
    programs: Sequence[Program]  # one for each of its sounds

    def nearest(self, program: Program) -> Program:
        """The one of `programs` that plays for it."""

    def sound(self, program: Program) -> Sound: ...


class FactoryBank:
    def __init__(self) -> None:
        kits = dict.fromkeys(self.nearest(Program(True, number)) for number in range(128))
        self.programs: Sequence[Program] = [*(Program(False, n) for n in range(128)), *kits]

    def nearest(self, program: Program) -> Program:
        if not program.is_kit:
            return Program(False, program.number)
        alike = (number for number in KITS if KITS[number] == KITS.get(program.number))
        return Program(True, min(alike, default=0))

    def sound(self, program: Program) -> Sound:
        return (general_midi.drum_kit if program.is_kit else general_midi.program)(program.number)


class FontBank:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._presets = {
            Program(True, number) if bank == DRUM_BANK else Program(False, number, bank): preset
            for (bank, number), preset in open_font(path).presets.items()
            if bank <= DRUM_BANK and number < 128
        }
        self.programs: Sequence[Program] = sorted(self._presets, key=lambda each: each.variation)

    def nearest(self, program: Program) -> Program:
        """A variation that is missing falls back to bank 0, and a program to the first."""
        fallbacks = program, program._replace(variation=0), Program(program.is_kit, 0)
        return next((each for each in fallbacks if each in self._presets), _SILENCE)

    def sound(self, program: Program) -> Sound:
        if program == _SILENCE:
            patch = Patch()
            patch.name, patch["osc1.level"] = "No preset", 0
            return patch
        patch = library_patch(with_preset(self._path, self._presets[program].numbers))
        patch["amp.gain_db"] = _FONT_GAIN_DB
        return patch


def find_soundfont(name: object) -> Path:
    if not is_font(path := check_path(name)):
        raise SynthError(f"the SoundFont must be a .sf2 or .sf3 file, not {shown(str(path))}")
    return open_font(find_library_file(str(path))).path
