import mido
import numpy as np
import pytest
import soundfile
from scipy import signal, special

from synth.patch.table.voice import BUILT_IN_WAVES
from tests.measure import (
    RATE,
    amplitudes_at,
    cents,
    db,
    held,
    hz,
    inharmonic_db,
    mono,
    pitch_hz,
    rms,
    synth,
    without_dc,
    write_raw,
)

SINES = {"osc1.wave": "sine", "osc2.wave": "sine", "osc3.wave": "sine"}
INSTANT = {"env1.t1": 0.001}


@pytest.mark.parametrize("rate", [8000, 44100, 48000, 192000])
@pytest.mark.parametrize("note", [21, 45, 60, 69, 100])
def test_tuning_is_within_a_hundredth_of_a_cent(note, rate):
    audio = held(note, SINES, seconds=2, rate=rate)[rate // 2 :]
    assert abs(cents(pitch_hz(audio, hz(note), rate), hz(note))) < 0.01


@pytest.mark.parametrize("note", range(21, 109))
def test_clean_saw_neither_aliases_nor_goes_dull(note):
    audio, harmonics = held(note), np.arange(1, int(15000 / hz(note)) + 1)
    assert inharmonic_db(audio, hz(note)) < -90
    errors = db(amplitudes_at(audio, harmonics * hz(note)) / (2 / np.pi / harmonics))
    assert np.abs(errors).max() < 0.2


@pytest.mark.parametrize("wave", BUILT_IN_WAVES)
def test_every_built_in_wave_is_clean(wave):
    for note in (21, 50, 84, 108):
        assert inharmonic_db(held(note, {"osc1.wave": wave, "osc1.position": 0.9}), hz(note)) < -90


def test_a_flat_spectrum_is_clean_too():
    assert inharmonic_db(held(23, {"osc1.partials": [0.002] * 700}), hz(23)) < -90


@pytest.mark.parametrize("move", ["glide", "bend"])
def test_nothing_folds_under_the_fundamental_while_the_pitch_moves(move):
    instrument = synth({"voice.mode": "legato", "voice.glide_s": 2, "voice.bend_range": 24})
    instrument.note_on(84)
    if move == "glide":
        instrument.note_on(108, at=0.3)
    for step in range(2000 if move == "bend" else 0):
        instrument.send(mido.Message("pitchwheel", pitch=step * 4), at=0.3 + step / 1000)
    frequencies, _, spectra = signal.stft(
        mono(instrument, 2.4)[RATE // 4 :], RATE, ("kaiser", 16), 2048
    )
    power = np.abs(spectra[:, 2:-3]) ** 2
    under = power[(frequencies > 100) & (frequencies < 400)].sum()
    assert 10 * np.log10(under / power.sum()) < -90


@pytest.mark.parametrize(
    ("interpolation", "pattern"),
    [
        ("vintage", "1"), ("tape", "21"), ("hybrid", "31"), ("modern", "2" * 99 + "1"),
        ("hifi", "3" * 99 + "1"), ("3321", "3321"),
    ],
)  # fmt: skip
def test_grit_reads_the_table_by_its_formula(interpolation, pattern, tmp_path):
    table = np.round(np.random.default_rng(1).uniform(-0.5, 0.5, 2048) * 32768) / 32768
    wave = write_raw(tmp_path / "table.raw", table)
    # At this rate A4 is a step of 27.5 exactly, so no rounding decides between two entries.
    rate, count = 32768, 600
    values = {"osc1.wave": wave, "osc1.interpolation": interpolation, **INSTANT}
    position = np.arange(count) * 27.5
    entry, fraction, taps = position.astype(int), position % 1, np.arange(-4, 5)
    x = taps - (np.floor(900 * fraction) / 900)[:, None]
    weights = np.sinc(x) * (0.5 + 0.5 * np.cos(np.pi * x / 4))
    readings = {
        "1": table[entry % 2048],
        "2": table[entry % 2048] * (1 - fraction) + table[(entry + 1) % 2048] * fraction,
        "3": (table[(entry[:, None] + taps) % 2048] * weights).sum(axis=1),
    }
    expected = np.array([readings[pattern[n % len(pattern)]][n] for n in range(count)])
    expected = without_dc(expected * np.minimum(np.arange(count) / 32, 1), rate)
    assert held(69, values, seconds=count / rate, rate=rate) == pytest.approx(expected, abs=1e-4)


def test_dac8_holds_eight_bit_values_at_8700_a_second():
    audio = held(57, {**SINES, "osc1.interpolation": "dac8"})
    image, fundamental = amplitudes_at(audio, [8700 - 220, 220])
    assert db(image / fundamental) == pytest.approx(db(220 / 8480), abs=1)
    steps = np.diff(audio[1000:3000]) * 128
    assert np.abs(steps - np.round(steps)).max() < 0.11


@pytest.mark.parametrize("interpolation", ["clean", "2"])
def test_position_crossfades_between_frames(interpolation, tmp_path):
    t = np.arange(256) * 2 * np.pi / 256
    frames = np.concatenate([0.5 * np.sin(k * t) for k in (1, 2, 3)])
    soundfile.write(tmp_path / "frames.wav", frames, RATE, "FLOAT")
    values = {"osc1.wave": str(tmp_path / "frames.wav"), "osc1.frame_size": 256}
    audio = held(57, {**values, "osc1.position": 0.625, "osc1.interpolation": interpolation})
    assert amplitudes_at(audio, [220, 440, 660]) == pytest.approx([0, 0.375, 0.125], abs=0.002)


def test_partials_with_lanczos_smoothing():
    partials, n = np.array([0.8, 0, 0.4, 0.2]), np.arange(1, 5)
    audio = held(57, {"osc1.partials": partials, "osc1.lanczos": True})
    assert amplitudes_at(audio, 220 * n) == pytest.approx(partials * np.sinc(n / 5), abs=1e-3)


def test_polyblep_saw_has_its_known_aliasing():
    audio = held(72, {"osc1.wave": "blep-saw"})
    assert inharmonic_db(audio, hz(72)) == pytest.approx(-38, abs=1.5)
    assert amplitudes_at(audio, [hz(72)])[0] == pytest.approx(2 / np.pi, abs=0.005)


@pytest.mark.parametrize("wave", ["pwm", "blep-pulse"])
@pytest.mark.parametrize("width", [0.1, 0.25, 0.5])
def test_pulse_width_sets_the_harmonics(wave, width):
    n = np.arange(1, 9)
    audio = held(45, {"osc1.wave": wave, "osc1.width": width})
    expected = 4 / np.pi / n * np.abs(np.sin(np.pi * n * width))
    assert amplitudes_at(audio, 110 * n) == pytest.approx(expected, abs=0.005)


def test_pwm_is_clean_on_every_key():
    for note in range(21, 109):
        values = {"osc1.wave": "pwm", "osc1.width": (0.01, 0.3, 0.5, 0.93)[note % 4]}
        assert inharmonic_db(held(note, values), hz(note)) < -90, note


def test_pwm_is_high_for_its_width_from_the_start_of_the_cycle():
    audio = held(33, {"osc1.wave": "pwm", "osc1.width": 0.3, **INSTANT}, seconds=1 / hz(33))
    assert np.flatnonzero(audio > 0.3).max() / len(audio) == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize("phase", [0.1, 0.25, 1])
def test_a_note_starts_at_its_phase(phase):
    n = np.arange(500)
    expected = np.sin(2 * np.pi * (440 * n / RATE + phase)) * np.minimum(n / 44, 1)
    audio = held(69, {**SINES, **INSTANT, "osc1.phase": phase}, seconds=500 / RATE)
    assert audio == pytest.approx(without_dc(expected), abs=1e-4)


def start_phases(values, pitches_hz):
    """In cycles: a row for each of 60 notes, and a column for each pitch."""
    instrument, length = synth(SINES | INSTANT | {"env1.t4": 0} | values), RATE // 10
    for index in range(60):
        instrument.note_on(93, at=index / 10)
        instrument.note_off(93, at=index / 10 + 0.09)
    notes = mono(instrument, 6).reshape(60, length)[:, :3900] * np.hanning(3900)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(3900), pitches_hz) / RATE)
    return np.angle(1j * notes @ turns) / (2 * np.pi)


