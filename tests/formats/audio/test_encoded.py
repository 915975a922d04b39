import subprocess
import sys

import numpy as np
import pytest
import soundfile

from synth.errors import SynthError
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import choose_format

TONES = (0.5 * np.sin(np.arange(70_000)[:, None] * [0.05, 0.08])).astype(np.float32)


def written(name, audio, **settings):
    with open_writer(name, choose_format(name, is_rendered=True, **settings)) as writer:
        writer.write(audio)
    return soundfile.read(name, always_2d=True)[0]


@pytest.mark.parametrize(
    ("name", "encoding", "error"),
    [
        ("a.aiff", None, 2**-24),
        ("a.AIF", "pcm8", 2**-8),
        ("a.aiff", "pcm16", 2**-16),
        ("a.aiff", "float", 0),
        ("a.ogg", None, 0.02),
        ("a.mp3", None, 0.02),
    ],
)
def test_the_audio_comes_back(name, encoding, error):
    audio = written(name, TONES, encoding=encoding)
    assert audio.shape == TONES.shape and np.abs(audio - TONES)[2000:-2000].max() <= error


@pytest.mark.parametrize("name", ["a.aiff", "a.ogg", "a.mp3"])
def test_a_file_with_no_sound_opens(name):
    assert not written(name, TONES[:0, :1], channels=1, sample_rate=8000).any()


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("a.mp3", {"sample_rate": 96000, "is_rendered": True}, "MP3 cannot hold 96000 Hz"),
        ("a.ogg", {"encoding": "pcm16", "is_rendered": True}, "no choice of sample format"),
        ("a.ogg", {}, "a take cannot be .ogg"),
    ],
)
def test_what_a_container_cannot_hold_is_refused(name, settings, cause):
    with pytest.raises(SynthError, match=cause):
        choose_format(name, **settings)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_reported():
    script = """
import resource, numpy as np
from synth.errors import SystemFailure
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import choose_format
resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))
for name in ("a.aiff", "a.ogg", "a.mp3"):
    try:
        with open_writer(name, choose_format(name, is_rendered=True)) as writer:
            writer.write(np.random.default_rng(0).uniform(-1, 1, (30000, 2)).astype("f4"))
    except SystemFailure:
        print(name)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["a.aiff", "a.ogg", "a.mp3"], done.stderr
