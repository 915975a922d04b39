"""Signals, errors on the threads in the background, and a standard error that is not there."""

import functools
import os
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile

from synth import Patch, Synth
from synth.live import quiet
from synth.live.reloading import Reloader
from tests.measure import host_of, pitch_hz, sine_synth
from tests.rig import Prompt, needs_posix, wait_for

SWEEP = """
import gc, signal, threading, time
def interrupt(*_): raise KeyboardInterrupt
def sweep(device, handler, steps):
    signal.signal(signal.SIGALRM, handler)
    start = time.monotonic()
    s.play(device).close()
    whole_s, interrupted = time.monotonic() - start, 0
    for step in range(steps):
        global live
        live = None
        try:
            signal.setitimer(signal.ITIMER_REAL, 1e-5 + 1.1 * whole_s * (step / steps) ** 2)
            live = s.play(device, record=f"{step}.wav")
            live.close()
            signal.setitimer(signal.ITIMER_REAL, 0)
        except KeyboardInterrupt:
            interrupted += 1
            if live: live.close()
        gc.collect()
        s.note_on(69)
        assert s.render(2000).any()
    return interrupted
"""


@needs_posix
@pytest.mark.parametrize("device", ["none", "system"])
def test_ctrl_c_at_any_instant_of_play_or_close_leaves_a_usable_synth(server, device):
    with Prompt(server.environment) as prompt:
        prompt(f"exec({SWEEP!r})")
        assert prompt(f"sweep({device!r}, interrupt, 8)") >= 4
        prompt.until("threading.active_count() == 1")
        assert prompt(f"sweep({device!r}, lambda *_: live and live.close(), 4)") == 0
        prompt.until("threading.active_count() == 1")
    assert all(soundfile.info(path).samplerate == 48000 for path in Path().glob("*.wav"))


@needs_posix
def test_a_signal_handler_may_close_while_the_main_thread_plays():
    with Prompt() as prompt:
        prompt("import signal; signal.signal(signal.SIGALRM, lambda *_: live.close())")
        for step in range(5):
            prompt("live = s.play('none', midi=[], record='take.wav')")
            prompt(f"signal.setitimer(signal.ITIMER_REAL, {0.01 + step / 1000}) and None")
            prompt("while live.is_running: s.set('filter.q', 2); live.recent_messages()")
            assert prompt("live.failure, s.render(10).shape") == (None, (10, 2))


def test_with_warnings_as_errors_the_stream_and_the_take_go_on(caplog):
    Patch().save("mine.toml")
    instrument = Synth("mine.toml")
    with warnings.catch_warnings(), instrument.play("none", midi=[], record="take.wav") as live:
        warnings.simplefilter("error")
        Path("mine.toml").write_text("[osc1]\nwav = 3")
        wait_for(lambda: "the old sound plays on" in caplog.text)
        instrument.set("osc1.wave", "sine", at=instrument.time_s + 0.3)
        wait_for(lambda: instrument.get("osc1.wave") == "sine")
        assert live.failure is None
    assert soundfile.info("take.wav").duration > 0.1


def test_an_error_in_the_background_is_a_failure_and_the_sound_goes_on():
    instrument = sine_synth()
    with pytest.warns(match="ZeroDivisionError"), instrument.play("none", midi=[]) as live:
        with host_of(instrument).scheduler.lock:
            host_of(instrument).scheduler.schedule(instrument.time_s, lambda time: 1 / 0)
        wait_for(lambda: live.failure)
        instrument.note_on(69, at=(start_s := instrument.time_s + 0.3))
        wait_for(lambda: instrument.time_s > start_s + 0.3)
        assert pitch_hz(live.recent_audio(8192)[:, 0]) == pytest.approx(440, abs=0.1)


def test_a_thread_in_the_background_may_close_the_stream(monkeypatch):
    streams = []
    monkeypatch.setattr(Reloader, "check", lambda _: streams and streams[0].close())
    instrument = Synth()
    streams.append(instrument.play("none", midi=[]))
    wait_for(lambda: not streams[0].is_running)
    streams[0].close()
    assert streams[0].failure is None and not np.any(instrument.render(10))


def test_a_device_opens_with_no_standard_error(server):
    with Prompt(server.environment) as prompt:
        prompt("import os; sys.stderr = sys.__stderr__ = None; os.close(2)")
        prompt("live = s.play('system', record='take.wav'); s.note_on(69); synth.devices()")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
    assert soundfile.info("take.wav").duration > 0.2


@pytest.mark.parametrize("has_glibc", [False, True] if quiet.glibc() else [False])
def test_standard_error_comes_back_however_the_quiet_threads_overlap(capfd, monkeypatch, has_glibc):
    system = quiet.glibc()
    write = system.perror if has_glibc else functools.partial(os.write, 2)
    monkeypatch.setattr(quiet, "glibc", lambda: system if has_glibc else None)

    def be_quiet(start_s):
        time.sleep(start_s)
        with quiet.quietly():
            time.sleep(0.025)
            write(b"chatter")

    threads = [threading.Thread(target=be_quiet, args=[n / 100]) for n in range(5)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    write(b"heard")
    assert capfd.readouterr().err.startswith("heard")
