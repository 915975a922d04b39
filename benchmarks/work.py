"""The work that every synthesizer is given: which notes, for how long, with which settings."""

import resource
import subprocess
from collections.abc import Callable, Iterator, Sequence

import numpy as np

Row = tuple[str, str, str]
Rows = Iterator[Row]

RATE = 48000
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
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ns_per_frame(cpu_s_for: Callable[[float], float], seconds: float, runs: int = 3) -> float:
    """The best long run less the best short one, which takes the start-up away."""
    short_s = 0.1
    short, long = (min(cpu_s_for(s) for _ in range(runs)) for s in (short_s, short_s + seconds))
    return (long - short) / (seconds * RATE) * 1e9
