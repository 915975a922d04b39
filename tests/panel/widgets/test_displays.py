import numpy as np
import pytest

from synth.panel.widgets.plotting import bars, trace
from synth.sheet.signals import spectrum_db, steady_wave
from tests.measure import RATE


def test_the_scope_stands_still_and_the_spectrum_finds_the_pitch():
    first, later = (np.sin(2 * np.pi * np.arange(n, n + 4096) / 48) / 2 for n in (0, 1013))
    assert steady_wave(first, 48, 144, 80) == pytest.approx(
        steady_wave(later, 48, 144, 80), abs=0.01
    )
    bands_db = spectrum_db(first, 30, RATE)
    assert bands_db.argmax() in (16, 17) and bands_db.max() == pytest.approx(-6, abs=1.5)


def test_plots_fill_their_cells():
    assert trace(np.array([0, 0, 0, 2 / 3, 2 / 3, 2 / 3]), 1) == ["⣀⡴⠒"]
    assert bars(np.array([-1, 0.25, 0.75, 2]), 2) == ["  ▄█", " ▄██"]
