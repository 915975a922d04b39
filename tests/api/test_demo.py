import numpy as np
import pytest

from benchmarks.loudness import RATE, integrated_lufs, momentary_lufs
from benchmarks.songs import limited_share
from synth import Setup, Synth
from synth.api import demo
from tests.bank.playing import centroid_hz
from tests.measure import amplitudes_at, hz


@pytest.fixture(scope="module")
def piece():
    synth = Synth(demo.setup(), sample_rate=RATE)
    length_s = demo.schedule_piece(synth)
    return length_s, synth.render(round((length_s + 6) * RATE)), synth


def solo(name, rate):
    synth = Synth(Setup([part for part in demo.setup().parts if part.patch.name == name]), rate)
    return synth.render(round(demo.schedule_piece(synth) * rate))


def test_half_a_minute_of_music_at_a_good_level(piece):
    length_s, audio, _ = piece
    assert 27 < length_s < 33
    assert -19 < integrated_lufs(audio) < -13
    assert limited_share(audio) == 0
    assert momentary_lufs(audio[: round((length_s - 1) * RATE)]).min() > -32


def test_it_ends_on_d_major_and_dies_away(piece):
    length_s, audio, synth = piece
    last_chord = audio[round((length_s - 2.5) * RATE) : round(length_s * RATE)]
    major_third, minor_third = amplitudes_at(last_chord.mean(axis=1), hz(np.array([66, 65])), RATE)
    assert major_third > 5 * minor_third
    assert synth.active_voices == 0
    assert np.abs(audio[-RATE // 10 :]).max() < 1e-4


@pytest.mark.parametrize("name", [part.patch.name for part in demo.setup().parts])
def test_every_player_is_heard(piece, name):
    assert np.abs(solo(name, 8000)).max() > np.abs(piece[1]).max() / 12


def test_the_pad_opens_with_a_filter_sweep():
    slope = np.diff(solo("Warm Pad", RATE), axis=0)  # Leans the centroid toward the overtones.
    assert centroid_hz(slope[7 * RATE // 2 : 9 * RATE // 2]) > 3 * centroid_hz(slope[:RATE])
