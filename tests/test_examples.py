"""The programs in examples/ run, and make what they say."""

import os
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import soundfile

from tests.measure import rms
from tests.rig import IS_WINE

ROOT = Path(__file__).parents[1]
# A mido backend with one input, which holds a note for two seconds and then closes.
BACKEND = """
import threading, mido

class Input(mido.ports.BaseInput):
    def __init__(self, name, **settings):
        super().__init__(name)
        self._messages.append(mido.Message("note_on", note=64))
        threading.Timer(2, self.close).start()
"""


def run(name, *arguments, **variables):
    places = os.pathsep.join([str(ROOT), str(Path.cwd())])
    done = subprocess.run(
        [sys.executable, ROOT / "examples" / name, *arguments],
        env=os.environ | {"PYTHONPATH": places, **variables}, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    return done.stdout


def test_the_plot():
    run("plot_a_chord.py", MPLBACKEND="agg")
    assert matplotlib.image.imread("chord.png").std() > 0.1


def test_the_generative_piece():
    run("generative_piece.py")
    audio, rate = soundfile.read("piece.flac")
    assert len(audio) > 25 * rate and np.abs(audio).max() == pytest.approx(0.89, abs=0.03)


def test_the_mido_port(write):
    write("one_note.py", BACKEND)
    assert "keys: 64" in run("mido_port.py", "keys", "none", MIDO_BACKEND="one_note")


@pytest.mark.skipif(IS_WINE, reason="Wine hangs on the empty message that wakes a process pool")
def test_the_data_set():
    run("data_set.py")
    sweep = np.load("sweep.npz")
    assert sweep["audio"].shape == (48, 16000) and sweep["labels"].shape == (48, 3)
    treble = (np.diff(sweep["audio"]).std(axis=1) / sweep["audio"].std(axis=1)).reshape(4, 6, 2)
    assert (treble[:, -1] > treble[:, 0]).all()


def test_the_live_script():
    assert "bass.wav" in run("live_script.py", "none")
    audio, rate = soundfile.read("bass.wav")
    assert len(audio) > 3 * rate and rms(audio) > 0.01
