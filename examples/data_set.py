"""One note at every combination of some settings, on all the cores, saved with its labels."""

import functools
import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import synth

RATE = 16000
SWEEP = {
    "osc1.position": np.linspace(0, 1, 4),
    "filter.cutoff_hz": np.geomspace(200, 6400, 6),
    "filter.q": [0.7, 4],
}


@functools.cache
def instrument() -> synth.Synth:
    return synth.Synth("init", RATE)  # one for each worker


def render(values: tuple[float, ...]) -> np.ndarray:
    patch = synth.Patch()
    patch["osc1.wave"], patch["filter.type"] = "vowels", "lowpass"
    for key, value in zip(SWEEP, values, strict=True):
        patch[key] = value
    instrument().load(patch)
    instrument().reset()  # so that no example depends on the one before
    instrument().note("A2", hold_s=0.8)
    return instrument().render(RATE).mean(axis=1)


if __name__ == "__main__":
    labels = list(itertools.product(*SWEEP.values()))
    with ProcessPoolExecutor() as pool:
        audio = np.stack(list(pool.map(render, labels, chunksize=8)))
    np.savez("sweep.npz", audio=audio, labels=labels, keys=list(SWEEP))
