"""MIDI through a real kernel's sequencer, from its virtual sound card and from other programs."""

import contextlib
import math
import os
import subprocess
import time
from pathlib import Path

import mido
import psutil
import pytest

from synth import Synth, SynthWarning, devices
from synth.live.midi.bridge import process
from tests.rig import wait_for

pytestmark = pytest.mark.skipif("IS_ALSA_RIG" not in os.environ, reason="see make test-alsa")

DRIVER = Path("/sys/bus/platform/drivers/snd_virmidi")
CARD_PORTS = [f"Virtual Raw MIDI 0-{n}:VirMIDI 0-{n} {16 + n}:0" for n in range(4)]
OUR_PORT = "synth:0"
LONGER_THAN_A_RETRY_S = 2.5


@pytest.fixture(scope="module")
def instrument():
    return Synth("init", 8000, voices=8)  # all that an emulated processor can keep up with


@pytest.fixture
def live(instrument):
    with instrument.play("none", 512) as playing:
        wait_for(lambda: playing.midi_inputs == CARD_PORTS)
        yield playing
    instrument.reset()
    assert playing.failure is None


def sounds(instrument, *keys):
    return wait_for(lambda: instrument.sounding_notes == list(keys), f"the keys {keys}")


def play(port, *data):
    """As bytes that come down the cable of one of the card's ports."""
    Path(f"/dev/snd/midiC0D{port}").write_bytes(bytes(data))


def aconnect(*arguments):
    return subprocess.run(["aconnect", *arguments], check=True, capture_output=True, text=True)


def keyboard(name):
    return mido.Backend("mido.backends.rtmidi/LINUX_ALSA").open_output("out", client_name=name)


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as program:
        try:
            yield program
        finally:
            program.kill()


def holding(key):
    """A program that connects to our port, and has none that we could listen to."""
    song = mido.MidiFile()
    song.add_track().extend(
        [mido.Message("note_on", note=key), mido.Message("note_off", note=key, time=10**6)]
    )
    song.save(f"{key}.mid")
    return running("aplaymidi", "-p", OUR_PORT, f"{key}.mid")


def test_the_inputs_are_listed_by_the_names_that_rtmidi_gives_them():
    rtmidi_names = mido.Backend("mido.backends.rtmidi/LINUX_ALSA").get_input_names()
    assert devices()["midi"] == rtmidi_names == CARD_PORTS


def test_every_kind_of_message_arrives_whole(instrument, live):
    messages = [
        [0x91, 60, 100], [0x91, 62, 90], [0xA1, 60, 5], [0xB1, 1, 2], [0xD1, 3], [0xE1, 1, 70],
        [0xF0, 0x7D, *(n % 128 for n in range(1000)), 0xF7], [0x81, 60, 0], [0x81, 62, 0],
    ]  # fmt: skip
    live.record(midi="take.mid")
    cable = [byte for message in messages for byte in message]
    del cable[3]  # running status
    cable.insert(500, 0xF8)  # a clock may come in the middle of a SysEx
    play(0, *cable)
    wait_for(lambda: len(live.recent_messages()) == len(messages))
    live.stop_recording()
    heard = [each.bytes() for each in mido.MidiFile("take.mid") if not each.is_meta]
    assert [each for each in heard if each in messages] == messages


def test_twin_keyboards_both_play_and_one_can_leave(instrument, live):
    with keyboard("Keys") as first, keyboard("Keys") as second:
        wait_for(lambda: len(live.midi_inputs) == len(CARD_PORTS) + 2)
        first.send(mido.Message("note_on", note=40))
        second.send(mido.Message("note_on", note=60))
        sounds(instrument, 40, 60)
        first.close()
        sounds(instrument, 60)
    sounds(instrument)


def test_a_card_that_is_unplugged_lets_go_and_is_heard_when_it_returns(instrument, live):
    with holding(40):
        for key in (60, 62):
            play(1, 0xB0, 64, 127 * (key == 60), 0x90, key, 100)
            sounds(instrument, 40, key)
            for action in ("unbind", "bind"):
                (DRIVER / action).write_text("snd_virmidi.0")
            sounds(instrument, 40)
            wait_for(lambda: set(CARD_PORTS) < set(live.midi_inputs))


