import mido
import pytest

from synth import Synth, SynthError, SynthWarning
from tests.rig import MidoKeyboard, wait_for


def test_any_open_port_plays_and_one_that_closes_lets_go():
    instrument, first, second = Synth(), MidoKeyboard("first"), MidoKeyboard("second")
    with instrument.play("none", midi=[first, mido.ports.MultiPort([second])]) as live:
        first.play([0xB0, 64, 127], [0x90, 60, 100], [0x90, 62, 100], [0x80, 62, 0])
        second.play([0x91, 72, 100])
        wait_for(lambda: instrument.sounding_notes == [60, 62, 72])
        assert live.midi_inputs == ["first", "multi"]
        first.close()
        wait_for(lambda: instrument.sounding_notes == [72] and live.midi_inputs == ["multi"])
    assert not second.closed


class HandStopwatch:
    """Stands still until the test moves it."""

    now_s, readings = 0.0, 0

    def read(self):
        self.readings += 1
        return self.now_s

    def move_on(self, seconds):
        """The ports are looked at both before and after."""
        for step_s in (0, seconds):
            self.now_s += step_s
            wait_for(lambda last=self.readings: self.readings > last + 1)


def test_a_keyboard_whose_active_sensing_stops_lets_go(monkeypatch):
    stopwatch = HandStopwatch()
    monkeypatch.setattr("synth.live.midi.ports.Stopwatch", lambda: stopwatch)
    instrument, sensing, plain = Synth(), MidoKeyboard("sensing"), MidoKeyboard("plain")
    with instrument.play("none", midi=[sensing, plain]) as live:
        plain.play_until_heard(live, [0x91, 72, 100])
        sensing.play([0xB0, 64, 127], [0x90, 60, 100])
        for _ in range(3):
            sensing.play_until_heard(live, [0xFE])
            stopwatch.move_on(0.29)
        assert instrument.sounding_notes == [60, 72]
        stopwatch.move_on(0.02)
        wait_for(lambda: instrument.sounding_notes == [72])
        sensing.play_until_heard(live, [0x90, 64, 100])
        stopwatch.move_on(10)  # until it senses again, silence means nothing
        assert instrument.sounding_notes == [64, 72]


def test_each_message_is_shown_once_whatever_the_engine_makes_of_it():
    instrument, keyboard = Synth(), MidoKeyboard()
    instrument.learn("filter.q")
    with instrument.play("none", midi=[keyboard]) as live:
        keyboard.play([0xB0, 21, 0])
        wait_for(lambda: instrument.knobs)
        reset = [0xF0, 0x7E, 0x7F, 9, 1, 0xF7]
        keyboard.play([0xB0, 21, 127], [0xFA], *[[0xF8]] * 30, reset, [0xFF], [0xE3, 0, 0])
        wait_for(lambda: "ch 4 bend -8192" in live.recent_messages())
        knob = ["ch 1 CC 21 = 0", "ch 1 CC 21 = 127"]
        assert live.recent_messages()[:-1] == [*knob, "start", "SysEx", "system reset"]


def test_a_port_that_fails_is_named_and_one_that_cannot_be_read_is_refused():
    instrument, port = Synth(), MidoKeyboard("frail")
    with instrument.play("none", midi=port) as live:
        port.play([0x90, 60, 100])
        wait_for(lambda: instrument.sounding_notes)
        with pytest.warns(SynthWarning, match='"frail" has failed: division'):
            port._receive = lambda block: 1 / 0
            wait_for(lambda: not instrument.sounding_notes)
        assert live.failure is None
    port.callback = print
    with pytest.raises(SynthError, match="gives its messages to a callback"):
        instrument.play("none", midi=[port])
    port.close()
    for wrong, cause in [(port, "is closed"), (mido.ports.BaseOutput(), "open mido inputs")]:
        with pytest.raises(SynthError, match=cause):
            instrument.play("none", midi=[wrong])
