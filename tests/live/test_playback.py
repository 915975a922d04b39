"""Outputs that are changed, lost and found again, and the timing of notes on JACK."""

import signal
import time

import mido
import numpy as np
import pytest
import soundfile

from tests.measure import pitch_hz
from tests.rig import (
    CLICK,
    RATE,
    JackServer,
    Keyboard,
    Listener,
    Player,
    Prompt,
    note_delays_s,
    server_name,
    wait_for,
)

each_route = pytest.mark.parametrize("device", ["system", "jack-direct"])


@each_route
def test_a_lost_server_is_taken_up_again_at_its_new_rate(needs_jack, device):
    with JackServer("doomed", 256) as first, Prompt(first.environment) as prompt:
        takes = "record='take.wav', record_midi='take.mid'"
        prompt(f"live = s.play({device!r}, {takes}, reconnect=True); s.set('osc1.semitones', 12)")
        prompt("s.note_on(57)")
        prompt.pitch_hz()
        first.process.kill()
        first.process.wait()
        prompt.until("live.is_waiting and live.is_running")
        with JackServer("doomed", 256, rate=44100) as second:
            prompt.until("not live.is_waiting")
            with Keyboard(second) as keyboard:
                keyboard.wait_until_heard().play((0, [0x90, 69, 100]))
                prompt.until("s.sounding_notes == [69]")
                assert prompt.pitch_hz() == pytest.approx(880, abs=0.1)
            names = prompt("[path.name for path in live.stop_recording()]")
            assert prompt("live.close() or live.failure") is None
    assert names == ["take.wav", "take.mid", "take-2.wav", "take-2.mid"]
    for name, rate, key, wanted_hz in [("take", RATE, 57, 440), ("take-2", 44100, 69, 880)]:
        audio, its_rate = soundfile.read(f"{name}.wav")
        start = np.flatnonzero(np.abs(audio[:, 0]) > 0.01)[0] + 2000
        assert its_rate == rate
        assert pitch_hz(audio[start:][:8192, 0], rate=rate) == pytest.approx(wanted_hz, abs=0.1)
        assert [m.note for m in mido.MidiFile(f"{name}.mid") if m.type == "note_on"] == [key]


def test_one_process_plays_on_server_after_server(needs_jack):
    with Prompt({"JACK_DEFAULT_SERVER": server_name("doomed")}) as prompt:
        assert "needs a JACK server" in prompt("s.play('jack-direct')")
        for ending in ("closed", signal.SIGTERM, signal.SIGKILL, signal.SIGSTOP):
            with JackServer("doomed", 256) as server:
                assert "system" in prompt("[each['name'] for each in synth.devices()['audio']]")
                prompt("live = s.play('system'); s.note_on(69)")
                assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
                if ending != "closed":
                    server.process.send_signal(ending)
                if ending in (signal.SIGTERM, signal.SIGKILL):
                    prompt.until("not live.is_running")
                prompt("live.close()")
                server.process.kill()


def test_reconfigure_changes_what_is_named_and_keeps_the_notes_and_the_take(server):
    with Prompt(server.environment) as prompt, Keyboard(server) as keyboard:
        prompt("import sounddevice")  # a program's own use of PortAudio is no hindrance
        prompt("live = s.play('none', midi=[], record='take.wav'); s.note_on(69)")
        for change, device, block in [
            ("device='system'", "system", 128),
            ("block=100", "system", 100),
            ("device='jack-direct'", "jack-direct", 100),
        ]:
            assert prompt(f"live.reconfigure({change})") is None
            assert prompt("live.device, live.block, live.midi_inputs") == (device, block, [])
            listener = Listener(server)
            wait_for(lambda heard=listener.block_frames: len(heard) > 40)
            assert pitch_hz(listener.finish()[-8192:, 0], rate=RATE) == pytest.approx(440, abs=0.1)
        assert 'no audio output "absent"' in prompt("live.reconfigure(device='absent', midi=None)")
        assert "block size" in prompt("live.reconfigure(block=1)")
        assert prompt("live.device, live.midi_inputs") == ("jack-direct", [])
        assert prompt("live.reconfigure(midi=['keyb']) or live.midi_inputs") == ["keyboard:out"]
        keyboard.play((0, [0x91, 60, 90]), (0, [0xF8]), (0, [0xF0, 1, 0xF7]), (0, [0xB1, 1, 2]))
        prompt.until("len(live.recent_messages()) == 3")
        texts = ["ch 2 note on C4 velocity 90", "SysEx", "ch 2 CC 1 = 2"]
        assert prompt("live.recent_messages()") == texts
        prompt("live.reconfigure(midi=[])")
        prompt.until("s.sounding_notes == [69] and not live.midi_inputs")
        assert prompt("[path.name for path in live.stop_recording()], said") == (["take.wav"], [])


