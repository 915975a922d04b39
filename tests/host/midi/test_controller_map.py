import pytest

from synth.errors import SynthError, SynthWarning
from synth.host.midi.controller_file import Knob
from synth.host.midi.controller_map import KnobMap
from synth.patch.patch import Patch

SPREAD = "osc1.spread"  # Linear from 0 to 1, and 0.5 in init.


class Controller:
    """A controller map that plays into a patch."""

    def __init__(self, key=SPREAD, mode="auto"):
        self.patch, self.knobs = Patch(), KnobMap.load()
        self.knobs.learn(key, mode)

    def turn(self, cc, *values, channel=0):
        """The value assigned by each message, or None."""
        assigned = []
        for value in values:
            key, moved = self.knobs.turn(channel, cc, value, self.patch.__getitem__) or (None, None)
            if key:
                self.patch[key] = moved
            assigned.append(moved)
        return assigned


def test_a_knob_takes_over_when_it_crosses_and_lets_go_when_the_value_moves():
    controller = Controller()
    assert controller.turn(74, 10, 50, 70, 0) == [None, None, 70 / 127, 0]
    controller.patch[SPREAD] = 100 / 127
    assert controller.turn(74, 1, 99, 100, 20) == [None, None, 100 / 127, 20 / 127]
    controller.patch = Patch()
    assert controller.turn(74, 21) == [None]


def test_a_knob_keeps_hold_of_a_choice():
    controller = Controller("filter.type")
    assert controller.turn(74, 127, 10, 127, 30) == [None, "off", "ladder", "lowpass"]


def test_learning_skips_reserved_controllers_and_is_saved():
    controller = Controller("Filter.Q")
    assert len(controller.knobs.claimed()) == 16 * 104
    for cc in (0, 6, 32, 38, 64, 69, 98, 101, 120, 127):
        assert controller.turn(cc, 1) == [None]
    assert controller.knobs.learning == "filter.q"
    controller.turn(74, 1, channel=3)
    assert controller.knobs.learning is None
    assert controller.knobs.claimed() == {(3, 74)}
    assert KnobMap.load().bindings == (Knob(4, 74, "filter.q", "absolute"),)


def test_relearning_cancelling_and_forgetting():
    controller = Controller()
    controller.turn(74, 1)
    controller.knobs.learn(SPREAD)
    controller.turn(20, 1)
    controller.knobs.learn("filter.q")
    controller.knobs.learn(None)
    controller.turn(76, 1)
    assert controller.knobs.bindings == (Knob(1, 20, SPREAD),)
    controller.knobs.forget(SPREAD)
    assert controller.knobs.claimed() == set()
    assert KnobMap.load().bindings == ()


def test_an_lsb_upgrades_a_new_knob():
    controller = Controller()
    controller.turn(16, 64)
    assert controller.knobs.claimed() == {(0, 16), (0, 48)}
    assert controller.turn(48, 100) == [(64 * 128 + 100) / 16383]
    assert KnobMap.load().bindings == (Knob(1, 16, SPREAD, "14-bit"),)


def test_a_knob_with_no_lsb_stays_at_seven_bits():
    controller = Controller()
    controller.turn(16, 64, 65)
    assert controller.knobs.claimed() == {(0, 16)}
    assert controller.turn(48, 100) == [None]


@pytest.mark.parametrize("step", [37, -37])
def test_fourteen_bits_never_step_backward(step):
    controller, values = Controller(mode="14-bit"), []
    for position in range(8192, 8192 + 100 * step, step):
        values += controller.turn(16, position >> 7) + controller.turn(48, position & 127)
        assert values[-1] == position / 16383
    assert values == sorted(values, reverse=step < 0)


@pytest.mark.parametrize(
    ("mode", "up_three", "down_one", "rest"),
    [("relative", 3, 127, 0), ("relative-offset", 67, 63, 64), ("relative-sign", 3, 65, 0)],
)
def test_encoders(mode, up_three, down_one, rest):
    moves = (up_three, down_one, rest)
    assert Controller(mode=mode).turn(20, *moves) == pytest.approx(
        [0.5 + 3 / 127, 0.5 + 2 / 127, None]
    )
    assert Controller("osc1.unison", mode).turn(20, *moves, up_three, up_three) == [
        4,
        3,
        None,
        6,
        8,
    ]


def test_an_encoder_returns_to_the_key_hold():
    assert Controller("env1.hold", "relative").turn(20, 3, 127, 127, 127)[-1] == "key"


@pytest.mark.parametrize("text", ["format = 2", "[[knob]", "[[knob]]\ncc = 1"])
def test_an_unreadable_map_is_kept(config, write, text):
    write(config / "controllers.toml", text)
    write(config / "controllers.toml.1.bak", "earlier")
    with pytest.warns(SynthWarning, match="controllers.toml"):
        controller = Controller()
    with pytest.warns(SynthWarning, match="is kept as"):
        controller.turn(74, 1)
    assert [path.read_text() for path in sorted(config.glob("*.bak"))] == ["earlier", text]
    assert KnobMap.load().bindings == controller.knobs.bindings


def test_knobs_work_where_they_cannot_be_saved(config, write):
    controller = Controller()
    write(config, "a file in the folder's place")
    with pytest.warns(SynthWarning, match="could not be saved"):
        assert controller.turn(74, 64) == [64 / 127]


@pytest.mark.parametrize(("key", "mode"), [("osc1.partials", "auto"), (SPREAD, "relatve"), (1, 1)])
def test_what_cannot_be_learnt(key, mode):
    knobs = KnobMap.load()
    with pytest.raises(SynthError):
        knobs.learn(key, mode)
    assert knobs.learning is None
