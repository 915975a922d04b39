"""A song made ready for one instrument: its messages on that one's ports, and all between them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.bank.banks import Program
from synth.engine.codes import ACTIVE_SENSING, BANK, BANK_FINE, CONTROL, NOTE_ON, PROGRAM
from synth.engine.state.channels import ALL_PORTS, CHANNELS, INSTRUMENTS, PORTS
from synth.errors import SynthError, warn
from synth.formats.midi.reader import Song
from synth.formats.midi.sysex import reset_of
from synth.host.changes import GiveSysex, HostChange, KnobKeys, Load, SetTempo, SoundChange, Update
from synth.host.general_midi import EVERY_CHANNEL, GeneralMidi
from synth.host.scheduler import Messages
from synth.host.songs.marks import change_in, instrument_in, read_fields
from synth.host.songs.takes import TAKE_FORMAT, header_of
from synth.host.sounds import read_libraries
from synth.host.tempo import FOR_EVER_S
from synth.patch.folders import GENERAL_MIDI
from synth.patch.setup import loads, patches_of
from synth.prepare.libraries.cache import LoadedLibrary

_FASTEST_BPM = 2000.0


class Cue(NamedTuple):
    """What Python does between two messages. `place` messages come before it."""

    place: int
    time_s: float
    change: HostChange
    instrument: int = 0


class Score:
    def __init__(self, song: Song, instrument: int, sound_name: str) -> None:
        """`sound_name` is what the instrument plays. A take's edits only fit its own sound."""
        self.song, self.instrument = song, instrument
        self.header = header = header_of(song)
        if header.get("take", 0) > TAKE_FORMAT:
            warn(
                f"this take has format {header['take']}, from a newer livesynth; "
                "its edits are left out"
            )
            self.header = header = {}
        self.has_own_sound = header.get("sound") == sound_name
        ports = self._ports()
        messages = np.column_stack([song.messages, ports[song.ports]])
        is_playable = messages[:, 3] < ALL_PORTS
        if not is_playable.all():
            warn(f"this take is over {INSTRUMENTS} layers deep; its oldest backing is left out")
            messages[~is_playable] = ACTIVE_SENSING, 0, 0, 0
        self.messages: Messages = messages.astype(np.uint8)
        channels = messages[:, 3] * CHANNELS + (messages[:, 0] & 0x0F)
        self.channels: list[int] = np.unique(channels[is_playable]).tolist()
        self.note_channels: list[int] = np.unique(
            channels[messages[:, 0] & 0xF0 == NOTE_ON]
        ).tolist()
        self.instruments = sorted(
            {instrument, *(each // CHANNELS // PORTS for each in self.channels)}
        )
        cues = [
            *self._marks(sound_name),
            *self._tempos(),
            *(
                Cue(each.index, each.time_s, GiveSysex(port, each.message), port // PORTS)
                for each in song.sysex
                if (port := int(ports[each.port])) < ALL_PORTS
            ),
        ]
        self.cues = sorted(cues, key=lambda cue: cue[:2])
        self._libraries: list[LoadedLibrary] = []

    def programs(self, general_midi: GeneralMidi) -> set[Program]:
        """Those that it will choose, found by following its banks and resets on a copy."""
        twin, programs, kinds = general_midi.copy(), set(), self.messages[:, 0] & 0xF0
        is_bank = (kinds == CONTROL) & np.isin(self.messages[:, 1], (BANK, BANK_FINE))
        resets = [
            (cue.place, standard)
            for cue in reversed(self.cues)
            if isinstance(cue.change, GiveSysex) and (standard := reset_of(cue.change.message))
        ]
        for index in np.flatnonzero((kinds == PROGRAM) | is_bank):
            while resets and resets[-1][0] <= index:
                twin.reset(EVERY_CHANNEL, resets.pop()[1])
            status, data1, data2, port = self.messages[index].tolist()
            channel = port % PORTS * CHANNELS + (status & 0x0F)
            if is_bank[index]:
                twin.select_bank(channel, data1, data2)
            else:
                twin.select(channel, data1)
                programs.add(twin.bank.nearest(twin.programs[channel]))
        return programs

    def read_libraries(self) -> None:
        """Those of the sounds that a take changes to, so that it need not wait for them."""
        for cue in self.cues:
            if isinstance(cue.change, Load | Update) and "sampler" in (
                text := str(cue.change.sound)
            ):
                with suppress(SynthError):  # It is told when the take gets there.
                    self._libraries += read_libraries(patches_of(loads(text)), warns=False)

    def _ports(self) -> NDArray[np.int64]:
        """For each port number in the file, the engine's. A take's already mean instruments."""
        if self.header:
            return np.arange(256) + self.instrument * PORTS
        used, ports = np.unique(self.song.ports), np.zeros(256, np.int64)
        if len(used) > PORTS:
            warn(f"this song uses {len(used)} ports; those past {PORTS} share earlier ones")
        ports[used] = np.arange(len(used)) % PORTS
        return ports + self.instrument * PORTS

    def _tempos(self) -> Iterator[Cue]:
        """A take's own tempo map only serves to give it a tick for each sample."""
        tempos = self.song.tempos[: 0 if self.song.marks else None]
        indices = np.searchsorted(self.song.times_s, tempos[:, 0]).tolist()
        for index, (time_s, beats, bpm) in zip(indices, tempos.tolist(), strict=True):
            yield Cue(index, time_s, SetTempo(min(bpm, _FASTEST_BPM), beats, FOR_EVER_S))

    def _marks(self, sound_name: str) -> Iterator[Cue]:
        lacks_edits = False
        for mark in self.song.marks[1:] if self.header else ():
            try:
                fields = read_fields(mark)
                number, change = instrument_in(fields), change_in(fields)
            except SynthError as error:
                warn(f"the take's edit at {mark.time_s:.2f} s is left out: {error}")
                continue
            if change is None:
                continue
            if number == 0 and not self.has_own_sound and isinstance(change, SoundChange):
                lacks_edits |= not isinstance(change, KnobKeys)
            elif number + self.instrument < INSTRUMENTS:
                yield Cue(mark.index, mark.time_s, change, number + self.instrument)
        if self.header and not self.has_own_sound and (lacks_edits or sound_name == GENERAL_MIDI):
            played_on = self.header.get("sound")
            edits = "; its edits are left out" if lacks_edits else ""
            warn(f'this take was played on "{played_on}", not on "{sound_name}"{edits}')
