"""A seeded storm of events, patches and rates. It finds most on the checked build.

SYNTH_STORM_SEEDS=100-300 runs those seeds in place of the first few.
"""

import os
import random

import mido
import numpy as np
import pytest

import synth

FIRST, _, LAST = os.environ.get("SYNTH_STORM_SEEDS", "0-5").partition("-")
RATES = (8000, 11025, 22050, 44100, 48000, 96000, 192000)
PARAMETERS = list(synth.parameters().values())
# Pedals, bank select, parameter numbers and their data, and the mode messages.
BUSY_CONTROLLERS = (0, 1, 6, 7, 32, 38, 64, 66, 67, 74, 84, 88, 96, 97, 100, 101, *range(120, 128))

pytestmark = pytest.mark.filterwarnings("ignore::synth.SynthWarning")


class Storm(random.Random):
    def extreme(self, low, high):
        return self.choice([low, high, self.uniform(low, high), self.uniform(low, high)])

    def byte(self):
        return self.choice([0, 1, 63, 64, 127, self.randrange(128), self.randrange(128)])

    def channel(self):
        return self.choice([0, 0, 1, 9, 15, self.randrange(16)])

    def setting(self):
        row = self.choice(PARAMETERS)
        if row.kind == "text":
            return row.name, "text"
        if isinstance(row.default, tuple):
            count = self.choice([0, 1, 2, 32] + [1024] * (row.kind == "partials"))
            return row.name, [self.extreme(row.minimum, row.maximum) for _ in range(count)]
        return row.name, row.from_knob(self.extreme(0, 1))

    def routing(self):
        sources = [name for name in synth.routing_sources() if not name.startswith("cc")]
        source, via = (self.choice([*sources, "cc1", "cc119"]) for _ in range(2))
        amount = self.extreme(-1, 1) * self.choice([1, 10, 100_000])
        target = self.choice(synth.routing_targets())
        return synth.Routing(source, target, amount, self.choice([None, via]))

    def patch(self):
        patch = synth.Patch()
        for _ in range(self.choice([5, 40, 300])):
            key, value = self.setting()
            patch[key] = value
        patch.routings = [self.routing() for _ in range(self.choice([0, 3, 30, 255]))]
        turnable = [row.name for row in PARAMETERS if row.kind in ("number", "choice", "integer")]
        patch.cc = {self.randrange(120): self.choice(turnable) for _ in range(4)}
        return patch

    def part(self):
        return synth.Part(
            self.patch(), self.choice([None, self.channel() + 1]),
            sorted([self.byte(), self.byte()]), transpose=round(self.extreme(-127, 127)),
            gain_db=self.extreme(-96, 24), pan=self.extreme(-1, 1), choke=self.randrange(3),
        )  # fmt: skip

    def sound(self):
        kind = self.randrange(6)
        if kind == 0:
            return synth.Setup([self.part() for _ in range(self.randint(1, 4))])
        if kind == 1:
            return self.choice(["gm", self.choice(FACTORY)])
        return self.patch()

    def system_exclusive(self):
        device, part, byte = 0x7F, 0x10 | self.channel(), self.byte
        roland = [0x40, self.choice([0, 1, part]), self.choice([0, 4, 0x15, 0x7F, byte()]), byte()]
        return self.choice([
            [0x7E, device, 9, self.randint(1, 3)],
            [0x7F, device, 4, self.randint(1, 4), byte(), byte()],
            [0x7F, device, 8, 2, 0, 2, *(byte() for _ in range(8))],
            [0x7F, device, 8, 8, 3, 127, 127, *(byte() for _ in range(12))],
            [0x7E, device, 8, 9, 3, 127, 127, *(byte() for _ in range(24))],
            [0x41, 0x10, 0x42, 0x12, *roland, -sum(roland) % 128],
            [0x43, 0x10, 0x4C, self.choice([0, 8]), self.channel(), self.choice([7, 0x7E]), byte()],
        ])[: self.choice([None, None, None, self.randrange(12)])]  # fmt: skip

    def messages(self):
        channel, byte = self.channel(), self.byte
        match self.randrange(12):
            case 0 | 1 | 2 | 3:
                count = self.choice([1, 1, 3, 40])
                return [[0x90 | channel, byte(), byte()] for _ in range(count)]
            case 4:
                return [[0x80 | channel, byte(), byte()]]
            case 5 | 6:
                return [[0xB0 | channel, self.choice([byte(), *BUSY_CONTROLLERS]), byte()]]
            case 7:
                numbers = [(101, 0), (100, self.choice([0, 1, 2, 6])), (6, byte()), (38, byte())]
                return [[0xB0 | channel, *each] for each in numbers]
            case 8:
                return [[self.choice([0xA0, 0xE0]) | channel, byte(), byte()]]
            case 9:
                return [[self.choice([0xC0, 0xD0]) | channel, byte()]]
            case 10:
                return [[0xF0, *self.system_exclusive(), 0xF7]]
            case _:
                others = [[0xFA], [0xFB], [0xFC], [0xFE], [0xFF], [0xF2, byte(), byte()]]
                return self.choice([[[0xF8]] * 30, [self.choice(others)]])

    def song(self):
        song = mido.MidiFile()
        for port in self.sample(range(10), self.randint(1, 3)):
            track = song.add_track()
            track.append(mido.MetaMessage("midi_port", port=port))
            track.append(mido.MetaMessage("set_tempo", tempo=round(self.extreme(1, 1_000_000))))
            for data in (each for _ in range(20) for each in self.messages()):
                if data[0] <= 0xF0:
                    track.append(mido.Message.from_bytes(data, time=self.choice([0, 0, 5])))
        return song

    def control(self, instrument):
        transport = instrument.transport
        match self.randrange(10):
            case 0:
                instrument.volume_db = self.extreme(-96, 12)
                instrument.transpose = round(self.extreme(-48, 48))
                instrument.velocity_curve = self.choice(["linear", "soft", "hard", "fixed"])
            case 1:
                instrument.tempo_bpm = self.extreme(20, 400)
                instrument.clock = self.choice(["midi", "internal"])
                instrument.metronome = self.random() < 0.3
            case 2 | 3:
                instrument.play_file(self.song(), backing=self.random() < 0.5)
            case 4 | 5 if transport:
                transport.loop = self.random() < 0.5
                transport.muted = self.sample(transport.channels, len(transport.channels) // 2)
                transport.seek(self.extreme(0, transport.length_s))
                self.choice([transport.play, transport.pause])()
            case 6:
                instrument.program = self.randrange(len(FACTORY))
            case 7 if self.random() < 0.2:
                instrument.reset()
            case _:
                instrument.modulation()
                instrument.note(self.byte(), 100, self.extreme(0, 0.02), self.channel())

    def act(self, instrument):
        at = self.choice([None, instrument.time_s + self.uniform(0, 0.02)])
        chance = self.random()
        if chance < 0.08:
            self.control(instrument)
        elif chance < 0.7:
            for message in self.messages():
                instrument.send(mido.Message.from_bytes(message), at=at)
                at = at and at + self.choice([0, 0.0005])
        elif chance < 0.94:
            instrument.set(*self.setting(), at=at)
        elif chance < 0.97:
            instrument.load(self.sound(), at=at)
        elif chance < 0.99:
            instrument.update(self.patch())
        else:
            instrument.panic()


FACTORY = [sound.name for sound in synth.patches() if sound.is_factory]


@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_the_output_stays_bounded_and_no_note_hangs(seed):
    storm = Storm(seed)
    rate, voices = storm.choice(RATES), storm.choice([1, 2, 9, 64, 300])
    instrument = synth.Synth(storm.sound(), rate, voices, mpe=storm.random() < 0.3)
    transports = []
    for _ in range(200):
        storm.act(instrument)
        transports.append(instrument.transport)
        audio = instrument.render(storm.choice([0, 1, 7, 64, 129, 500]))
        assert np.abs(audio).max(initial=0) <= 1
    for transport in dict.fromkeys(filter(None, transports)):
        transport.stop()
    instrument.metronome = False
    instrument.render(rate // 10)
    instrument.panic()
    instrument.render(rate // 10)
    assert instrument.active_voices == 0 and np.abs(instrument.render(500)).max() < 1e-4
