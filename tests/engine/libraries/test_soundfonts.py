"""A SoundFont's generators and modulators, against the formulas of its specification."""

import mido
import numpy as np
import pytest

from synth import SynthWarning
from tests.libraries import (
    USUAL_VOLUME,
    absolute_cents,
    font,
    hz_at,
    level_at,
    played,
    player,
    stereo,
    timecents,
    tone,
    zone,
)
from tests.measure import cc, cents, db

VELOCITY_TO_LEVEL, BEND, BEND_RANGE, CC = 0x0502, 0x020E, 0x0010, 0x80
FLAT_DB = 1.505  # half of the 3 dB by which a lowpass with no resonance falls at its cutoff


def sine(modulators=(), **amounts):
    return font([zone(modulators, mode=1, **amounts, sample=0)])


def level_db(audio, time_s=0.2, side=0):
    return db(level_at(audio[:, side], time_s)) - FLAT_DB


def test_the_volume_envelope():
    times = {"delay": 0.1, "attack": 0.2, "hold": 0.1, "decay": 1.0, "release": 2.0}
    path = sine(**{name: timecents(s) for name, s in times.items()}, sustain=240)
    audio = played(path, seconds=1.6, hold_s=1)
    assert not audio[:4790].any()
    wanted = {0.15: db(0.25), 0.25: db(0.75), 0.35: 0, 0.5: -9.6, 0.6: -19.2, 0.9: -24, 1.5: -48}
    assert [level_db(audio, at) for at in wanted] == pytest.approx(list(wanted.values()), abs=0.2)


def test_a_voice_ends_with_its_release_or_its_sample():
    for path, hold_s, end_s in [(sine(release=0), 0.1, 1.1), (font([zone(sample=0)]), 9, 1.03)]:
        instrument = player(path)
        instrument.note(60, 127, hold_s)
        stereo(instrument, end_s - 0.04)
        assert instrument.active_voices == 1
        stereo(instrument, 0.06)
        assert instrument.active_voices == 0


def test_a_note_of_no_length_is_heard():
    assert level_db(played(sine(release=1200), hold_s=0), 0.01) == pytest.approx(0, abs=0.3)


def test_the_modulation_envelope_rises_convex_and_falls_straight():
    path = sine(env_pitch=1200, env_attack=timecents(0.5), env_decay=0, env_sustain=500)
    audio = played(path, seconds=1.3)
    wanted = {0.05: 700, 0.25: 1200 * (1 + 40 / 96 * np.log10(0.5)), 0.75: 900, 1.2: 600}
    assert [cents(hz_at(audio, at), 1000) for at in wanted] == pytest.approx(
        list(wanted.values()), abs=5
    )


@pytest.mark.parametrize(("key", "decay_s"), [(48, 2), (60, 1), (72, 0.5)])
def test_a_higher_key_decays_faster(key, decay_s):
    audio = played(sine(decay=0, sustain=1000, key_to_decay=100, scale=0), key)
    assert level_db(audio) == pytest.approx(-96 * 0.198 / decay_s, abs=0.1)


def test_the_lfos_are_triangles_that_start_after_their_delay():
    audio = played(
        sine(lfo_volume=60, lfo_rate=absolute_cents(2), lfo_delay=timecents(0.1)), seconds=0.6
    )
    levels = [level_db(audio, at) for at in (0.05, 0.1625, 0.225, 0.475)]
    assert levels == pytest.approx([0, 3, 6, -6], abs=0.2)
    audio = played(sine(vibrato_rate=absolute_cents(1)), before=[cc(1, 127)], seconds=0.8)
    assert [cents(hz_at(audio, at), 1000) for at in (0.125, 0.75)] == pytest.approx(
        [25, -50], abs=1.5
    )


@pytest.mark.parametrize(
    ("amounts", "key", "wanted_cents"),
    [({}, 67, 700), ({"root": 72}, 60, -1200), ({"scale": 50}, 72, 600), ({"key": 62}, 90, 200),
     ({"coarse": -3, "fine": 17}, 60, -283)],
)  # fmt: skip
def test_pitch(amounts, key, wanted_cents):
    assert cents(hz_at(played(sine(**amounts), key), 0.2, 0.2), 1000) == pytest.approx(
        wanted_cents, abs=0.05
    )


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_samples_rate_key_correction_and_loop(is_compressed):
    fields = {"rate": 22050, "key": 48, "cents": -20, "loop": (2205, 4410)}
    samples = [(tone(300, 0.0111), {}), (np.r_[tone(1000, 0.25, 22050), np.zeros(999)], fields)]
    path = font(
        [zone(mode=1, sample=1)], samples=samples, is_compressed=is_compressed, name="a.sf3"
    )
    assert cents(hz_at(played(path, 48, seconds=1), 0.7, 0.5), 1000) == pytest.approx(-20, abs=0.5)


def test_attenuation_counts_four_tenths_and_never_boosts_past_full():
    assert level_db(played(sine(attenuation=150))) == pytest.approx(-6, abs=0.02)
    boosted = font(preset_zones=[zone(attenuation=-500, instrument=0)])
    assert level_db(played(boosted)) == pytest.approx(-db(USUAL_VOLUME), abs=0.02)


