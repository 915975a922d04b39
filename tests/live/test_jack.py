"""`synth play` on the JACK rig, played and heard by other programs."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from synth import Synth, SynthWarning, user_patch_folder
from synth.bank.catalogue import factory_names
from tests.measure import amplitudes_at, cents, hz, pitch_hz, rms
from tests.rig import RATE, SIGKILL, JackServer, Keyboard, Listener, Player, wait_for

SINE = ("init", "--set", "osc1.wave=sine")
RECORD = ("--record", "take.wav", "--format", "float")


def take(path="take.wav"):
    return soundfile.read(path, dtype="float32", always_2d=True)[0]


def after_more(seconds):
    """The end of the take, once this much more of it is on disk."""
    wanted = soundfile.info("take.wav").frames + (seconds + 0.3) * RATE
    wait_for(lambda: soundfile.info("take.wav").frames > wanted, "the take")
    return take()[-round(seconds * RATE) :, 0]


def sounding(audio):
    heard = np.flatnonzero(np.abs(audio).max(axis=1) > 1e-4)
    return audio[heard[0] : heard[-1]]


def test_notes_and_a_sweep_reach_the_ports_and_the_file(server):
    lowpass = ("--set", "filter.type=lowpass", "--set", "filter.cutoff_hz=500")
    notes = [
        (0.4 * n + at, [0x90, key, velocity])
        for n, key in enumerate([57, 64, 69])
        for at, velocity in [(0, 100), (0.3, 0)]
    ]
    sweep = [
        (1.2, [0x90, 45, 100]),
        *((1.4 + n / 100, [0xB0, 74, 64 + n]) for n in range(64)),
        (2.3, [0x80, 45, 0]),
    ]
    with Player(
        "init", "--device", "system", *lowpass, *RECORD, environment=server.environment
    ) as player:
        listener = Listener(server)
        with Keyboard(server) as keyboard:
            keyboard.wait_until_heard().play(*notes, *sweep)
            after_more(0.2)
        captured = sounding(listener.finish())
        assert player.finish(signal.SIGINT) == 0

    for n, key in enumerate([57, 64, 69]):
        stretch = captured[round((0.4 * n + 0.1) * RATE) :][: RATE // 10, 0]
        assert abs(cents(pitch_hz(stretch, rate=RATE), hz(key))) < 1
    brightness = [
        amplitudes_at(captured[:, 0], [4400], RATE, round(t * RATE), 4096)[0]
        for t in (1.3, 1.55, 1.7, 2.1)
    ]
    assert np.all(np.diff(brightness) > 0) and brightness[-1] > 50 * brightness[0]
    assert np.array_equal(sounding(take()), captured)
    assert all(line.startswith(("MIDI input", "Compiling")) for line in player.errors), (
        player.errors
    )


def test_a_live_take_renders_again_from_its_midi_file(server, tmp_path):
    Path("mine.toml").write_text(
        'name = "Mine"\n[osc1]\nunison = 3\n[noise]\nlevel = 0.2\n[filter]\ntype = "ladder"\n'
        "[chorus]\nmix = 0.4\n[reverb]\nmix = 0.3\n"
        '[cc]\n21 = "filter.cutoff_hz"\n22 = "osc1.unison"\n'
    )
    user_patch_folder().parent.mkdir(parents=True)
    (user_patch_folder().parent / "controllers.toml").write_text(
        'format = 1\n[[knob]]\nchannel = 1\ncc = 30\nparameter = "amp.pan"\nmode = "relative"\n'
    )
    chance = np.random.default_rng(5)
    playing = [
        (chance.uniform(0, 2), [0x90, chance.integers(40, 70), chance.choice([0, 90])])
        for _ in range(90)
    ]
    playing += [
        (chance.uniform(0, 2), [0xB0, chance.choice([21, 22, 30, 64]), chance.integers(128)])
        for _ in range(60)
    ]
    with Player(
        "mine.toml", *RECORD, "--record-midi", "take.mid", environment=server.environment
    ) as player:
        with Keyboard(server) as keyboard:
            keyboard.wait_until_heard().play(*playing, (1.5, [0xC0, 0]))
        after_more(0.2)
        assert player.finish(signal.SIGTERM) == 0

    again = Synth("mine.toml", RATE, voices=256)
    again.play_file("take.mid")
    live = take()
    assert rms(live) > 0.01
    assert np.abs(again.render(len(live)) - live).max() < 1e-4
    assert sum(message.type == "note_on" for message in mido.MidiFile("take.mid")) == 90
    other = Synth("init", 22050)
    with pytest.warns(SynthWarning, match="played on .Mine., not on .Init."):
        other.play_file("take.mid")
    assert rms(other.render(3 * 22050)) > 0.01 and other.get("amp.pan") == 0


def test_the_note_after_a_program_change_has_the_new_sound(server):
    number = 1
    with (
        Player(*SINE, *RECORD, environment=server.environment) as player,
        Keyboard(server) as keyboard,
    ):
        keyboard.wait_until_heard().play((0, [0xC0, number]), (0, [0x90, 60, 100]))
        player.says(f"Program {number}")
        after_more(0.4)
    expected = Synth(factory_names()[number], RATE)
    expected.note_on(60, 100)
    spectra = [
        np.abs(np.fft.rfft(sounding(audio)[:8192, 0] * np.hanning(8192)))
        for audio in (take(), expected.render(RATE))
    ]
    sine_only = np.abs(
        np.fft.rfft(np.sin(2 * np.pi * hz(60) * np.arange(8192) / RATE) * np.hanning(8192))
    )
    assert np.corrcoef(*spectra)[0, 1] > np.corrcoef(spectra[0], sine_only)[0, 1]


def test_an_unplugged_keyboard_lets_go_and_works_again_without_leaking_ports(server):
    with (
        Player(*SINE, *RECORD, environment=server.environment) as player,
        Keyboard(server, "stays") as stays,
    ):
        stays.wait_until_heard().play((0, [0x91, 81, 100]))
        for _ in range(3):
            with Keyboard(server) as keyboard:
                keyboard.wait_until_heard().play(
                    (0, [0xB0, 64, 127]),
                    (0, [0x90, 60, 100]),
                    (0, [0x90, 64, 100]),
                    (0.01, [0x80, 64, 0]),
                )
                assert (
                    min(amplitudes_at(after_more(0.2), hz(np.array([60, 64, 81])), RATE, 0, 8192))
                    > 0.1
                )
            player.says("MIDI input gone: keyboard:out")
            wait_for(
                lambda: (
                    max(amplitudes_at(after_more(0.2), hz(np.array([60, 64])), RATE, 0, 8192))
                    < 1e-3
                )
            )
        assert pitch_hz(after_more(0.2), rate=RATE) == pytest.approx(880, abs=0.1)
        assert sorted(port for port in server.ports() if port.startswith("synth")) == [
            "synth:auto-1",
            "synth:auto-2",
            "synth:in",
            "synth:left",
            "synth:right",
        ]


def test_midi_option_picks_inputs_and_the_virtual_port_takes_any(server):
    with (
        Keyboard(server, "wanted") as wanted,
        Keyboard(server, "other") as other,
        Player(*SINE, *RECORD, "--midi", "WANT", environment=server.environment) as player,
    ):
        assert "wanted:out" in player.output[0] and "other" not in player.output[0]
        other.play((0, [0x90, 60, 100]))
        wanted.play((0, [0x90, 69, 100]))
        other.client.connect(other.port, "synth:in")
        other.play((0.05, [0x90, 81, 100]))
        heard = amplitudes_at(after_more(0.2), hz(np.array([60, 69, 81])), RATE, 0, 8192)
    assert list(heard > 0.1) == [False, True, True]


@pytest.mark.slow
def test_a_flood_with_clock_and_sysex_loses_no_note_off(server):
    flood = [(n / 50000, [0xB0, (1, 74, 11)[n % 3], 127 - n % 64]) for n in range(100_000)]
    flood += [(n / 500, data) for n in range(1000) for data in ([0xF8], [0xF0, 0x7D, 1, 2, 0xF7])]
    flood += [
        (n / 100 + at, [kind, 30 + n % 60, 64])
        for n in range(190)
        for at, kind in [(0, 0x90), (0.05, 0x80)]
    ]
    with (
        Player(*SINE, *RECORD, "--record-midi", "take.mid", environment=server.environment),
        Keyboard(server) as keyboard,
    ):
        keyboard.wait_until_heard().play(*flood)
        wait_for(lambda: np.abs(after_more(0.5)[-4800:]).max() < 1e-4, "silence", limit_s=20)
    assert rms(take()) > 0.01
    assert sum(message.type == "note_off" for message in mido.MidiFile("take.mid")) == 190


@pytest.mark.parametrize("ending", [signal.SIGTERM, SIGKILL], ids=["stopped", "killed"])
def test_when_the_server_goes_the_take_is_secured_and_the_exit_is_clean(needs_jack, ending):
    with (
        JackServer("doomed") as doomed,
        Player(*SINE, *RECORD, environment=doomed.environment) as player,
    ):
        after_more(0.5)
        doomed.process.send_signal(ending)
        assert player.finish() == 1
    assert "has gone away; take.wav is saved" in player.errors[-1]
    assert all(line.startswith(("warning: ", "error: ", "Compiling")) for line in player.errors), (
        player.errors
    )
    assert len(take()) > 0.5 * RATE


@pytest.mark.parametrize("ports", [1, 8])
def test_mono_and_many_channel_devices_that_refuse_the_rate(needs_jack, ports):
    song = mido.MidiFile()
    song.add_track().extend(
        [mido.Message("note_on", note=69), mido.Message("note_off", note=69, time=900)]
    )
    song.save("song.mid")
    with (
        JackServer("odd", rate=44100, playback_ports=ports) as odd,
        Player(
            *SINE, *RECORD, "--rate", 96000, "--file", "song.mid", environment=odd.environment
        ) as player,
    ):
        assert odd.run("jack_lsp", "-c", "system:playback").stdout.count("synth:") == min(ports, 2)
        assert player.finish() == 0
    assert "refuses 96000 Hz; playing at 44100 Hz" in "".join(player.errors)
    assert soundfile.info("take.wav").samplerate == 44100
    assert pitch_hz(take()[4410:30000, 0]) == pytest.approx(440, abs=0.01)


def test_devices_lists_the_rig(server):
    with Keyboard(server):
        found = json.loads(server.run(sys.executable, "-m", "synth", "devices", "--json").stdout)
    assert "system" in [output["name"] for output in found["audio"]]
    assert "keyboard:out" in found["midi"]


BRIDGED = """
import sys
import synth, synth.live.midi.ports as ports
ports.native_system = lambda: "UNIX_JACK"
ports.JackConnection.join = lambda *_: None
instrument = synth.Synth()
with instrument.play("none") as live:
    for line in sys.stdin:
        print(instrument.sounding_notes, live.midi_inputs, flush=True)
"""


@pytest.mark.slow
def test_the_rtmidi_bridge_hears_keyboards_come_and_go(server, monkeypatch):
    """The route that ALSA, CoreMIDI and Windows take, on the one system that needs no hardware."""
    monkeypatch.setenv("JACK_DEFAULT_SERVER", server.name)
    monkeypatch.setenv("LD_PRELOAD", "libjack.so.0")  # the one in rtmidi2's wheel fits few servers
    with subprocess.Popen(
        [sys.executable, "-c", BRIDGED], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:

        def state():
            print(file=child.stdin, flush=True)
            return child.stdout.readline().strip()

        for _ in range(2):
            with Keyboard(server) as keyboard:
                keyboard.wait_until_heard().play((0, [0x90, 61, 100]), (0, [0xF8]), (0, [0xD0, 5]))
                wait_for(lambda: state() == "[61] ['keyboard:out']", "the note")
            wait_for(lambda: state() == "[] []", "its release")
        wait_for(lambda: [port for port in server.ports() if "synth" in port] == ["synth:in"])
    assert child.returncode == 0
    wait_for(lambda: not any("synth" in port for port in server.ports()), "the bridge to end")
