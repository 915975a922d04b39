"""A synth works in another process, however that was started."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import synth

NOTES = [(0, 0.1, 38), (0.05, 0.1, 49)]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_renders_the_same_samples(method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {method}")
    sounds = [synth.Setup.load("drum-kit"), synth.Patch.load("acid-bass")]
    expected = [synth.render(NOTES, sound, 22050, 0.2) for sound in sounds]
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        results = [pool.submit(synth.render, NOTES, sound, 22050, 0.2) for sound in sounds]
        assert all(map(np.array_equal, (each.result() for each in results), expected))
        with pytest.raises(synth.SynthError, match="no sound or file"):
            pool.submit(synth.render, NOTES, "no-such-sound").result()
