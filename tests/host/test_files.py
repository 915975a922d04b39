"""What is loaded stays usable, and what is chosen is played as its file is now."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import synth
from synth import Patch, SetList, Synth, SynthWarning
from synth.live.recording.midi_take import MidiTake
from tests.host.playing import RATE, SteppedStream
from tests.measure import amplitudes_at, cc, patch

PHASES = np.arange(512) * 2 * np.pi / 512
USES = {
    "set": lambda s: s.set("filter.cutoff_hz", 19000),
    "new shape": lambda s: s.set("osc3.level", 1e-6),
    "new table": lambda s: s.set("osc1.interpolation", "hifi"),
    "unused so far": lambda s: s.set("osc1.level", 0) or s.set("osc2.level", 1),
    "update": lambda s: s.update(s.patch),
    "away and back": lambda s: [s.load(each) for each in ("init", s.patch)],
    "reset": lambda s: s.reset(),
}


@pytest.fixture(params=["wave.wav", "wave.flac"])
def wave(request):
    soundfile.write(request.param, 0.4 * np.sin(PHASES) + 0.2 * np.sin(3 * PHASES), RATE)
    return Path(request.param)


def third_harmonic(audio):
    first, third = amplitudes_at(audio[:, 0], [220, 660], RATE, 4800, 19200)
    return third / first


def heard(instrument):
    instrument.note_on(57)
    return third_harmonic(instrument.render(RATE // 2))


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_text("no wave")])
def test_a_wavetable_outlives_its_file(wave, harm, use):
    instrument = Synth(patch({"osc1.wave": wave, "osc2.wave": wave, "osc2.frame_size": 512}))
    harm(wave)
    USES[use](instrument)
    assert heard(instrument) == pytest.approx(0.5, abs=0.01)


def test_a_save_and_a_take_keep_a_wavetable_whose_file_has_gone(wave, tmp_path):
    instrument = Synth(patch({"osc1.wave": wave}))
    wave.unlink()
    stream = SteppedStream(instrument)
    take = MidiTake(Path("take.mid"), stream.host, 0)
    stream.receive("903964")
    stream.run(0.5)
    take.stop(stream.scheduler.clock)()
    (tmp_path / "saved").mkdir()
    instrument.patch.save("saved/mine.toml")
    assert heard(Synth("saved/mine.toml")) == pytest.approx(0.5, abs=0.01)
    assert third_harmonic(synth.render("take.mid")) == pytest.approx(0.5, abs=0.01)


def test_a_knob_that_fails_does_not_lose_the_program_change_behind_it(wave):
    wave.write_text("no wave")
    instrument = Synth(patch({"osc2.wave": wave}))
    instrument.learn("osc1.unison", "relative")
    instrument.send(cc(40, 0))
    stream = SteppedStream(instrument)
    stream.host.knobs._turn_here = lambda *_: Synth("no such sound")
    stream.receive("b02801", "c001")
    with pytest.warns(SynthWarning, match="no sound or file"):
        stream.run(0.02)
    assert instrument.program == 1


@pytest.mark.parametrize("is_playing", [False, True])
def test_a_set_list_plays_a_file_as_it_is_now(write, is_playing):
    write("part.toml", "filter.q = 2")
    write("mine.toml", '[[part]]\npatch = "part.toml"')
    instrument = Synth()
    instrument.set_list = SetList(["init", "mine.toml"])
    for q in (3, 4, 5):
        instrument.program = int(is_playing)
        write("part.toml", f"filter.q = {q}")
        instrument.program = 1
        assert instrument.get("filter.q") == q


def test_a_set_list_plays_a_damaged_file_as_it_was(write):
    write("mine.toml", "filter.q = 2")
    instrument = Synth()
    instrument.set_list = SetList(["init", "mine.toml"])
    write("mine.toml", "filter.q = 99")
    with pytest.warns(SynthWarning, match="filter.q.*program 1 plays as it was"):
        instrument.program = 1
    assert instrument.get("filter.q") == 2


def test_a_save_backs_up_a_change_that_it_has_not_seen(write):
    mine = Patch.load(write("mine.toml", "filter.q = 2"))
    mine.save("mine.toml")
    assert not list(Path().glob("*.bak"))
    shutil.copy(write("other.toml", "filter.q = 7"), "mine.toml")
    with pytest.warns(SynthWarning, match="has changed since it was read"):
        mine.save("mine.toml")
    assert Path("mine.toml.1.bak").read_text() == "filter.q = 7" and Patch.load("mine") == mine
