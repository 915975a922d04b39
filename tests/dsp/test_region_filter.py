"""A region's filters and EQ, against analogue prototypes and SciPy's bilinear transform."""

import numpy as np
import pytest
from scipy import signal

from tests.libraries import RATE, absolute_cents, font, played, player, sample, sfz, stereo, zone
from tests.measure import cc, db, without_dc

CLICK = np.r_[np.zeros(2000), 0.5, np.zeros(22000)]
AT_HZ = np.array([100, 400, 900, 1300, 4000, 12000])
K, A = 10 ** (-6 / 20), 10 ** (9 / 40)
TYPES = {
    "lpf_1p": ([1], [1, 1], 1), "hpf_1p": ([1, 0], [1, 1], 1), "apf_1p": ([-1, 1], [1, 1], 1),
    "bpf_1p": ([1, 0], [1, 2, 1], 1), "lpf_2p": ([1], [1, K, 1], 1), "lpf_4p": ([1], [1, K, 1], 2),
    "lpf_6p": ([1], [1, K, 1], 3), "hpf_2p": ([1, 0, 0], [1, K, 1], 1),
    "hpf_4p": ([1, 0, 0], [1, K, 1], 2), "bpf_2p": ([K, 0], [1, K, 1], 1),
    "bpf_2p_sv": ([1, 0], [1, K, 1], 1), "brf_2p": ([1, 0, 1], [1, K, 1], 1),
    "peq": ([1, K * A, 1], [1, K / A, 1], 1),
    "lsh": ([A, K * A**1.5, A * A], [A, K * A**0.5, 1], 1),
    "hsh": ([A * A, K * A**1.5, A], [1, K * A**0.5, A], 1),
}  # fmt: skip


def response(audio):
    heard, plain = audio[:, 0], without_dc(CLICK, RATE)[: len(audio)]
    return signal.freqz(heard, worN=AT_HZ, fs=RATE)[1] / signal.freqz(plain, worN=AT_HZ, fs=RATE)[1]


def prototype(numerator, denominator, passes, hz=1000):
    digital = signal.bilinear(numerator, denominator, 0.5 / np.tan(np.pi * hz / RATE))
    return signal.freqz(*digital, worN=AT_HZ, fs=RATE)[1] ** passes


def filtered(opcodes, **options):
    sample("click.wav", CLICK)
    return response(played(sfz(f"<region> sample=click.wav {opcodes}"), **options))


@pytest.mark.parametrize("number", ["", "2"])
@pytest.mark.parametrize("kind", TYPES)
def test_each_type(kind, number):
    opcodes = f"fil{number}_type={kind} cutoff{number}=1000 resonance{number}=6 fil{number}_gain=9"
    assert filtered(opcodes) == pytest.approx(prototype(*TYPES[kind]), rel=0.003, abs=1e-5)


def test_regions_with_different_types_share_a_group():
    kinds = ["lpf_6p", "hpf_1p", "brf_2p"]
    regions = [f"fil_type={kind} cutoff=1000 resonance=6" for kind in kinds]
    heard = filtered(" <region> sample=click.wav ".join([*regions, ""]))
    assert heard == pytest.approx(1 + sum(prototype(*TYPES[kind]) for kind in kinds), rel=0.003)


def test_an_eq_band_has_half_its_gain_at_its_edges():
    gains_db = db(np.abs(filtered("eq2_freq=600 eq2_gain=-12 eq2_bw=1.17")))
    assert gains_db[1:3] == pytest.approx([-6, -6], abs=0.05)


def test_the_cutoff_follows_key_velocity_and_controllers():
    opcodes = "cutoff=125 resonance=6 pitch_keytrack=0 fil_keytrack=100 fil_keycenter=48"
    heard = filtered(f"{opcodes} fil_veltrack=1200 cutoff_cc20=1200", before=[cc(20, 127)])
    assert heard == pytest.approx(prototype(*TYPES["lpf_2p"]), rel=0.003)


@pytest.mark.parametrize("q_db", [0, 10, 30])
def test_a_fonts_lowpass_loses_half_its_resonance_in_level(q_db):
    path = font([zone(cutoff=absolute_cents(880), q=10 * q_db, sample=0)], samples=[(CLICK, {})])
    q = 10 ** (q_db / 20) / np.sqrt(2)
    wanted = prototype([q**-0.5], [1, 1 / q, 1], 1, hz=880)
    assert response(played(path)) == pytest.approx(wanted, rel=0.005)


def test_a_fonts_open_filter_is_flat_whatever_its_neighbours_do():
    zones = [
        zone(keys=(60, 60), sample=0),
        zone(keys=(0, 0), cutoff=3000, attenuation=3000, sample=0),
    ]
    instrument = player(font(zones, samples=[(CLICK, {})]))
    instrument.note_on(0, 1), instrument.note_on(60, 127)
    assert response(stereo(instrument, 0.5)) == pytest.approx(np.full(6, 2**0.25), rel=1e-3)