def test_random_phase_adds_up_to_its_amount_and_is_seeded():
    values = {"osc1.phase": 0.1, "osc1.random_phase": 0.3}
    phases = start_phases(values, [hz(93)])
    assert 0.099 < phases.min() < 0.13 and 0.37 < phases.max() < 0.401
    assert np.array_equal(phases, start_phases(values, [hz(93)]))


def test_each_unison_copy_draws_its_own_phase():
    values, pitches = {"osc1.unison": 2, "osc1.detune_cents": 100}, [hz(92), hz(94)]
    drawn = start_phases(values | {"osc1.random_phase": 0.5}, pitches)
    added = (drawn - start_phases(values, pitches) + 0.25) % 1 - 0.25
    assert added.mean(axis=0) == pytest.approx(0.25, abs=0.06)
    assert abs(np.corrcoef(added.T)[0, 1]) < 0.4


@pytest.mark.parametrize("semitones", [0.01, 7, 19.5, 30])
@pytest.mark.parametrize(
    ("wave", "cycle"),
    [
        ("sine", lambda p: np.sin(2 * np.pi * p)),
        ("saw", lambda p: 2 * ((p + 0.5) % 1) - 1),
        ("blep-saw", lambda p: 2 * ((p + 0.5) % 1) - 1),
        ("pwm", lambda p: np.where(p % 1 < 0.5, 1, -1)),
    ],
)
def test_sync_has_the_harmonics_of_a_restarted_wave(wave, cycle, semitones):
    ideal = cycle(np.arange(65536) / 65536 * 2 ** (semitones / 12))
    expected = np.abs(np.fft.rfft(ideal))[1:31] / 32768
    audio = held(45, {"osc1.wave": wave, "osc1.sync": semitones})
    assert amplitudes_at(audio, 110 * np.arange(1, 31)) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("index", [0.5, 2.405, 6])
