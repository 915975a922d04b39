"""JACK's transport, led by another program."""

import numpy as np
import pytest

from tests.rig import RATE, JackServer, Keyboard, Listener, Player, Prompt, wait_for

ARPEGGIO = [
    "osc1.wave=square",
    "osc1.phase=0.25",
    "env1.attack=0",
    "env1.t4=0.002",
    "arp.mode=up",
    "arp.gate=0.1",
]


def lead(client, tempo):
    """In 6/8, where JACK counts eighths."""

    def give_bars(state, frames, position, is_new):
        eighths = position.frame / RATE * 2 * tempo["bpm"] / 60
        position.valid, position.beats_per_minute = 0x10, 2 * tempo["bpm"]
        position.beats_per_bar, position.beat_type, position.ticks_per_beat = 6, 8, 1920
        position.bar, position.beat = int(eighths // 6) + 1, int(eighths % 6) + 1
        position.tick = int(eighths % 1 * 1920)

    client.set_timebase_callback(give_bars)


@pytest.mark.parametrize("has_bars", [True, False])
def test_steps_fall_on_the_transports_sixteenths(needs_jack, has_bars):
    options = [word for value in ARPEGGIO for word in ("--set", value)]
    options += ["--clock", "jack", "--tempo", 77 if has_bars else 100]
    with (
        JackServer("odd", 256) as server,
        Player("init", *options, environment=server.environment),
        Keyboard(server) as daw,
    ):
        if has_bars:
            lead(daw.client, {"bpm": 100})
        daw.client.transport_frame = 12345
        daw.wait_until_heard().play((0, [0x90, 72, 100]))
        daw.client.transport_start()
        wait_for(lambda: daw.client.transport_frame > 20000)
        offsets = []
        daw.port.clear_buffer = lambda: offsets.append(
            daw.client.last_frame_time - daw.client.transport_query_struct()[1].frame
        )
        listener = Listener(server)
        wait_for(lambda: daw.client.transport_frame > 2 * RATE)
        audio = listener.finish()[:, 0]
    loud = listener.frames[np.abs(np.diff(audio, prepend=audio[0])) > 0.001]
    steps = (loud[1:][np.diff(loud) > 2000] - np.median(offsets)) / (0.15 * RATE)
    assert len(steps) > 5 and np.abs(steps - np.rint(steps)).max() * 0.15 < 0.0005


def test_the_tempo_follows_it_with_no_midi_and_on_another_output(needs_jack):
    with (
        JackServer("odd", 256) as server,
        Prompt(server.environment) as prompt,
        Keyboard(server) as daw,
    ):
        prompt("live = s.play('none', midi=[]); s.clock = 'jack'")
        lead(daw.client, tempo := {"bpm": 93})
        daw.client.transport_start()
        prompt.until("s.tempo_bpm == 93")
        tempo["bpm"] = 141
        prompt.until("s.tempo_bpm == 141")
        prompt("s.clock = 'internal'; s.tempo_bpm = 60")
        wait_for(lambda: not any("synth" in port for port in server.ports()))
        prompt.until(f"s.time_s > {prompt('s.time_s') + 0.3}")
        assert prompt("s.tempo_bpm, said") == (60, [])


def test_without_a_server_it_says_so():
    with Prompt() as prompt:
        prompt("s.clock = 'jack'; live = s.play('none', midi=[])")
        assert "no JACK server runs" in prompt.until("said")[0]
