import shutil
from pathlib import Path

import numpy as np
import pytest

from synth import SetList, Synth, SynthError, patches
from tests.host.playing import RATE, SteppedStream, message
from tests.measure import cc, host_of, patch, rms

FROZEN = Path(__file__).parents[2] / "patch" / "format1" / "set-list.toml"


def test_a_program_change_to_the_present_sound_keeps_its_edits():
    instrument = Synth("poly-keys")
    instrument.set("filter.q", 9)
    instrument.send(message("c01c"))
    assert (instrument.program, instrument.get("filter.q")) == (28, 9)
    for program in (1, 28, 1):
        instrument.program = program
        assert instrument.get("osc3.cents") != 9
        instrument.set("osc3.cents", 9)


def test_bank_select_reaches_past_128_only_where_there_are_sounds():
    names, instrument = [each.name for each in patches()], Synth()
    for controller, bank in [(0, 1), (0, 121), (0, 0), (32, 1)]:
        instrument.send(cc(controller, bank))
        instrument.send(message("c000"))
        assert instrument.program == (128 if bank == 1 and len(names) > 128 else 0)


@pytest.mark.parametrize("sound", ["gm", "init"])
def test_a_burst_of_program_changes_costs_one_wait_and_only_on_its_channel(sound):
    instrument = Synth(sound, RATE)
    stream = SteppedStream(instrument)
    stream.receive(*(f"c0{number:02x}" for number in range(16)), "903c64", "914064")
    stream.run(0, is_python_busy=True)
    assert instrument.sounding_notes == [64]
    stream.serve()
    stream.run(0)
    assert instrument.sounding_notes == [60, 64]
    assert instrument.patch.name == ("Dulcimer" if sound == "gm" else "Brass Section")


def test_each_kit_is_loaded_once_whichever_number_chooses_it():
    instrument = Synth("gm")
    for number in (1, 8, 25, 27, 127):
        instrument.send(message(f"c9{number:02x}"))
    loaded = host_of(instrument).timeline.present.general_midi.ready
    assert [program.number for program in loaded if program.is_kit] == [0, 25]


def test_a_note_does_not_wait_long_for_busy_python():
    instrument = Synth()
    stream = SteppedStream(instrument)
    stream.receive("c005", "903c64", "904064", "803c00")
    stream.run(0.2, is_python_busy=True)
    assert instrument.sounding_notes == [64]


def test_a_set_list_of_the_first_format_opens():
    listed = SetList.load(FROZEN)
    assert listed == SetList(
        ["tine-piano", str(FROZEN.with_name("setup.toml").resolve()), "saw-lead", "tine-piano"],
        "Friday",
    )


def test_a_set_list_moves_with_its_sounds(tmp_path):
    (tmp_path / "gig").mkdir()
    patch(name="Mine").save(tmp_path / "gig" / "mine.toml")
    SetList(["harp", tmp_path / "gig" / "mine.toml"], "Gig").save(tmp_path / "gig" / "list.toml")
    shutil.move(tmp_path / "gig", tmp_path / "moved")
    instrument = Synth()
    instrument.set_list = tmp_path / "moved" / "list.toml"
    shutil.rmtree(tmp_path / "moved")
    instrument.send(message("c001"))
    assert (instrument.patch.name, instrument.set_list.name) == ("Mine", "Gig")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('sounds = ["hrap", "harp", "gone.toml"]', 'program 0: .*"harp".*program 2'),
        ("sounds = []", "1 to 1,000"),
        ('sounds = "harp"', "must be a list"),
        ("sounds = [3]", "not a name"),
        ('name = "x"', "sounds is missing"),
        ('format = 3\nsounds = ["harp"]', "newer"),
        ('sounds = ["broken.toml"]', "program 0: .*filter.q"),
    ],
)
def test_a_bad_set_list_is_refused_and_changes_nothing(write, text, cause):
    write("broken.toml", "filter.q = 99")
    instrument = Synth()
    with pytest.raises(SynthError, match=cause):
        instrument.set_list = write("list.toml", text)
    assert instrument.set_list is None


def test_a_footswitch_steps_through_the_list_and_tails_ring_on():
    instrument = Synth()
    instrument.set_list = SetList(["warm-pad", "init", "warm-pad"])
    instrument.program = 0
    instrument.note(60, hold_s=0.5)
    instrument.render(RATE // 2)
    instrument.learn("program.next")
    for value in (127, 0):  # the press that teaches it changes no sound
        instrument.send(cc(67, value))
    visited = []
    for value in (127, 0, 70, 100, 127, 0, 127):
        instrument.send(cc(67, value))
        visited.append(instrument.program)
    assert visited == [1, 1, 2, 2, 2, 2, 0] and rms(instrument.render(4800)) > 0.005
    instrument.send(message("c063"))
    assert instrument.program == 0


def test_sounds_are_loaded_ahead_and_again_when_their_files_change(write):
    write("mine.toml", "filter.q = 2")
    instrument = Synth()
    instrument.set_list = SetList(["init", "mine.toml"])
    programs, present = host_of(instrument).programs, host_of(instrument).timeline.present
    assert not programs.prepare_one(present)
    write("mine.toml", "filter.q = 3")
    assert programs.prepare_one(present) and not programs.prepare_one(present)


def test_a_sound_that_comes_back_has_lost_its_edits():
    instrument = Synth()
    instrument.set_list = SetList(["init", "harp"])
    instrument.program = 1
    instrument.set("amp.pan", 1)
    instrument.program = 0
    instrument.program = 1
    instrument.note_on(60)
    assert np.abs(instrument.render(4800)[:, 0]).max() > 0.01