def test_notes_keep_their_timing_at_a_large_period_and_after_it_changes(needs_jack):
    with (
        JackServer("odd", 1024) as server,
        Player(*CLICK, environment=server.environment),
        Keyboard(server) as keyboard,
    ):
        wiring = server.run("jack_lsp", "-c", "system:playback").stdout
        assert wiring.count("synth:") == 2
        for period in (1024, 2048, 256):
            server.run("jack_bufsize", str(period))
            delays_s = note_delays_s(server, keyboard, "synth:", notes=8, spacing_s=0.06)
            assert delays_s.max() < 0.0005


def test_a_note_off_that_came_while_suspended_hangs_no_note(needs_jack):
    with (
        JackServer("odd", 1024, waits_for_clients=False) as server,
        Prompt(server.environment) as prompt,
        Keyboard(server) as keyboard,
    ):
        prompt("live = s.play('system')")
        keyboard.wait_until_heard()
        wait_for(lambda: keyboard.play((0, [0x90, 60, 100])) or prompt("s.sounding_notes"))
        prompt.process.send_signal(signal.SIGSTOP)
        keyboard.play((0.1, [0x80, 60, 0]))
        time.sleep(0.2)
        prompt.process.send_signal(signal.SIGCONT)
        prompt.until("s.sounding_notes == [] and live.is_running", limit_s=10)


@pytest.mark.parametrize("device", [None, "system", "jack-direct"])
def test_an_output_that_is_not_there_yet_is_waited_for(needs_jack, device):
    with Prompt({"JACK_DEFAULT_SERVER": server_name("doomed")}) as prompt:
        if device is None and prompt("synth.devices()['audio']"):
            pytest.skip("this machine has a sound card")
        assert prompt(f"live = s.play({device!r}, record='take.wav', reconnect=True)") is None
        assert prompt("live.is_waiting, live.device") == (True, device or "default")
        assert "Waiting for it" in prompt("said[0]")
        prompt("s.note_on(69)")
        prompt.until("s.time_s > 0.5")
        with JackServer("doomed", 256) as server:
            prompt.until("not live.is_waiting")
            listener = Listener(server)
            wait_for(lambda: len(listener.block_frames) > 40)
            assert pitch_hz(listener.finish()[-8192:, 0], rate=RATE) == pytest.approx(440, abs=0.1)
            assert prompt("[path.name for path in live.stop_recording()]") == ["take.wav"]
            prompt("live.close()")
    assert soundfile.info("take.wav").duration > 0.7


def test_any_client_that_takes_audio_is_a_device_by_its_name_or_number(server):
    with Prompt(server.environment) as prompt, Keyboard(server, "mixer") as mixer:
        ports = [mixer.client.inports.register(name) for name in "ab"]
        numbers = prompt("{each['name']: each['index'] for each in synth.devices()['audio']}")
        prompt("live = s.play(midi=[])")
        for wanted in ("mixer", "jack", "MIX", "system JACK", numbers["mixer"], "jack-direct"):
            assert prompt(f"live.reconfigure(device={wanted!r})") is None
            is_mixer = wanted in ("mixer", "MIX", numbers["mixer"])
            assert [port.number_of_connections for port in ports] == [is_mixer] * 2
            wiring = server.run("jack_lsp", "-c", "system:playback").stdout
            assert wiring.count("synth:") == (0 if is_mixer else 2)
        assert not any("PortAudio" in port for port in server.ports())


def test_it_plays_on_the_systems_own_libraries(server):
    with Prompt(server.environment) as prompt:
        prompt("import os; vars(os).pop('memfd_create', None) and None; before = dict(os.environ)")
        prompt("synth.devices(); live = s.play(); s.note_on(69)")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
        files = prompt("sorted({line.split(None, 5)[-1] for line in open('/proc/self/maps')})")
        libraries = [name for name in files if "libjack" in name or "portaudio" in name]
        assert len(libraries) == 2 and not any("deleted" in name for name in libraries)
        assert prompt("'sounddevice' in sys.modules and os.environ == before")
        assert (
            prompt("os.popen('echo $JACK_DEFAULT_SERVER$PIPEWIRE_NOJACK').read()")
            == f"{server.name}\n"
        )


def test_jack_plays_without_portaudio(server):
    with Prompt(server.environment) as prompt:
        prompt("sys.modules['sounddevice'] = None")
        assert prompt("[each['name'] for each in synth.devices()['audio']]") == ["system"]
        prompt("live = s.play('sys'); s.note_on(69)")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
