"""The voice against twelve notes measured from COMOL-1 1.1."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.measure import amplitudes_at, db, held, hz, inharmonic_db, write_raw

CASES = json.loads(Path(__file__).with_name("comol_figures.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case["set"].values())))
def test_note_matches_the_original(case, tmp_path):
    k, t = np.arange(1, 41)[:, None], np.arange(2048) * 2 * np.pi / 2048
    cycle = (np.sin(k * t + 0.3 * k**2) / k).sum(axis=0)
    wave = write_raw(tmp_path / "wave.raw", 0.6 * cycle / np.abs(cycle).max())
    audio, fundamental = held(case["note"], {"osc1.wave": wave, **case["set"]}), hz(case["note"])

    levels = db(amplitudes_at(audio, fundamental * np.arange(1, 17)))
    expected = np.array(case["harmonics_db"])
    assert np.abs(levels - levels.max() - expected)[expected > -40].max() < 0.5
    stray_db = inharmonic_db(audio, fundamental, below_hz=22050)
    if case["inharmonic_db"] > -54:
        assert stray_db == pytest.approx(case["inharmonic_db"], abs=2)
    else:
        assert stray_db < -52
