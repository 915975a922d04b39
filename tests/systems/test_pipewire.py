"""PipeWire by both its routes: ALSA's plug-in, and its own JACK library."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.measure import pitch_hz
from tests.rig import CLICK, RATE, Player, Prompt, wait_for
from tests.systems.pipewire import PipeWire

pytestmark = pytest.mark.skipif("PIPEWIRE_ROOT" not in os.environ, reason="see make test-pipewire")

ROUTES = {"alsa": "rig ALSA", "jack": "rig JACK", "direct": "jack-direct"}
each_route = pytest.mark.parametrize("route", ROUTES)


@pytest.fixture
def server():
    with PipeWire() as pipewire:
        yield pipewire


def environment_for(server, route):
    return server.environment if route == "alsa" else server.jack_environment


def wait_for_a4(server):
    """A busy machine makes gaps, and an output may be reopened. A wrong rate would last."""

    def is_in_tune():
        parts = server.listen(0.6).reshape(6, -1)[1:]
        return all(parts.any(axis=1)) and (
            abs(np.median([pitch_hz(part, rate=RATE) for part in parts]) - 440) < 0.5
        )

    wait_for(is_in_tune, "440 Hz", limit_s=20)


def test_a_large_quantum_gets_a_larger_buffer_and_the_take_goes_on(server):
    with Prompt(server.start(quantum=1024).environment) as prompt:
        assert prompt("live = s.play('rig', midi=[], record='take.wav'); s.note_on(69)") is None
        prompt.until("s.time_s > 2 or not live.is_running")
        assert prompt("live.is_running"), prompt("said")
        assert "larger buffer" in prompt("said[0]") and prompt("live.latency_s") > 1024 / RATE
        wait_for_a4(server)
        assert prompt("[path.name for path in live.stop_recording()]") == ["take.wav"]
    assert soundfile.info("take.wav").duration > 2


@each_route
def test_play_states_a_likely_latency_and_exits(server, route):
    environment = environment_for(server.start(), route)
    with Player("--device", ROUTES[route], "--seconds", 0.3, environment=environment) as player:
        assert player.finish() == 0
    assert 1 < float(player.output[0].split("latency ")[1].split()[0]) < 50


@each_route
def test_the_pitch_survives_a_change_of_the_rate(server, route):
    with Prompt(environment_for(server.start(), route)) as prompt:
        prompt(f"live = s.play({ROUTES[route]!r}, 256, midi=[]); s.note_on(69)")
        wait_for_a4(server)
        server.force("rate", 32000)
        if route != "alsa":  # the plug-in resamples
            assert "changed its rate; playing at 32000 Hz" in prompt.until("said")[0]
            prompt("s.note_on(69)")
        wait_for_a4(server)


def test_a_note_from_pipewires_jack_midi_sounds_on_time(server):
    environment = server.start(quantum=1024).jack_environment
    with (
        Player(*CLICK, environment=environment),
        Prompt(environment | {"PYTHONPATH": str(Path(__file__).parents[2])}) as prompt,
    ):
        prompt("import types; from tests.rig import *; server = types.SimpleNamespace(name=None)")
        prompt("keyboard = Keyboard(server)")
        delays_s = prompt("note_delays_s(server, keyboard, 'synth:', 15).tolist()")
        prompt("keyboard.client.close()")
    assert np.median(delays_s) < 0.0005


@each_route
def test_a_lost_server_is_taken_up_again(server, route):
    with Prompt(environment_for(server.start(), route)) as prompt:
        prompt(f"live = s.play({ROUTES[route]!r}, 256, record='take.wav', reconnect=True)")
        prompt.until("s.time_s > 0.6")
        server.stop(signal.SIGKILL)
        prompt.until("live.is_waiting")
        server.start(rate=44100)
        prompt.until("not live.is_waiting")
        prompt("s.note_on(69)")
        wait_for_a4(server)
        assert prompt("live.failure") is None
    assert min(soundfile.info(name).duration for name in ("take.wav", "take-2.wav")) > 0.5


@each_route
def test_one_process_plays_loses_its_server_and_plays_again(server, route):
    with Prompt(environment_for(server, route)) as prompt:
        for _ in range(2):
            server.start()
            prompt(f"live = s.play({ROUTES[route]!r}, 256); s.note_on(69)")
            wait_for_a4(server)
            server.stop()
            assert "has gone away" in prompt.until("live.failure and str(live.failure)")
            prompt("live.close()")
