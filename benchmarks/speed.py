"""The reference voice and a heavy voice, beside the peers. Block 128 at 48 kHz, one core."""

from collections.abc import Callable

import numpy as np

from benchmarks import voices
from benchmarks.peers import csound, pyo, supercollider, vital
from benchmarks.work import Rows
from synth import Patch

BLOCK, SECONDS, ROUNDS = 128, 2.0, 5
_OFF = {"voice.oversampling": "off"}


def _ours(sound: Patch, count: int) -> float:
    return voices.ns_per_frame(voices.holding(sound, count), BLOCK, SECONDS) / count


def _beside_scsynth(
    voice: str, sound_with: Callable[..., Patch], count: int, targets: tuple[str, str]
) -> Rows:
    """The median of several rounds, in each of which all three take a turn."""
    rounds = np.array(
        [
            (
                _ours(sound_with(_OFF), count),
                _ours(sound_with(), count),
                supercollider.ns_per_frame(voice, count, BLOCK, SECONDS) / count,
            )
            for _ in range(ROUNDS)
        ]
    )
    *ours, theirs = np.median(rounds, axis=0)
    ratios = np.median(rounds[:, 2:] / rounds[:, :2], axis=0)
    yield f"The {voice} voice in scsynth, {count} notes", f"{theirs:.2f} ns a voice-sample", ""
    for setting, cost, ratio, target in zip(("off", "auto"), ours, ratios, targets, strict=True):
        yield f"... here, with oversampling {setting}", f"{cost:.2f} ns: {ratio:.2f}x", target


def rows() -> Rows:
    count = 256
    yield from _beside_scsynth("reference", voices.reference, count, ("4x", "1.5x"))
    ours = _ours(voices.reference(_OFF), count)
    for name, peer in {"Csound": csound, "pyo": pyo}.items():
        cost = peer.ns_per_frame(count, BLOCK, SECONDS) / count
        yield f"... in {name}", f"{cost:.2f} ns: {cost / ours:.1f}x of off", ""
    ours, cost = _ours(voices.reference(), 1), vital.ns_per_frame(SECONDS)
    yield "One note of it, oversampled", f"{ours:.1f} ns a sample", ""
    yield "... in Vital", f"{cost:.0f} ns: {cost / ours:.0f}x", ""
    yield from _beside_scsynth("heavy", voices.heavy, 64, ("2x", "1.5x"))