def test_fm_sidebands_follow_bessel(index):
    orders = np.arange(-9, 10)
    audio = held(105, {**SINES, "osc1.fm": index, "osc2.semitones": -48})
    expected = np.abs(special.jv(orders, index))
    assert amplitudes_at(audio, 3520 + 220 * orders) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("am", "expected"), [(0.5, [0.25, 0.5, 0.25]), (1, [0.5, 0, 0.5])])
def test_am_and_ring_modulation(am, expected):
    audio = held(81, {**SINES, "osc1.am": am, "osc2.semitones": -24})
    assert amplitudes_at(audio, [660, 880, 1100]) == pytest.approx(expected, abs=1e-3)


def test_three_oscillators_add_at_their_own_levels_and_pitches():
    values = {
        "osc1.level": 0.3,
        "osc2.level": 0.5,
        "osc2.semitones": 7,
        "osc3.level": 0.2,
        "osc3.cents": -80,
    }
    audio = held(69, SINES | values)
    assert amplitudes_at(audio, [440, hz(76), hz(68.2)]) == pytest.approx([0.3, 0.5, 0.2], abs=1e-3)


def test_white_noise_is_flat_and_uniform():
    audio = held(60, {"osc1.level": 0, "noise.level": 1}, seconds=4)
    _, density = signal.welch(audio, RATE, nperseg=128)
    assert rms(audio) == pytest.approx(3**-0.5, rel=0.01)
    assert np.ptp(10 * np.log10(density[2:-1])) < 1


def test_held_noise_changes_at_its_rate():
    audio = held(
        60, {"osc1.level": 0, "noise.level": 1, "noise.type": "held", "noise.rate_hz": 300}
    )
    assert np.count_nonzero(np.abs(np.diff(audio[1000 : 1000 + RATE])) > 0.002) == pytest.approx(
        300, abs=3
    )


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize("note", [21, 40, 60, 77, 89, 96])
def test_string_is_in_tune(note, rate):
    audio = held(note, {"osc1.wave": "string"}, seconds=60 / hz(note), rate=rate)
    assert abs(cents(pitch_hz(audio[len(audio) // 6 :], hz(note), rate), hz(note))) < 1


def test_string_decays_by_its_feedback_and_its_average():
    audio = held(57, {"osc1.wave": "string"})
    early, late = (
        amplitudes_at(audio, [220], start=start, size=8192)[0] for start in (4410, 48510)
    )
    assert db(late / early) == pytest.approx(220 * db(0.996 * np.cos(np.pi * 220 / RATE)), abs=0.1)


@pytest.mark.parametrize("copies", [2, 5, 8])
def test_unison_spreads_its_copies_in_pitch_and_place(copies):
    instrument = synth({**SINES, "osc1.unison": copies, "osc1.detune_cents": 50, "osc1.spread": 1})
    instrument.note_on(93)
    audio = instrument.render(2 * RATE) / 10 ** (-12 / 20) * np.sqrt(2)
    pitches = hz(93 + np.linspace(-0.5, 0.5, copies))
    left, right = (amplitudes_at(side, pitches) for side in audio.T)
    assert (left + right) / 2 == pytest.approx(copies**-0.5, rel=0.01)
    assert right[0] < 0.01 and left[-1] < 0.01


def test_a_note_above_half_the_sample_rate_is_silent():
    assert np.abs(held(127, rate=8000)).max() < 1e-6
