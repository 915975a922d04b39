import numpy as np
import pytest

from synth import Synth, SynthError, SynthWarning, parameters
from synth.host.midi.controller_file import Knob
from tests.host.playing import RATE, SteppedStream
from tests.measure import cc, rms, sine_synth, synth

SPREAD = "osc1.spread"  # Linear from 0 to 1, and 0.5 in init.


def learning(key=SPREAD, mode="auto", **options):
    instrument = Synth(**options)
    instrument.learn(key, mode)
    return instrument


def turn(instrument, number, *values, key=SPREAD, channel=0):
    """The parameter's value after each message."""
    after = []
    for value in values:
        instrument.send(cc(number, value, channel))
        after.append(instrument.get(key))
    return after


def test_a_knob_takes_over_when_it_crosses_and_lets_go_when_the_value_moves():
    instrument = learning()
    assert turn(instrument, 74, 10, 50, 70, 0) == [0.5, 0.5, 70 / 127, 0]
    instrument.set(SPREAD, 100 / 127)
    assert turn(instrument, 74, 1, 99, 100, 20) == [100 / 127] * 3 + [20 / 127]
    instrument.load("init")
    assert turn(instrument, 74, 21) == [0.5]


@pytest.mark.parametrize(
    "key", ["filter.cutoff_hz", "env1.t4", "amp.gain_db", "reverb.mix", "env1.hold"]
)
def test_a_knob_follows_its_parameters_curve(key):
    instrument, row = learning(key), parameters()[key]
    turn(instrument, 74, 0, 127, 0)
    values = turn(instrument, 74, 30, 90, key=key)
    assert values == pytest.approx([row.from_knob(30 / 127), row.from_knob(90 / 127)])


def test_a_knob_keeps_hold_of_a_choice():
    values = turn(learning("filter.type"), 74, 127, 10, 127, 30, key="filter.type")
    assert values == ["off", "off", "ladder", "lowpass"]


def test_learning_skips_reserved_controllers_and_is_saved():
    instrument = learning("Filter.Q", mpe=True)
    for number in (0, 6, 32, 38, 64, 69, 88, 98, 101, 120, 127):
        instrument.send(cc(number, 1))
    instrument.send(cc(74, 1, channel=3))
    assert instrument.learning == "filter.q"
    instrument.send(cc(74, 1))
    assert instrument.learning is None
    assert Synth().knobs == (Knob(1, 74, "filter.q", "absolute"),)


def test_relearning_cancelling_and_forgetting():
    instrument = learning()
    turn(instrument, 74, 1)
    instrument.learn(SPREAD)
    turn(instrument, 20, 1)
    instrument.learn("filter.q")
    instrument.learn(None)
    turn(instrument, 76, 1)
    assert instrument.knobs == (Knob(1, 20, SPREAD),)
    instrument.forget(SPREAD)
    assert turn(instrument, 20, 127, 0) == [0.5, 0.5] and Synth().knobs == ()


def test_taking_the_mod_wheel_is_said_and_can_be_undone():
    instrument = sine_synth({"amp.gain_db": -60}, [("modwheel", "amp.gain_db", 48)])
    instrument.learn(SPREAD)
    with pytest.warns(SynthWarning, match="mod wheel"):
        instrument.send(cc(1, 127))
    instrument.note_on(69)
    assert rms(instrument.render(4410)) < 0.001
    instrument.forget(SPREAD)
    instrument.send(cc(1, 127))
    assert rms(instrument.render(4410)) > 0.05


@pytest.mark.parametrize("order", [(16, 48), (48, 16)], ids=["coarse first", "fine first"])
@pytest.mark.parametrize("step", [37, -37])
@pytest.mark.parametrize("mode", ["auto", "14-bit"])
def test_fourteen_bits_are_found_and_never_step_backward(order, step, mode):
    instrument, values = learning(mode=mode), []
    for position in range(8192, 8192 + 60 * step, step):
        for number in order:
            values += turn(instrument, number, position >> 7 if number == 16 else position & 127)
        assert values[-1] == pytest.approx(position / 16383, abs=1e-9)
    assert values[2:] == sorted(values[2:], reverse=step < 0)
    assert Synth().knobs == (Knob(1, 16, SPREAD, "14-bit"),)


def test_two_knobs_whose_numbers_pair_are_not_joined():
    instrument = learning()
    turn(instrument, 16, 64, 65)
    assert turn(instrument, 48, 100) == [65 / 127]
    instrument.learn(SPREAD)
    turn(instrument, 49, 3)
    instrument.render(RATE)
    turn(instrument, 17, 3)
    assert instrument.knobs == (Knob(1, 49, SPREAD),)


