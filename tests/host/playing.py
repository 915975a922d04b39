"""Songs built in memory, and a live stream that the test drives block by block."""

import ctypes

import mido
import numpy as np

from synth import Synth
from synth.engine.events import MIDI, SYSEX, push_events
from synth.engine.renderer import render
from synth.engine.state.channels import PartState, SoundState
from synth.engine.state.controls import SLOTS
from synth.host.scheduler import EVENT
from synth.patch.setup import flatten
from tests.measure import host_of

RATE = 48000


def message(text):
    """From hexadecimal bytes. "port N" and "bpm N" are the meta events."""
    word, _, number = text.partition(" ")
    if word == "port":
        return mido.MetaMessage("midi_port", port=int(number))
    if word == "bpm":
        return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(float(number)))
    return mido.Message.from_hex(text if " " in text else bytes.fromhex(text).hex(" "))


def song(*tracks):
    """A track is a list of (tick, text), where a tick is a millisecond at the usual tempo."""
    file = mido.MidiFile(ticks_per_beat=500)
    for events in tracks:
        track, last = file.add_track(), 0
        for tick, text in events:
            track.append(message(text).copy(time=tick - last))
            last = tick
    return file


def heard(file, sound="gm", seconds=1.0):
    instrument = Synth(sound, RATE)
    instrument.play_file(file)
    return instrument.render(round(seconds * RATE))


def difference_db(audio, wanted):
    assert np.abs(wanted).max() > 1e-3
    return 10 * np.log10(np.mean((audio - wanted) ** 2) / np.mean(wanted**2) + 1e-30)


def engine_part(instrument, part):
    """Read from the engine's own memory, by way of channel 1."""
    sound = SoundState.from_address(host_of(instrument).scheduler.engine.channels[0].sound)
    addresses = (ctypes.c_int64 * sound.part_count).from_address(sound.parts)
    return PartState.from_address(addresses[part])


def engine_value(instrument, key, part=0):
    return np.frombuffer(engine_part(instrument, part).controls, np.float64)[SLOTS[key]]


class Replica:
    """A listener that knows the sound and the master controls from the changes alone."""

    def __init__(self, instrument):
        self.sound, self.changes = instrument.patch, []
        self.values = {key: getattr(instrument, key) for key in ("volume_db", "program")}
        self.stop = instrument.subscribe(self.hear)

    def hear(self, change):
        self.changes.append(change)
        if change.kind == "sound":
            self.sound = change.value
        elif change.kind == "parameter":
            for number, part in enumerate(flatten(self.sound)):
                if change.part in (None, number):
                    part.patch._values[change.key] = change.value
        else:
            self.values[change.key] = change.value


class SteppedStream:
    """What the audio thread and the service thread do, in turn and on no clock."""

    def __init__(self, instrument, block=128):
        self.host, self.block, self.blocks = host_of(instrument), block, []
        self.scheduler = self.host.scheduler
        self.scheduler.render(0)
        self.host.go_live()
        self.host._has_left_live.set()  # no loading in the background
        self.serve()

    def serve(self):
        with self.scheduler.lock:
            self.host.serve(self.scheduler.sample_rate // 4)
            self.host.free_unused()

    def receive(self, *texts, source=1):
        """As from a port, now."""
        for text in texts:
            data = bytes(message(text).bytes())
            pieces = [data[start : start + 8] for start in range(0, len(data), 8)]
            events = np.zeros(len(pieces), EVENT)
            events["source"], events["status"] = source, data[0]
            if data[0] == 0xF0:
                events["kind"], events["data1"] = SYSEX, list(map(len, pieces))
                events["argument"] = [
                    int.from_bytes(each, "little", signed=True) for each in pieces
                ]
                events["data2"][-1] = 1
            else:
                events["kind"] = MIDI
                events["data1"], events["data2"] = [*data, 0, 0][1:3]
            commands = self.scheduler.engine.commands
            self.scheduler.native.run(push_events, commands, events, len(events))

    def run(self, seconds, is_python_busy=False):
        first = len(self.blocks)
        for _ in range(max(round(seconds * self.scheduler.sample_rate / self.block), 1)):
            self.blocks.append(np.zeros((self.block, 2), np.float32))
            self.scheduler.native.run(render, self.scheduler.engine, self.blocks[-1], self.block, 2)
            if not is_python_busy:
                self.serve()
        return np.concatenate(self.blocks[first:])
