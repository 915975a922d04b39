"""General MIDI: each channel's program, and the sounds for them, which are loaded on first use."""

from synth.bank import general_midi
from synth.engine.state.channels import CHANNELS
from synth.host.sounds import LoadedSound
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.setup import Setup, flatten

GENERAL_MIDI = "gm"
_DRUMS, _DRUM_CHANNEL = -1, 9
_DRUM_BANKS, _MELODY_BANK = (120, 127), 121


class GeneralMidi:
    def __init__(self, overrides: dict[str, Value] | None = None) -> None:
        self.overrides = dict(overrides or {})
        self.sends = self._prepare(general_midi.sends())
        self._sounds: dict[int, LoadedSound] = {}
        self.numbers = [0] * CHANNELS
        self._plays_drums = [channel == _DRUM_CHANNEL for channel in range(CHANNELS)]
        self._banks: dict[int, int] = {}

    def copy(self) -> "GeneralMidi":
        twin = GeneralMidi(self.overrides)
        twin.numbers, twin._plays_drums = list(self.numbers), list(self._plays_drums)
        return twin

    @property
    def sounds(self) -> list[LoadedSound]:
        return [self.sends, *self._sounds.values()]

    def _prepare(self, sound: Patch | Setup) -> LoadedSound:
        for part in flatten(sound):
            assert isinstance(part.patch, Patch)
            part.patch._values.update(self.overrides)
        return LoadedSound(sound)

    def sound(self, number: int) -> LoadedSound:
        if number not in self._sounds:
            sound = general_midi.drum_kit() if number == _DRUMS else general_midi.program(number)
            self._sounds[number] = self._prepare(sound)
        return self._sounds[number]

    def sound_for(self, channel: int) -> LoadedSound:
        return self.sound(self._number_on(channel))

    def replace(self, channel: int, sound: LoadedSound) -> None:
        """From now on, the channel's program is `sound`."""
        self._sounds[self._number_on(channel)] = sound

    def _number_on(self, channel: int) -> int:
        return _DRUMS if self._plays_drums[channel] else self.numbers[channel]

    def select_bank(self, channel: int, bank: int) -> None:
        """It takes effect with the next program change."""
        self._banks[channel] = bank

    def select(self, channel: int, number: int) -> None:
        self.numbers[channel] = number
        bank = self._banks.pop(channel, None)
        if bank is not None:
            is_usual_kit = channel == _DRUM_CHANNEL and bank != _MELODY_BANK
            self._plays_drums[channel] = bank in _DRUM_BANKS or is_usual_kit

    def use_drums(self, channel: int, plays_drums: bool) -> None:
        self._plays_drums[channel] = plays_drums
