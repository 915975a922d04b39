"""The cases in which aliasing is compared with Vital's, for the tests and the benchmarks."""

import numpy as np

from tests.measure import held, hz, inharmonic_db

RATE, KEYS, _CLEAN_ENOUGH_DB = 48000, range(48, 97), -90
CASES = {
    **{f"drive {n}": {"analogue.enabled": True, "analogue.drive": n} for n in (2, 4, 10)},
    "ladder": {"filter.type": "ladder", "filter.cutoff_hz": 8000},
    **{f"FM {index}": {"osc1.fm": index, "osc2.wave": "sine"} for index in (1, 3)},
    "ring": {"osc1.am": 1},
}


def limits_db(case, vital_db):
    """Vital's figures, unless they are clean anyway. Ring modulation must be clean on every key."""
    return _CLEAN_ENOUGH_DB if case == "ring" else np.maximum(vital_db, _CLEAN_ENOUGH_DB)


def aliasing_db(values, key, rate=RATE):
    return inharmonic_db(held(key, values, seconds=76561 / rate, rate=rate), hz(key), rate=rate)
