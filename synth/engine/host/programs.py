"""General MIDI: each channel's program, and the rigs for them, which are loaded on first use."""

from synth.engine.host.rigs import LoadedRig
from synth.engine.state import CHANNELS
from synth.patch import general_midi
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.setup import Setup, flatten

GENERAL_MIDI = "gm"
_DRUMS, _DRUM_CHANNEL = -1, 9
_DRUM_BANKS, _MELODY_BANK = (120, 127), 121


class Programs:
    def __init__(self, overrides: dict[str, Value] | None = None) -> None:
        self.overrides = dict(overrides or {})
        self.room = self._prepare(general_midi.room())
        self._rigs: dict[int, LoadedRig] = {}
        self.numbers = [0] * CHANNELS
        self._plays_drums = [channel == _DRUM_CHANNEL for channel in range(CHANNELS)]
        self._banks: dict[int, int] = {}

    def copy(self) -> "Programs":
        twin = Programs(self.overrides)
        twin.numbers, twin._plays_drums = list(self.numbers), list(self._plays_drums)
        return twin

    @property
    def rigs(self) -> list[LoadedRig]:
        return [self.room, *self._rigs.values()]

    def _prepare(self, sound: Patch | Setup) -> LoadedRig:
        for part in flatten(sound):
            assert isinstance(part.patch, Patch)
            part.patch._values.update(self.overrides)
        return LoadedRig(sound)

    def rig(self, number: int) -> LoadedRig:
        if number not in self._rigs:
            sound = general_midi.drum_kit() if number == _DRUMS else general_midi.program(number)
            self._rigs[number] = self._prepare(sound)
        return self._rigs[number]

    def rig_for(self, channel: int) -> LoadedRig:
        return self.rig(self._number_on(channel))

    def replace(self, channel: int, rig: LoadedRig) -> None:
        """From now on, the channel's program is `rig`."""
        self._rigs[self._number_on(channel)] = rig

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
