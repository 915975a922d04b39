"""The route that CoreMIDI and Windows take, on a stand-in for their library."""

import json
import time
from pathlib import Path

import psutil
import pytest

from synth import Synth, SynthWarning
from tests.rig import wait_for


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
        time.sleep(0.05)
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
            wait_for(lambda: "Keys" in live.midi_inputs and len(caught) == 2)
            play("d", [0x90, key, 100])
            wait_for(lambda key=key: instrument.sounding_notes == [key])
            (bridge,) = (p for p in psutil.Process().children() if "listen" in p.cmdline())
            bridge.kill()
            wait_for(lambda: instrument.sounding_notes == [])
    refusals = sorted(str(each.message).split(";")[0] for each in caught)
    assert refusals == [f'the MIDI input "{name}" would not open' for name in ("busy", "fatal")]
