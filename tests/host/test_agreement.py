"""After any mix of edits, loads, knobs, undo, files and time, all that know the sound agree."""

import contextlib
import gc
import os
import random
from pathlib import Path

import numpy as np
import pytest
import soundfile

from synth import Part, Patch, SetList, Setup, Synth, SynthError
from synth.editing.notices import Notices
from synth.editing.sound.editor import Editor
from synth.engine.state.voices import PatchShape
from synth.formats.midi.reader import read_song
from synth.host.songs.takes import own_sound
from synth.live.recording.midi_take import MidiTake
from synth.live.reloading import Reloader
from synth.patch.table import PARAMETERS
from tests.host.playing import Replica, SteppedStream, engine_part, engine_value
from tests.measure import cc, patch
from tests.rig import wait_for

RATE = 8000
NUMBERS = ("filter.cutoff_hz", "amp.pan", "osc2.level", "macro1.value", "reverb.mix")
CHOICES = ("filter.type", "filter2.type")
LEARNT = {40: "amp.pan", 41: "osc2.level", 42: "filter2.type", 43: "master.volume_db"}
FIRST_SEED, LAST_SEED = map(int, os.environ.get("SYNTH_AGREEMENT_SEEDS", "0-24").split("-"))

pytestmark = pytest.mark.filterwarnings("ignore::synth.errors.SynthWarning")


class Session:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        soundfile.write("wave.wav", np.sin(np.arange(256) * 2 * np.pi / 256), RATE)
        self.write_file()
        own = patch({}, [("macro1", "amp.pan", 1)], cc={20: "filter.cutoff_hz", 21: "filter.type"})
        inner = Setup([Part(Patch(), keys=(0, 9)), Part(own)])
        Setup([Part(inner, keys=(40, 90)), Part(own)], "Layers").save("layers.toml")
        self.sounds = ["init", "mine.toml", "layers.toml", patch({"osc1.wave": "wave.wav"}), "gm"]
        self.synth = synth = Synth("mine.toml", RATE)
        for number, key in LEARNT.items():
            synth.learn(key, "relative")
            synth.send(cc(number, 0))
        synth.set_list = SetList(["mine.toml", "init", "layers.toml"]) if seed % 3 else None
        self.stream = stream = SteppedStream(synth, block=32)
        self.editor, self.replica = Editor(synth, Notices()), Replica(synth)
        self.reloader = Reloader(stream.host)
        self.take = MidiTake(Path("take.mid"), stream.host, 0)
        flush = stream.scheduler.flush

        def flush_late():
            """The audio thread goes on while Python plans, and may pass an edit that is pending."""
            if self.chance.random() < 0.03:
                stream.run(0.02, is_python_busy=True)
            flush()

        stream.scheduler.flush = flush_late

    def any_value(self):
        key = self.chance.choice(NUMBERS + CHOICES)
        return key, PARAMETERS[key].from_knob(self.chance.random())

    def any_time(self):
        return self.chance.choice([None, self.synth.time_s + self.chance.uniform(0, 0.3)])

    def write_file(self):
        patch(dict([self.any_value()]), name="Mine").save("mine.toml")

    def set(self):
        self.synth.set(*self.any_value(), self.any_time(), self.chance.choice([None, None, 0, 1]))

    def load(self):
        self.synth.load(self.chance.choice(self.sounds), self.any_time())

    def edit(self):
        self.editor.choose_part(self.chance.randrange(3))
        self.editor.set(*self.any_value())

    def use_editor(self):
        editor = self.editor
        self.chance.choice([
            editor.undo, editor.undo, editor.redo, editor.follow,
            lambda: editor.load(self.chance.choice(self.sounds[:3])),
            lambda: editor.change_program(self.chance.randrange(3)),
            lambda: editor.save(Path("mine.toml"), "Mine"),
            lambda: editor.audition(Path("layers.toml")) or self.turn() or editor.end_audition(),
        ])()  # fmt: skip

    def turn(self):
        number = self.chance.choice([*LEARNT, 16, 20, 21])
        value = self.chance.choice([1, 9, 120, 127])
        self.stream.receive(f"b0{number:02x}{value:02x}")

    def play(self):
        key = self.chance.randrange(40, 80)
        self.stream.receive(self.chance.choice([f"90{key:02x}64", f"c00{key % 3}"]))

    def change_files(self):
        if self.chance.random() < 0.2:
            Path("wave.wav").unlink(missing_ok=True)
        self.write_file()
        for _ in range(self.chance.randrange(3)):
            self.reloader.check()

    def wait(self):
        self.stream.run(self.chance.uniform(0, 0.1), is_python_busy=self.chance.random() < 0.3)
        self.stream.host.publisher.listeners.tell()
        gc.collect(0)

    def settle(self):
        listeners = self.stream.host.publisher.listeners
        self.stream.run(0.5)
        wait_for(lambda: listeners.tell() or not (listeners._untold or listeners._is_telling))
        self.editor.follow()


def values_of(sound):
    return [[part.patch[key] for key in NUMBERS + CHOICES] for part in Synth(sound).parts]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED))
def test_the_engine_get_the_editor_a_replica_and_the_take_agree(seed):
    session = Session(seed)
    synth, replica = session.synth, session.replica
    deeds = ["set", "edit", "turn", "wait", "use_editor"] * 2 + ["load", "play", "change_files"]
    for _ in range(3):
        for deed in session.chance.choices(deeds, k=30):
            with contextlib.suppress(SynthError):
                getattr(session, deed)()
        session.settle()
        assert session.editor.sound == replica.sound == synth.patch
        assert (session.editor.origin == "gm") == synth.is_general_midi
        assert all(getattr(synth, key) == replica.values[key] for key in ("volume_db", "program"))
        assert session.stream.scheduler.engine.master.volume_db == synth.volume_db
        for part in range(len(synth.parts)):
            assert all(engine_value(synth, key, part) == synth.get(key, part) for key in NUMBERS)
            filters = PatchShape.from_address(engine_part(synth, part).shape).filters
            for key, number in zip(CHOICES, (filters.first, filters.second), strict=True):
                assert PARAMETERS[key].choices[number] == synth.get(key, part)
    times_s = [change.time_s for change in replica.changes]
    assert times_s == sorted(times_s)
    session.take.stop(session.stream.scheduler.clock)()
    again = Synth(own_sound(read_song("take.mid")), RATE)
    again.render(round(again.play_file("take.mid") * RATE))
    assert values_of(again.patch) == values_of(synth.patch)
    assert (again.volume_db, again.is_general_midi) == (synth.volume_db, synth.is_general_midi)
