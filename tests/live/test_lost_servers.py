"""JACK servers that go at the worst instant. The library then frees what is in use."""

import itertools
import signal
import time

import numpy as np
import psutil
import pytest

from tests.rig import JackServer, Keyboard, Prompt, server_name

pytestmark = pytest.mark.slow


@pytest.fixture
def prompt(needs_jack):
    with Prompt({"JACK_DEFAULT_SERVER": server_name("doomed")}) as started:
        yield started


def assert_plays(prompt, server):
    with Keyboard(server) as keyboard:
        keyboard.wait_until_heard().play((0, [0x90, 69, 100]))
        prompt.until("s.sounding_notes == [69]")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)


@pytest.mark.parametrize("device", [None, "system"])
@pytest.mark.parametrize("comes_first", [True, False])
def test_the_programs_own_client_outlives_the_server_and_keeps_its_callback(
    prompt, device, comes_first
):
    own = "import jack; errors = []; jack.set_error_function(errors.append)"
    own += "; theirs = jack.Client('theirs', no_start_server=True); theirs.activate()"
    play = f"live = s.play({device!r}, reconnect=True)"
    with JackServer("doomed", 256) as server:
        for line in (own, play) if comes_first else (play, own):
            prompt(line)
        server.process.kill()
    prompt.until("errors and (live.is_waiting or live.device != 'system')")
    prompt("synth.devices() and None")
    time.sleep(1)
    with JackServer("doomed", 256) as server:
        prompt("live.reconfigure(device='system')")
        assert_plays(prompt, server)
        assert not any("Cleanup" in error for error in prompt("errors"))
        assert prompt("theirs.name") == "theirs"
        prompt("theirs.close(); live.close()")


def test_a_lost_client_is_not_closed_after_portaudios_start_has_freed_it(prompt):
    prompt("from synth.live.jack.client import JackClient")
    with JackServer("doomed", 256) as server:
        prompt("ours = JackClient.open('ours'); ours.run()")
        server.process.kill()
        prompt.until("ours.is_lost")
    prompt("synth.devices(); ours.close()")
    with JackServer("doomed", 256) as server:
        prompt("live = s.play('system')")
        assert_plays(prompt, server)
        prompt("live.close()")


def test_a_lost_client_is_not_freed_when_the_program_opens_one_of_its_own(prompt):
    prompt("import jack; from synth.live.jack.client import JackClient")
    with JackServer("doomed", 256) as server:
        prompt("ours = JackClient.open('ours'); ours.run()")
        name = prompt("ours.name_of(port := ours.add_port('in', b'8 bit raw midi', 1))")
        server.process.kill()
        prompt.until("ours.is_lost")
    with JackServer("doomed", 256):
        prompt("theirs = jack.Client('theirs', no_start_server=True); theirs.close()")
        assert prompt("ours._jack.jack_port_name(port)") == name == b"ours:in"
        prompt("ours.close()")


def test_a_process_that_lost_its_server_does_not_hold_up_another_on_the_next(prompt):
    with JackServer("doomed", 256) as server:
        prompt("live = s.play('system')")
        server.process.kill()
    prompt.until("not live.is_running")
    prompt("live.close()")
    with JackServer("doomed", 256) as server, Prompt(server.environment) as other:
        assert other("live = s.play('system')") is None
        assert_plays(other, server)


def test_the_server_may_go_at_any_instant_of_play(prompt):
    prompt("import os, threading, time")
    with JackServer("doomed", 256):
        prompt("s.play('system').close()")
        prompt("start_s = time.monotonic(); live = s.play('system')")
        opening_s = prompt("time.monotonic() - start_s")
        prompt("live.close()")
    endings = itertools.cycle([signal.SIGKILL, signal.SIGTERM])
    for delay_s, ending in zip(np.linspace(0, opening_s, 8), endings, strict=False):
        with JackServer("doomed", 256) as server:
            prompt(f"threading.Timer({delay_s}, os.kill, [{server.process.pid}, {ending}]).start()")
            prompt("live = s.play('system')")  # it may be refused, with a SynthError
            server.process.wait()
            prompt("live.close()")
    with JackServer("doomed", 256) as server:
        prompt("live = s.play('system')")
        assert_plays(prompt, server)
        prompt("live.close()")


@pytest.mark.parametrize("device", ["system", "jack-direct"])
def test_a_server_that_keeps_failing_is_taken_up_once_it_stays(prompt, device):
    process = psutil.Process(prompt.process.pid)
    with JackServer("doomed", 256) as server:
        prompt(f"live = s.play({device!r}, reconnect=True)")
        assert_plays(prompt, server)
        descriptors = process.num_fds()
    for life_s in np.random.default_rng(0).uniform(0, 1.2, 6):
        with JackServer("doomed", 256) as server:
            time.sleep(life_s)
            server.process.kill()
        prompt.until("live.is_waiting")
    with JackServer("doomed", 256) as server:
        prompt.until("not live.is_waiting")
        assert_plays(prompt, server)
        assert process.num_fds() <= descriptors
        assert prompt("live.close() or live.failure") is None


def test_a_client_that_hangs_in_closing_leaves_jack_usable(prompt):
    prompt("import time; from synth.live.jack import isolation")
    with JackServer("doomed", 256):
        prompt("live = s.play('system', reconnect=True)")
        prompt("isolation._system().functions.jack_client_close = lambda _: time.sleep(1000)")
    prompt.until("live.is_waiting")
    with JackServer("doomed", 256) as server:
        prompt.until("not live.is_waiting")
        assert_plays(prompt, server)
        prompt("live.close()")


def test_a_frozen_server_hangs_no_call_and_is_taken_up_when_it_thaws(prompt):
    with JackServer("doomed", 256) as server:
        prompt("live = s.play('none')")
        server.process.send_signal(signal.SIGSTOP)
        try:
            assert "does not answer" in prompt("live.reconfigure(device='jack-direct')")
        finally:
            server.process.send_signal(signal.SIGCONT)
        prompt.until("live.reconfigure(device='jack-direct') is None")
        assert_plays(prompt, server)
        prompt("live.close()")
