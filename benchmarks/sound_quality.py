"""Aliasing, clicks and the reverb, measured as the tests measure them."""

import numpy as np

from benchmarks.work import Rows
from tests.dsp import test_effects as effects
from tests.engine.voices import test_clicks as clicks
from tests.measure import click_db, held, hz, inharmonic_db

_NOTES_SHOWN = (21, 24, 36, 48, 60, 72, 84, 96, 108)


def _aliasing() -> Rows:
    by_note = {note: inharmonic_db(held(note), hz(note)) for note in range(21, 109)}
    shown = ", ".join(f"{by_note[note]:.0f}" for note in _NOTES_SHOWN)
    yield f"Inharmonic energy of a saw, notes {str(_NOTES_SHOWN)[1:-1]}", f"{shown} dB", ""
    worst = max(by_note, key=by_note.get)
    yield "... the worst of notes 21 to 108", f"{by_note[worst]:.1f} dB, at {worst}", "under -90 dB"


def _clicks() -> Rows:
    for name, takes in {
        "stealing": [clicks.stealing()],
        "retriggering": [clicks.retriggering(mode) for mode in ("poly", "mono", "legato")],
        "full-range CC jumps": [clicks.controller_jumps(cc) for cc in (7, 10, 11, 71, 74, 91, 93)],
    }.items():
        yield f"Clicks from {name}", f"{max(map(click_db, takes)):.0f} dB", "under -45 dB"


def _reverb() -> Rows:
    decays_s = (0.5, 2, 8)
    tails = [effects.response({"reverb.mix": 1, "reverb.decay_s": s}, s + 0.5)[0] for s in decays_s]
    measured = ", ".join(f"{effects.decay_time_s(tail):.2f}" for tail in tails)
    yield f"Reverb decay, set to {str(decays_s)[1:-1]} s", f"{measured} s", "within 15%"
    density = ", ".join(f"{effects.echo_density(tails[1], s):.2f}" for s in (0.05, 0.12, 0.5))
    yield "Echo density at 50, 120 and 500 ms (noise has 1)", density, "near 1"
    yield "Correlation of left and right", f"{np.corrcoef(tails[1].T)[0, 1]:.3f}", "near 0"


def rows() -> Rows:
    yield from _aliasing()
    yield from _clicks()
    yield from _reverb()