def test_a_preset_adds_to_its_instrument_and_a_zone_overrides_the_global_one():
    zones = [
        zone(coarse=5, fine=10, mode=1),
        zone(coarse=2, keys=(0, 60), sample=0),
        zone(keys=(61, 127), sample=0),
    ]
    path = font(zones, [zone(coarse=9), zone(coarse=1, keys=(59, 61), root=20, instrument=0)])
    heard = [cents(hz_at(played(path, key), 0.2, 0.2), 1000) for key in (60, 61)]
    assert heard == pytest.approx([310, 710], abs=0.1) and not played(path, 62).any()


@pytest.mark.parametrize(
    ("modulators", "wanted_db"),
    [
        ([], 40 * np.log10(63 / 127)),
        ([(VELOCITY_TO_LEVEL, "attenuation", 0)], 0),
        ([(VELOCITY_TO_LEVEL, "attenuation", 480)], 20 * np.log10(63 / 127)),
        ([(VELOCITY_TO_LEVEL, "attenuation", 0), (0x0102, "attenuation", 200)], -20 * 64 / 127),
        ([(VELOCITY_TO_LEVEL, "attenuation", 0), (0x0D02, "attenuation", 100)], -10),
        ([(VELOCITY_TO_LEVEL, "attenuation", 0), (0x0202, "attenuation", -6400, 0, 2)], -10),
        (
            [(VELOCITY_TO_LEVEL, "attenuation", 0), (0x0002, "attenuation", 200, 0x0003)],
            -20 * 63 * 60 / 127**2,
        ),
    ],
)
def test_modulators_from_velocity(modulators, wanted_db):
    assert level_db(played(sine(modulators), velocity=63)) == pytest.approx(wanted_db, abs=0.03)


def test_a_presets_modulator_adds_and_a_fixed_velocity_replaces_the_players():
    path = font(preset_zones=[zone([(VELOCITY_TO_LEVEL, "attenuation", 960)], instrument=0)])
    assert level_db(played(path, velocity=63)) == pytest.approx(80 * np.log10(63 / 127), abs=0.03)
    assert level_db(played(sine(velocity=127), velocity=5)) == pytest.approx(0, abs=0.03)


def test_a_sounding_note_follows_its_controllers():
    instrument = player(sine([(CC | 20, "fine", 1200)]))
    instrument.note_on(60, 127)
    for message in (cc(20, 127), cc(7, 50), cc(10, 0)):
        instrument.send(message, at=0.1)
    audio = stereo(instrument, 0.3)
    assert db(level_at(audio[:, 0], 0.2, 2000)) - FLAT_DB == pytest.approx(-12.04 + 3.01, abs=0.05)
    assert level_at(audio[:, 1], 0.2, 2000) < 1e-4


@pytest.mark.parametrize(("amount", "wanted_cents"), [(None, 200), (0, 0), (-12700, -200)])
@pytest.mark.parametrize("target", ["fine", 59])
def test_the_bend_can_be_removed_or_inverted(target, amount, wanted_cents):
    path = sine([] if amount is None else [(BEND, target, amount, BEND_RANGE)])
    audio = played(path, before=[mido.Message("pitchwheel", pitch=8191)])
    assert cents(hz_at(audio, 0.2, 0.2), 1000) == pytest.approx(wanted_cents, abs=0.1)


def test_a_stereo_pair_is_panned_side_by_side():
    zones = [zone(mode=1, pan=-500, sample=0), zone(mode=1, pan=500, sample=1)]
    audio = played(font(zones, samples=[(tone(), {}), (tone(3000), {})]), before=[cc(10, 0)])
    levels = np.array([level_at(audio, 0.2, hz) for hz in (1000, 3000)]) / 2**0.25
    assert levels == pytest.approx(np.array([[2**0.5, 0], [1, 1]]), abs=0.002)


def test_an_exclusive_class_ends_other_notes_but_not_its_own_pair():
    instrument = player(
        font([zone(mode=1, exclusive=3, release=2400), zone(sample=0), zone(sample=0)])
    )
    instrument.note_on(60), instrument.note_on(62, at=0.1)
    stereo(instrument, 0.25)
    assert (instrument.active_voices, instrument.sounding_notes) == (2, [62])


def test_a_key_struck_again_under_the_pedal_releases_its_old_note():
    instrument = player(sine(release=timecents(0.1)))
    instrument.send(cc(64, 127))
    for number in range(5):
        instrument.note(60, 100, 0.02, at=0.05 * number)
    stereo(instrument, 0.5)
    assert instrument.active_voices == 1


def test_what_cannot_be_played_is_one_warning():
    zones = [zone([(0x7F, "fine", 5), (2, 0x8000, 5)], mode=1, sample=0), zone(sample=1)]
    path = font(zones, samples=[(tone(), {}), (tone(), {"kind": 0x8001})])
    with pytest.warns(SynthWarning, match=r"ROM \(1\).*not played \(2\)") as caught:
        assert level_db(played(path)) == pytest.approx(0, abs=0.02)
    assert len(caught) == 1