def test_when_one_of_two_senders_to_our_port_leaves_only_its_notes_end(instrument, live):
    with holding(40) as first, holding(60):
        sounds(instrument, 40, 60)
        first.kill()
        sounds(instrument, 60)
    sounds(instrument)


def test_a_connection_that_is_removed_lets_go_and_stays_removed(instrument, live):
    for _ in range(2):
        play(0, 0x90, 60, 100)
        sounds(instrument, 60)
        aconnect("-d", "16:0", OUR_PORT)
        sounds(instrument)
        with keyboard("Another"):
            time.sleep(LONGER_THAN_A_RETRY_S)
        wait_for(lambda: live.midi_inputs == CARD_PORTS[1:])
        aconnect("16:0", OUR_PORT)  # it would fail if that connection were there
    assert len(live.recent_messages()) == 2
    aconnect("--removeall")
    with keyboard("Another"):
        wait_for(lambda: [name[:7] for name in live.midi_inputs] == ["Another"])


def test_choosing_other_inputs_leaves_those_that_were_connected_by_hand(instrument, live):
    live.reconfigure(midi=["virmidi 0-1"])
    aconnect("18:0", OUR_PORT)
    live.reconfigure(midi=["virmidi 0-3"])
    wait_for(lambda: live.midi_inputs == CARD_PORTS[2:])
    for port in range(4):
        play(port, 0x90, 60 + port, 100)
    sounds(instrument, 62, 63)


def test_a_port_that_another_program_keeps_is_taken_when_it_is_free(instrument):
    with running("aseqdump") as other:
        wait_for(lambda: "aseqdump" in aconnect("-o").stdout)
        aconnect("--exclusive", "16:0", "aseqdump:0")
        with (
            pytest.warns(SynthWarning, match='0-0 16:0" would not open') as caught,
            instrument.play("none", 512) as live,
        ):
            wait_for(lambda: len(caught) and live.midi_inputs)
            assert live.midi_inputs == CARD_PORTS[1:]
            other.kill()
            wait_for(lambda: live.midi_inputs == CARD_PORTS)


def test_a_note_off_that_is_lost_in_a_flood_hangs_no_note(instrument, live, monkeypatch):
    # Writing the flood to a paused reader takes ten seconds, which would count as a hang.
    monkeypatch.setattr(process, "_SILENCE_LIMIT_S", math.inf)
    (bridge,) = (child for child in psutil.Process().children() if "listen" in child.cmdline())
    play(0, 0x90, 60, 100)
    sounds(instrument, 60)
    bridge.suspend()
    play(0, *[0xB0, 1, 1] * 2500, 0x80, 60, 0)
    bridge.resume()
    sounds(instrument)
    play(0, 0x90, 62, 100)
    sounds(instrument, 62)
    assert bridge.is_running()


def test_a_daw_port_is_left_out(instrument, live):
    backend = mido.Backend("mido.backends.rtmidi/LINUX_ALSA")
    with (
        pytest.warns(SynthWarning, match="Keys:DAW Out .* is left out") as caught,
        backend.open_output("DAW Out", client_name="Keys") as daw,
        keyboard("Keys") as keys,
    ):
        wait_for(lambda: len(caught) and len(live.midi_inputs) == len(CARD_PORTS) + 1)
        daw.send(mido.Message("note_on", note=94))
        keys.send(mido.Message("note_on", note=60))
        sounds(instrument, 60)


def test_a_bridge_that_hangs_lets_go_and_is_replaced(instrument, live):
    (bridge,) = (child for child in psutil.Process().children() if "listen" in child.cmdline())
    play(0, 0x90, 60, 100)
    sounds(instrument, 60)
    with pytest.warns(SynthWarning, match="has hung"):
        bridge.suspend()
        sounds(instrument)
    wait_for(lambda: live.midi_inputs == CARD_PORTS)
    play(0, 0x90, 62, 100)
    sounds(instrument, 62)