@pytest.mark.parametrize(
    ("mode", "up_three", "down_one", "rest"),
    [("relative", 3, 127, 0), ("relative-offset", 67, 63, 64), ("relative-sign", 3, 65, 0)],
)
def test_encoders(mode, up_three, down_one, rest):
    moves, key = (up_three, down_one, rest), "osc1.unison"
    wanted = 0.5 + np.array([3, 2, 2]) / 127
    assert turn(learning(mode=mode), 20, *moves) == pytest.approx(wanted)
    assert turn(learning(key, mode), 20, *moves, up_three, up_three, key=key) == [4, 3, 3, 6, 8]


def test_an_encoder_returns_to_the_key_hold():
    assert (
        turn(learning("env1.hold", "relative"), 20, 3, 127, 127, 127, key="env1.hold")[-1] == "key"
    )


def test_two_synths_keep_each_others_knobs():
    one, other = learning(), learning("filter.q")
    one.send(cc(70, 1))
    other.send(cc(71, 1))
    one.learn("amp.pan")
    one.send(cc(72, 1))
    one.forget(SPREAD)
    assert Synth().knobs == (Knob(1, 71, "filter.q"), Knob(1, 72, "amp.pan"))


@pytest.mark.parametrize("key", ["osc2.level", "master.volume_db"])
def test_busy_python_does_not_delay_a_learnt_knob(key):
    learning(key).send(cc(74, 0))
    instrument = synth({"osc1.level": 0 if key == "osc2.level" else 1}, rate=RATE)
    instrument.volume_db = 0 if key == "osc2.level" else -96
    stream = SteppedStream(instrument)
    stream.receive("904564", "b04a00", "b04a7f")
    assert rms(stream.run(0.1, is_python_busy=True)) > 0.03
    stream.serve()
    assert (
        (instrument.get(key), instrument.volume_db) == (1, 0)
        if key == "osc2.level"
        else instrument.volume_db == 0
    )


def test_a_knob_is_learnt_from_a_port_and_outlasts_a_general_midi_program():
    instrument = learning("amp.pan", patch="gm")
    stream = SteppedStream(instrument)
    for texts in (["b04a40"], ["b04a00"], ["c049", "904564"]):
        stream.receive(*texts)
        stream.run(0.02)
    assert instrument.get("amp.pan") == -1


def test_the_users_knobs_do_not_change_a_render():
    def rendered():
        instrument = synth({"analogue.enabled": True})
        instrument.note_on(80)
        return instrument.render(2000)

    before = rendered()
    learning("analogue.crush").send(cc(74, 0))
    assert np.array_equal(rendered(), before)


@pytest.mark.parametrize("sound", ["gm", "own"])
def test_macros_have_controllers_where_those_are_free(sound):
    routings = [(f"macro{number}", "amp.pan", 0.1) for number in (1, 2, 3)] + [
        ("cc17", "amp.pan", 0.1)
    ]
    instrument = synth(routings=routings)
    patch = instrument.patch
    patch.cc = {18: "filter.q"}
    instrument.load("gm" if sound == "gm" else "init")
    instrument.update(patch)
    for number in range(16, 20):
        instrument.send(cc(number, 127))
    values = [instrument.get(f"macro{number}.value") for number in (1, 2, 3, 4)]
    assert values == [sound == "own", 0, 0, 0]


@pytest.mark.parametrize("text", ["format = 2", "[[knob]", "[[knob]]\ncc = 1"])
def test_an_unreadable_map_is_kept(config, write, text):
    write(config / "controllers.toml", text)
    write(config / "controllers.toml.1.bak", "earlier")
    with pytest.warns(SynthWarning, match="controllers.toml"):
        instrument = learning()
    with pytest.warns(SynthWarning, match="is kept as"):
        turn(instrument, 74, 1)
    assert [path.read_text() for path in sorted(config.glob("*.bak"))] == ["earlier", text]
    assert Synth().knobs == instrument.knobs


def test_knobs_work_where_they_cannot_be_saved(config, write):
    instrument = learning()
    write(config, "a file in the folder's place")
    with pytest.warns(SynthWarning, match="could not be saved"):
        assert turn(instrument, 74, 64) == [64 / 127]


@pytest.mark.parametrize(
    ("key", "mode"),
    [("osc1.partials", "auto"), ("macro1.name", "auto"), (SPREAD, "relatve"), (1, 1)],
)
def test_what_cannot_be_learnt(key, mode):
    instrument = Synth()
    with pytest.raises(SynthError):
        instrument.learn(key, mode)
    assert instrument.learning is None
