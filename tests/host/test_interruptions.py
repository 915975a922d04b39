"""Ctrl-C at any instant leaves a synth that works."""

import gc
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from synth import Synth, SynthError
from tests.measure import patch, pitch_hz

CALLS = {
    "load": lambda instrument: instrument.load(
        patch({"osc1.partials": [1, 0.5], "reverb.mix": 0.2})
    ),
    "set": lambda instrument: instrument.set("osc1.partials", np.random.default_rng().random(4)),
    "render": lambda instrument: instrument.render(3000),
    "long render": lambda instrument: instrument.render(70000),
    "render_to": lambda instrument: instrument.render_to("out.wav", 0.05, tail_s=0),
    "reset": lambda instrument: instrument.reset(),
}


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.timeout(method="thread")
@pytest.mark.parametrize("name", CALLS)
def test_an_interruption_at_any_instant_leaves_a_usable_synth(name):
    instrument, interrupted, before = Synth(), 0, signal.signal(signal.SIGALRM, interrupt)
    instrument.note_on(50)
    started = time.perf_counter()
    CALLS[name](instrument)
    try:
        for delay_s in np.linspace(1e-6, time.perf_counter() - started, 200):
            instrument.note_on(50)
            try:
                signal.setitimer(signal.ITIMER_REAL, delay_s)
                CALLS[name](instrument)
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                interrupted += 1
            gc.collect(0)
            assert np.isfinite(instrument.render(200)).all()
    finally:
        signal.signal(signal.SIGALRM, before)
    instrument.panic()
    instrument.load(patch({"osc1.wave": "sine"}))
    instrument.note_on(69, at=instrument.time_s + 0.05)
    assert pitch_hz(instrument.render(24000)[9600:, 0], rate=48000) == pytest.approx(440, abs=0.1)
    assert interrupted > 0
    instrument.play("none", midi=[]).close()


def test_playing_from_a_progress_callback_is_refused():
    instrument = Synth()
    instrument.note_on(60)
    with pytest.raises(SynthError, match="is rendering"):
        instrument.render_to("out.wav", 0.1, progress=lambda _: instrument.play("none", midi=[]))
    assert instrument.render(100).any()


def test_a_render_from_another_thread_waits_for_a_file_to_be_whole():
    instrument, shorts = Synth(), []
    other = threading.Thread(target=lambda: shorts.append(instrument.render(48000)))

    def progress(_):
        if other.ident is None:
            other.start()
            other.join(0.2)

    assert instrument.render_to("out.wav", 5, tail_s=0, progress=progress) == 5
    other.join()
    assert instrument.time_s == 6


@pytest.mark.skipif(not hasattr(signal, "SIGUSR1"), reason="needs POSIX signals")
def test_a_signal_handler_that_c_has_installed_stays():
    program = """
import faulthandler, os, signal, synth
faulthandler.register(signal.SIGINT)
s = synth.Synth()
s.note_on(60)
s.render_to("out.wav", 0.1, tail_s=0)
s.play("none", midi=[]).close()
os.kill(os.getpid(), signal.SIGINT)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.returncode == 0 and "most recent call first" in ended.stderr
