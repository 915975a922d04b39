"""Reading samples: purity, depth, loops, and results that no block size changes."""

import numpy as np
import pytest
import soundfile

from synth import Synth
from tests.libraries import RATE, font, played, player, sample, sfz, stereo, tone, zone
from tests.measure import amplitudes_at, cc, db, power_spectrum, without_dc

LOOPED = "<region> sample=tone.wav loop_mode=loop_continuous"
NOISE = np.random.default_rng(1).uniform(-0.9, 0.9, 4000)


def moved(hz, semitones, rate=RATE):
    """The level of the moved tone, and of all else below 20 kHz, against the tone's own."""
    sample("tone.wav", tone(hz, rate=44100), 44100)
    audio = played(sfz(f"{LOOPED} tune={100 * semitones}"), seconds=0.9, rate=rate)[:, 0]
    frequencies, power = power_spectrum(audio, rate, 6000, 32768)
    whole = power_spectrum(tone(rate=rate), rate, 0, 32768)[1].sum()
    is_wanted = np.abs(frequencies - hz * 2 ** (semitones / 12)) < 20
    is_stray = ~is_wanted & (frequencies < 20000)
    return db(power[is_wanted].sum() / whole) / 2, db(power[is_stray].sum() / whole) / 2


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize(
    ("hz", "semitones"), [(1000, 3), (5000, -12), (10000, -12), (15000, -30), (5000, 19)]
)
def test_a_moved_tone_keeps_its_level_and_brings_nothing_else(hz, semitones, rate):
    wanted_db, stray_db = moved(hz, semitones, rate)
    assert abs(wanted_db) < 0.5 and stray_db < -85


@pytest.mark.parametrize("seed", range(16))
def test_no_tone_leaves_an_image_or_an_alias(seed):
    chance = np.random.default_rng(seed)
    hz, semitones = int(chance.uniform(4000, 19000)), chance.uniform(-24, 60 if seed % 2 else 14)
    assert moved(hz, semitones, chance.choice([44100, 48000]))[1] < -80


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff"])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_at_its_own_pitch_a_sample_comes_out_as_it_is(name, subtype):
    stored = soundfile.read(sample(name, np.c_[NOISE, NOISE[::-1]] / 1000, subtype=subtype))[0]
    audio = played(sfz(f"<region> sample={name}"), seconds=len(NOISE) / RATE)
    assert np.abs(audio - without_dc(stored.T, RATE).T).max() < 2e-8


def test_a_24_bit_font_has_its_low_bytes():
    quiet = tone(level=2e-5)  # below one step of 16 bits
    audio = played(font([zone(mode=1, sample=0)], samples=[(quiet, {})], bits=24), seconds=1)[:, 0]
    levels = amplitudes_at(audio, [1000, 3000], RATE, 9000, 32768)
    assert db(levels[1] / levels[0]) < -45


@pytest.mark.parametrize("frames", [4, 12, 31, 100, 1001])
@pytest.mark.parametrize("key", [41, 61, 75])
def test_a_loop_at_the_very_end_is_as_pure_as_the_tone(frames, key):
    cycles = max(frames // 12, 1)
    sample("tone.wav", 0.5 * np.sin(2 * np.pi * cycles * np.arange(3 * frames) / frames))
    audio = played(sfz(f"{LOOPED} loop_start={2 * frames}"), key, seconds=1)[:, 0]
    frequencies, power = power_spectrum(audio, RATE, 9000, 32768)
    whole = power_spectrum(tone(), RATE, 0, 32768)[1].sum()
    is_stray = np.abs(frequencies - RATE * cycles / frames * 2 ** ((key - 60) / 12)) > 20
    assert db(power[is_stray & (frequencies < 20000)].sum() / whole) / 2 < -85


def test_a_loop_is_written_out_and_left_when_the_key_lifts():
    sample("a.wav", NOISE)
    opcodes = "loop_mode=loop_sustain loop_start=1000 loop_end=1499 offset=100 ampeg_release=200"
    audio = played(sfz(f"<region> sample=a.wav {opcodes}"), seconds=0.15, hold_s=0.05)[:, 0]
    wanted = np.r_[NOISE[100:1000], np.tile(NOISE[1000:1500], 4), NOISE[1500:], np.zeros(1800)]
    assert np.abs(audio - without_dc(wanted, RATE)).max() < 0.004


def test_a_crossfade_blends_in_what_lies_before_the_loop():
    sample("a.wav", NOISE)
    opcodes = "loop_mode=loop_continuous loop_start=1000 loop_end=1999 loop_crossfade=0.0050001"
    audio = played(sfz(f"<region> sample=a.wav {opcodes}"), seconds=4000 / RATE)[:, 0]
    loop, share = NOISE[1000:2000].copy(), np.arange(240) / 240
    loop[-240:] += (NOISE[760:1000] - loop[-240:]) * share
    assert np.abs(audio - without_dc(np.r_[NOISE[:1000], loop, loop, loop], RATE)).max() < 1e-5


def test_reverse_end_and_delay():
    sample("a.wav", NOISE)
    audio = played(sfz("<region> sample=a.wav direction=reverse end=999 delay=0.01"), seconds=0.05)
    wanted = np.r_[np.zeros(480), NOISE[::-1][:1000], np.zeros(920)]
    assert np.abs(audio[:, 0] - without_dc(wanted, RATE)).max() < 1e-5


def test_a_loop_stays_in_phase_past_a_million_frames():
    sample("tone.wav", tone(100, 0.01))
    instrument = player(sfz(LOOPED))
    instrument.note_on(120, 127)  # 32 frames a sample
    assert (
        np.abs(stereo(instrument, 2)[RATE:, 0] - without_dc(tone(3200, 2), RATE)[RATE:]).max()
        < 1e-3
    )


@pytest.mark.parametrize("oversampling", ["off", "2x"])
@pytest.mark.parametrize("block", [1, 37, 128])
def test_no_block_size_changes_a_sample(block, oversampling):
    sample("a.wav", np.c_[NOISE, NOISE[::-1]], 32000, "PCM_24")
    path = sfz("""
        <global> loop_mode=loop_sustain loop_start=900 loop_end=1200 loop_crossfade=0.002
        ampeg_release=0.1 pitchlfo_freq=9 pitchlfo_depth=400 width_oncc1=-90
        <region> sample=a.wav cutoff=900 fileg_depth=2000 fileg_attack=0.004 fil_type=lpf_4p
        <region> sample=1000.wav delay=0.013 eq1_gain_oncc1=9 pitch_keytrack=0 pitchlfo_depth=0
        <region> sample=a.wav trigger=release  <region> sample=a.wav on_locc1=60 on_hicc1=127
    """)

    def render(size):
        instrument = Synth(path, RATE)
        instrument.set("voice.oversampling", oversampling)
        for number, key in enumerate([60, 48, 79, 60]):
            instrument.note(key, 90, 0.03, at=0.011 * number)
        instrument.send(cc(1, 100), at=0.0203)
        return np.concatenate([instrument.render(size) for _ in range(4736 // size)])

    assert np.array_equal(render(block), render(4736))
