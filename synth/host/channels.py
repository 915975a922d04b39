"""Which sound each of an instrument's channels plays."""

import itertools
from collections.abc import Sequence

from synth.engine.events import SOUND
from synth.engine.state.channels import CHANNELS, PORTS
from synth.host.edits import Edits
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedSound
from synth.jit.structs import address_of

EVERY_CHANNEL = range(PORTS * CHANNELS)


class ChannelSounds:
    """While a stream runs it is a little ahead of the engine, by what has been scheduled."""

    def __init__(
        self, scheduler: Scheduler, edits: Edits, first_port: int, sound: LoadedSound
    ) -> None:
        self._scheduler, self._edits, self._first_port = scheduler, edits, first_port
        self.main = sound
        self.by_channel = [sound] * len(EVERY_CHANNEL)
        self._given_at = [0] * len(EVERY_CHANNEL)
        self.loaded_at = 0
        self._leaving: list[tuple[int, LoadedSound]] = []

    @property
    def sounds(self) -> list[LoadedSound]:
        return list(dict.fromkeys([self.main, *self.by_channel]))

    def leaving_after(self, time: int) -> list[LoadedSound]:
        """The sounds that have been replaced here, but that the engine still plays at `time`."""
        self._leaving = [each for each in self._leaving if each[0] > self._scheduler.clock]
        return [sound for leaves_at, sound in self._leaving if leaves_at > time]

    def load(self, time: int, sound: LoadedSound) -> None:
        """Give all channels the sound. Notes that sound keep the one they have."""
        before, self.main, self.loaded_at = self.main, sound, time
        self.give(time, sound, EVERY_CHANNEL)
        if before not in self.sounds:
            self._leave(time, before)

    def load_until_next(self, time: int, sound: LoadedSound) -> None:
        """For the moment that is left before a load that has been sent ahead."""
        self._send(time, sound, EVERY_CHANNEL)
        self._leaving = [each for each in self._leaving if each[0] <= time]
        self._leave(self.loaded_at, sound)

    def give(self, time: int, sound: LoadedSound, channels: Sequence[int]) -> None:
        before = {self.by_channel[channel] for channel in channels}
        last_time = max(time, *(self._given_at[channel] for channel in channels))
        # What has been sent ahead for these channels would otherwise have the last word.
        for each_time in sorted({time, last_time}):
            self._send(each_time, sound, channels)
        for channel in channels:
            self.by_channel[channel], self._given_at[channel] = sound, last_time
        for left in before.difference(self.sounds):
            self._leave(last_time, left)

    def _send(self, time: int, sound: LoadedSound, channels: Sequence[int]) -> None:
        self._edits.prepare(part.shape for part in sound.parts)
        for port, its_channels in itertools.groupby(channels, lambda each: each // CHANNELS):
            bits = sum(1 << channel % CHANNELS for channel in its_channels)
            address = address_of(sound.struct)
            self._scheduler.send(time, SOUND, bits, port=self._first_port + port, sound=address)

    def _leave(self, time: int, sound: LoadedSound) -> None:
        self._edits.retire(time, sound)
        if self._scheduler.is_live:
            self._leaving = [each for each in self._leaving if each[0] > self._scheduler.clock]
            self._leaving.append((time, sound))
