"""The work that every synthesizer is given: which notes, for how long, with which settings."""

import subprocess
from collections.abc import Callable, Iterator, Sequence

import numpy as np

Row = tuple[str, str, str]
Rows = Iterator[Row]

RATE = 48000
RUNS = 7  # The best counts, for everyone: whatever else the machine does can only add time.
CUTOFF_HZ, SWEEP_OCTAVES, SWEEP_S, Q = 400.0, 3.0, 60.0, 4.0
ATTACK_S, DECAY_S, SUSTAIN = 0.005, 0.3, 0.7
UNISON = (4, 2, 1)
DETUNE_CENTS = 12.0


def keys(voices: int) -> list[int]:
    """Five octaves from C2, over and over."""
    return [36 + index % 64 for index in range(voices)]


def gain(voices: int) -> float:
    return 0.25 / voices


def check_sound(peer: str, audio: np.ndarray) -> None:
    """A peer that made no sound would look very fast."""
    if not (np.isfinite(audio).all() and 1e-4 < audio.std() < 1):
        raise RuntimeError(f"{peer} did not make the sound that it was asked for")


def child_cpu_s(command: Sequence[object]) -> float:
    import resource  # Deferred: Windows lacks it, and tests there import this module.

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ns_per_frame(cpu_s_for: Callable[[float], float], seconds: float) -> float:
    """The best long run less the best short one, which takes the start-up away."""
    short_s = 0.1
    pairs = [(cpu_s_for(short_s), cpu_s_for(short_s + seconds)) for _ in range(RUNS)]
    short, long = np.min(pairs, axis=0)
    return float(long - short) / (seconds * RATE) * 1e9
