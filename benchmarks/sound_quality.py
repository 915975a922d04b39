"""Aliasing, modulation, clicks and the reverb, measured as the tests measure them."""

import numpy as np

from benchmarks.peers import vital
from benchmarks.work import Rows
from tests import aliasing
from tests.dsp import test_effects as effects
from tests.engine.voices import test_clicks as clicks
from tests.measure import click_db, held, hz, inharmonic_db
from tests.modulation import ATTACKS, WOBBLES, sidebands_db, treble_spread_db

_NOTES_SHOWN = (21, 24, 36, 48, 60, 72, 84, 96, 108)


def _aliasing() -> Rows:
    by_note = {note: inharmonic_db(held(note), hz(note)) for note in range(21, 109)}
    shown = ", ".join(f"{by_note[note]:.0f}" for note in _NOTES_SHOWN)
    yield f"Inharmonic energy of a saw, notes {str(_NOTES_SHOWN)[1:-1]}", f"{shown} dB", ""
    worst = max(by_note, key=by_note.get)
    yield "... the worst of notes 21 to 108", f"{by_note[worst]:.1f} dB, at {worst}", "under -90 dB"


def _beside_vital() -> Rows:
    keys = list(aliasing.KEYS)
    for case, values in aliasing.CASES.items():
        ours = np.array([aliasing.aliasing_db(values, key) for key in keys])
        theirs = np.array(vital.aliasing_db(case, keys))
        margin = (aliasing.limits_db(case, theirs) - ours).min()
        shown = (", ".join(f"{db:.0f}" for db in each[::24]) for each in (ours, theirs))
        result = "{} dB; Vital {} dB".format(*shown)
        yield f"{case}, notes 48, 72, 96", f"{result}; least margin {margin:.1f} dB", "over 0 dB"
    for name, values, notes, target in [
        ("pwm", {"osc1.wave": "pwm", "osc1.width": 0.25}, range(21, 109), "under -90 dB"),
        ("Hard sync of 7 semitones", {"osc1.sync": 7}, keys, "under -60 dB at 72"),
    ]:
        by_note = {note: aliasing.aliasing_db(values, note) for note in notes}
        result = f"{by_note[72]:.0f} dB; {max(by_note.values()):.0f} dB"
        yield f"{name}: note 72, and the worst of {notes[0]} to {notes[-1]}", result, target


def _modulation() -> Rows:
    for name, (*wobble, limit_db) in WOBBLES.items():
        yield f"Sidebands of a {name}", f"{sidebands_db(*wobble):.0f} dB", f"under {limit_db} dB"
    for name, attack in ATTACKS.items():
        spread = f"{treble_spread_db(*attack):.2f} dB"
        yield f"Treble of a {name}, over the places in a frame", spread, "under 1 dB"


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
    yield from _beside_vital()
    yield from _modulation()
    yield from _clicks()
    yield from _reverb()
