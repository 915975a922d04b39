"""Learnt knobs on setups, buttons, footswitches, faders, NRPNs and macros."""

import random

import mido
import pytest

from synth import Part, Setup, Synth, SynthError, SynthWarning
from synth.host.midi.controller_file import Knob
from tests.host.midi.test_knobs import SPREAD, learning, turn
from tests.host.playing import RATE, SteppedStream, engine_value
from tests.measure import cc, patch


@pytest.fixture
def write_map(config, write):
    def write_knobs(*entries):
        tables = "".join(f"[[knob]]\nchannel = 1\n{entry}\n" for entry in entries)
        write(config / "controllers.toml", f"format = 1\n{tables}")

    return write_knobs


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("amp.gain_db", [-12, -25, 6]),
        ("filter.cutoff_hz", [900, 30, 900]),
        ("osc1.unison", [3, 1, 8]),
    ],
)
def test_a_knob_keeps_the_differences_between_parts_even_past_the_ends(key, values, seed):
    chance = random.Random(seed)
    instrument = learning(key, "relative", patch=Setup([Part(patch({key: v})) for v in values]))
    most = 2 if key == "osc1.unison" else 20
    ticks = [chance.choice([-1, 1]) for _ in range(most)]
    for tick in [*ticks, *(-tick for tick in reversed(ticks))]:
        instrument.send(cc(20, tick % 128))
    assert [instrument.get(key, part) for part in range(3)] == pytest.approx(values)
    instrument.send(cc(20, 1))
    moved = [instrument.get(key, part) for part in range(3)]
    assert moved[0] > values[0] and moved[1] > values[1]
    if key == "amp.gain_db":
        assert moved[0] - moved[1] == pytest.approx(13)
        assert [engine_value(instrument, key, part) for part in range(3)] == moved


@pytest.mark.parametrize("key", ["arp.latch", "rotary.speed"])
def test_a_buttons_first_press_counts(write_map, key):
    write_map(f'cc = 20\nparameter = "{key}"')
    assert turn(Synth(), 20, 127, 0, 127, key=key) == [1, 0, 1]


@pytest.mark.parametrize(
    ("mode", "messages", "programs"),
    [
        ("absolute", [(127, 0.1), (0, 2), (127, 3), (0, 1)], [1, 1, 2, 2]),
        ("absolute", [(127, 2), (0, 2), (127, 2), (0, 2)], [1, 2, 3, 4]),
        ("absolute", [(0, 2), (127, 2), (127, 2)], [1, 2, 3]),
        ("absolute", [(70, 0), (127, 2), (40, 0), (0, 2)], [1, 1, 1, 1]),
        ("latching", [(127, 0.1), (0, 0.1), (127, 0.1)], [1, 2, 3]),
    ],
)
def test_each_press_of_any_footswitch_is_one_step(write_map, mode, messages, programs):
    write_map(f'cc = 80\nparameter = "program.next"\nmode = "{mode}"')
    instrument, found = Synth("init", 8000), []
    for value, then_s in messages:
        instrument.send(cc(80, value))
        found.append(instrument.program)
        instrument.render(round(8000 * then_s))
    assert found == programs


def test_only_a_footswitch_latches():
    with pytest.raises(SynthError, match="only a footswitch"):
        Synth().learn(SPREAD, "latching")


@pytest.mark.parametrize("has_moved", [True, False])
def test_a_macro_waits_for_its_knob_after_a_program_change(has_moved):
    instrument, key = Synth("poly-keys"), "macro1.value"
    if has_moved:
        assert turn(instrument, 16, 100, 101, key=key) == [100 / 127, 101 / 127]
    instrument.send(mido.Message("program_change", program=26))  # the piano's rests at a half
    values = turn(instrument, 16, 102, 90, 70, 60, 40, 70, key=key)
    assert values == [0.5, 0.5, 0.5, 60 / 127, 40 / 127, 70 / 127]


def choose(number):
    return [f"b063{number >> 7:02x}", f"b062{number & 127:02x}"]


@pytest.mark.parametrize("is_fine", [False, True])
def test_nrpn_knobs_are_learnt_and_told_apart(is_fine):
    def move(number, value):
        stream.receive(*choose(number), f"b006{value:02x}", *["b02600"] * is_fine)
        stream.run(0.003)
        stream.run(0.003)

    stream = SteppedStream(instrument := Synth(sample_rate=RATE))
    for key, number in [(SPREAD, 300), ("filter.type", 301), ("amp.pan", 5)]:
        instrument.learn(key)
        stream.run(0.003)
        for value in (1, 2):
            move(number, value)
    mode = "14-bit" if is_fine else "absolute"
    assert Synth().knobs[1] == Knob(1, 6, SPREAD, mode, 300)
    for number, value in [(300, 100), (5, 90), (302, 0), (301, 120)]:
        move(number, value)
    stream.receive("b06500", "b06400", "b0060c")  # a bend range
    stream.run(0.01)
    assert instrument.get(SPREAD) == pytest.approx(100 / 127, abs=0.01)
    assert instrument.get("amp.pan") == pytest.approx(2 * 90 / 127 - 1, abs=0.02)
    assert instrument.get("filter.type") == "ladder"
    assert stream.scheduler.engine.channels[0].bend_range == 12


def test_an_nrpn_from_python_also_steps_up_and_down(write_map):
    write_map(f'nrpn = 129\nparameter = "{SPREAD}"')
    instrument = Synth()
    instrument.send(cc(99, 1)), instrument.send(cc(98, 1))
    assert turn(instrument, 96, 0, 0) + turn(instrument, 97, 0) == pytest.approx(
        [0.5 + steps / 127 for steps in (1, 2, 1)]
    )


def test_a_volume_fader_has_a_mixers_taper():
    instrument, levels_db = learning("master.volume_db"), []
    for value in (126, 127, 96, 64, 13, 0):
        instrument.send(cc(20, value))
        levels_db.append(instrument.volume_db)
    assert levels_db[1:] == pytest.approx([0, -6, -15, -50, -96], abs=0.6)


@pytest.mark.parametrize(
    "typo",
    [
        'cc = 21\nparameter = "filter.cutof"', "cc = 2l\nparameter = filter.q",
        'cc = 20\nparameter = "filter.q"', 'cc = 21\nparameter = "filter.q"\n[[knbo]]\ncc = 1',
    ],
)  # fmt: skip
def test_a_typo_leaves_out_only_its_own_knob(write_map, config, typo):
    write_map('cc = 20\nparameter = "amp.pan"', typo, f'cc = 22\nparameter = "{SPREAD}"')
    text = (config / "controllers.toml").read_text()
    with pytest.warns(SynthWarning, match="controllers.toml.*the other knobs work"):
        instrument = learning("osc1.level")
    assert {20, 22} <= {knob.cc for knob in instrument.knobs}
    with pytest.warns(SynthWarning, match="is kept as"):
        instrument.send(cc(70, 1))
    assert Synth().knobs == instrument.knobs and next(config.glob("*.bak")).read_text() == text
