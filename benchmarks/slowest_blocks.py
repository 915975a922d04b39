"""The time of every block of 64 frames, while the hardest things happen 20 times a second."""

import itertools
import time
from collections.abc import Callable

import numpy as np

from benchmarks import voices, work
from synth import Patch, Synth
from synth.engine.renderer import render
from tests.measure import cc, host_of

_ALL_NOTES_OFF = 123
BLOCK, BLOCKS_PER_EVENT, EVENTS, CHORD = 64, 37, 400, range(30, 94)


def _shares(synth: Synth, happen: Callable[[], None]) -> np.ndarray:
    """Of the block's time. Python's part of an event is not the audio thread's, and is left out."""
    scheduler, out, times_ns = host_of(synth).scheduler, np.zeros((BLOCK, 2), np.float32), []
    scheduler.memory.touch()
    for _ in range(EVENTS):
        happen()
        scheduler.flush()
        for _ in range(BLOCKS_PER_EVENT):
            start_ns = time.thread_time_ns()
            scheduler.native.run_briefly(render, scheduler.engine, out, BLOCK, 2)
            times_ns.append(time.thread_time_ns() - start_ns)
        synth.render(0)
    work.check_sound("livesynth", out)
    return np.array(times_ns) / (BLOCK / work.RATE * 1e9)


def _measure(sound: Patch, event: str) -> np.ndarray:
    synth, turns = Synth(sound, work.RATE, len(CHORD)), itertools.count()
    sounds = itertools.cycle([voices.reference(), sound])

    def chord() -> None:
        channel = next(turns) % 2  # so that each chord steals every voice of the last
        synth.send(cc(_ALL_NOTES_OFF, 0, 1 - channel))
        for key in CHORD:
            synth.note_on(key, channel=channel)

    def patch_change() -> None:
        synth.load(next(sounds))
        chord()

    def table_swap() -> None:
        synth.set("osc1.wave", ("vowels", "saw")[next(turns) % 2])

    chord()
    return _shares(synth, {"chord": chord, "patch": patch_change, "table": table_swap}[event])


def _summary(shares: np.ndarray) -> str:
    """The percentile also catches whatever else the machine does, and the median does not."""
    usual = np.median(shares.reshape(EVENTS, BLOCKS_PER_EVENT).max(axis=1))
    return f"{np.percentile(shares, 99.9):.0%} (usually {usual:.0%})"


def rows() -> work.Rows:
    sounds = {"poly-keys": Patch.load("poly-keys"), "heavy voice": voices.heavy()}
    for event, title in [
        ("chord", "A 64-note chord that steals 64 voices"),
        ("patch", "A patch change, with that chord"),
        ("table", "A table swap under 64 notes"),
    ]:
        results = (f"{name} {_summary(_measure(sound, event))}" for name, sound in sounds.items())
        yield title, "; ".join(results), "99.9th percentile under 35%"
