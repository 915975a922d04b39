"""The route that CoreMIDI and Windows take, on a stand-in for their library."""

import json
import time
from pathlib import Path

import psutil
import pytest

from synth import Synth, SynthWarning
from tests.rig import Keyboard, needs_posix, wait_for


@pytest.fixture
def on_system(monkeypatch):
    def choose(system):
        monkeypatch.setattr("synth.live.midi.ports.native_system", lambda: system)
        return Synth()

    monkeypatch.syspath_prepend(Path(__file__).with_name("pretend"))
    return choose


def plug(**devices):
    for identity in devices:
        Path(identity).touch()
    Path("draft").write_text(json.dumps(list(devices.items())))
    Path("draft").replace("devices.json")


def play(identity, *messages):
    with Path(identity).open("a") as file:
        file.write("".join(f"{message}\n" for message in messages))


def test_unplugging_one_device_does_not_disturb_another_whose_index_shifts(on_system):
    instrument = on_system("WINDOWS_MM")
    plug(a="Pads", b="Keys")
    with instrument.play("none") as live:
        wait_for(lambda: live.midi_inputs == ["Pads", "Keys"])
        play("a", [0x90, 40, 100])
        play("b", [0x90, 60, 100], [0xF8], [0xF0, *[1] * 4000, 0xF7], [0xFA])
        wait_for(lambda: {"SysEx", "start"} < set(live.recent_messages()))
        wait_for(lambda: instrument.sounding_notes == [40, 60])
        plug(b="Keys")
        wait_for(lambda: 40 not in instrument.sounding_notes)
        time.sleep(0.3)
        assert instrument.sounding_notes == [60] and live.midi_inputs == ["Keys"]
        live.reconfigure(midi=["keys"])
        assert instrument.sounding_notes == [60]


@pytest.mark.parametrize(("leaves", "stays"), ["ab", "ba"])
def test_twin_keyboards_both_play_and_one_can_leave(on_system, leaves, stays):
    instrument = on_system("MACOSX_CORE")
    plug(a="Keys")
    with instrument.play("none") as live:
        wait_for(lambda: live.midi_inputs)
        plug(b="Keys", a="Keys")
        wait_for(lambda: live.midi_inputs == ["Keys", "Keys (2)"])
        play(leaves, [0x90, 40, 100])
        play(stays, [0x90, 60, 100])
        wait_for(lambda: instrument.sounding_notes == [40, 60])
        plug(**{stays: "Keys"})
        wait_for(lambda: live.midi_inputs == ["Keys"])
        play(stays, [0x90, 62, 100])
        wait_for(lambda: instrument.sounding_notes == [60, 62])
        assert len(live.recent_messages()) == 3


def test_bad_ports_leave_the_others_playing_and_a_dead_bridge_is_restarted(on_system):
    instrument = on_system("MACOSX_CORE")
    plug(a="busy", b="fatal", c="vanishing", d="Keys")
    with pytest.warns(SynthWarning) as caught, instrument.play("none") as live:
        for key in (60, 62):
            wait_for(lambda: "Keys" in live.midi_inputs and len(caught) >= 2)
            play("d", [0x90, key, 100])
            wait_for(lambda key=key: instrument.sounding_notes == [key])
            (bridge,) = (p for p in psutil.Process().children() if "listen" in p.cmdline())
            bridge.kill()
            wait_for(lambda: instrument.sounding_notes == [])
    refusals = sorted(str(each.message).split(";")[0] for each in caught)
    assert refusals == [
        *(f'the MIDI input "{name}" would not open' for name in ("busy", "fatal")),
        "the process that reads the MIDI inputs has ended, and is started again",
    ]


@needs_posix
def test_a_bridge_that_hangs_is_told_of_and_replaced(on_system):
    instrument = on_system("MACOSX_CORE")
    plug(a="Keys")
    with pytest.warns(SynthWarning, match="has hung"), instrument.play("none") as live:
        play("a", [0x90, 60, 100])
        wait_for(lambda: instrument.sounding_notes == [60])
        (bridge,) = (p for p in psutil.Process().children() if "listen" in p.cmdline())
        bridge.suspend()
        wait_for(lambda: instrument.sounding_notes == [] and live.midi_inputs == ["Keys"])
        play("a", [0x90, 62, 100])
        wait_for(lambda: instrument.sounding_notes == [62])
    assert not bridge.is_running()


def test_a_bridge_that_dies_at_its_start_is_told_of_once_and_tried_again(on_system):
    instrument = on_system("MACOSX_CORE")
    plug(a="Keys")
    Path("broken").touch()
    with pytest.warns(SynthWarning) as caught, instrument.play("none") as live:
        wait_for(lambda: len(caught))
        Path("broken").unlink()
        wait_for(lambda: live.midi_inputs == ["Keys"])
    (warning,) = caught
    assert "did not start: illegal instruction" in str(warning.message)


@pytest.mark.parametrize("midi", [None, ["launchkey"]])
def test_a_daw_port_is_left_out_until_it_is_named(on_system, midi):
    instrument = on_system("WINDOWS_MM")
    plug(a="Launchkey", b="MIDIIN2 (Launchkey)")
    with pytest.warns(SynthWarning) as caught, instrument.play("none", midi=midi) as live:
        assert live.midi_inputs == ["Launchkey"]
        plug(a="Launchkey", b="MIDIIN2 (Launchkey)", c="Launchkey Pads")
        wait_for(lambda: len(live.midi_inputs) == 2)
        live.reconfigure(midi=["", "midiin2"])
        play("b", [0x90, 94, 127])
        wait_for(lambda: instrument.sounding_notes == [94] and len(live.midi_inputs) == 3)
    (warning,) = caught
    assert '"MIDIIN2 (Launchkey)" is left out' in str(warning.message)


def test_each_source_is_heard_once_beside_jack(on_system, server, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", server.name)
    instrument = on_system("MACOSX_CORE")
    plug(a="VMPK:out 128:0")
    with Keyboard(server, "a2j") as mirror, Keyboard(server, "BLE Keys") as wireless:
        mirror.port.shortname = "VMPK [128] (capture): out"
        physical = wireless.client.midi_outports.register("capture", is_physical=True)
        with instrument.play("none") as live:
            wait_for(lambda: physical.number_of_connections)
            assert sorted(live.midi_inputs) == [
                "BLE Keys:capture",
                "BLE Keys:out",
                "VMPK:out 128:0",
            ]
            assert mirror.port.number_of_connections == 0
            mirror.port.connect("synth:in")  # as a patchbay might
            wait_for(lambda: mirror.port.number_of_connections == 2)
            mirror.play((0, [0x90, 60, 100]))
            play("a", [0x90, 60, 100])
            wireless.play((0.1, [0x90, 62, 100]))
            wait_for(lambda: "D4" in "".join(live.recent_messages()))
            assert instrument.sounding_notes == [60, 62] and len(live.recent_messages()) == 2
