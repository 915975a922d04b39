import numpy as np
import pytest
from scipy import signal, special

from synth import Synth
from synth.patch.table.modal import BODIES, MODAL
from tests.measure import RATE, cents, click_db, db, held, hz, mono, patch, pitch_hz, rms, synth

# Every partial at one level, and all of them ringing on.
FLAT = {
    "osc1.level": 0, "env1.t1": 0.001, "modal.level": 0.5, "modal.tilt_db": 0,
    "modal.hardness_hz": 20000, "modal.decay_s": 60, "modal.damping_hz": 20000,
}  # fmt: skip


def settings(**changes):
    return FLAT | {f"modal.{key}": value for key, value in changes.items()}


def strike(note, seconds=1.0, rate=RATE, **changes):
    return held(note, settings(**changes), seconds=seconds, rate=rate)


def level_db(audio, wanted_hz, start_s=0.05, length_s=0.2, rate=RATE):
    stretch = audio[round(start_s * rate) :][: round(length_s * rate)]
    window = np.kaiser(len(stretch), 12)
    turning = np.exp(-2j * np.pi * wanted_hz * np.arange(len(stretch)) / rate)
    return db(2 * abs(np.sum(stretch * window * turning)) / window.sum())


def peaks_hz(audio, count):
    spectrum = np.abs(np.fft.rfft(audio * np.kaiser(len(audio), 12), 8 * RATE))
    return signal.find_peaks(spectrum, height=spectrum.max() / 300)[0][:count] / 8


@pytest.mark.parametrize("rate", [44100, 192000])
def test_the_piano_is_in_tune_on_every_key(rate):
    instrument = Synth("grand-piano", sample_rate=rate, voices=2)
    instrument.set("reverb.mix", 0)
    instrument.set("modal.noise_db", -60)
    instrument.set("voice.stretch_cents", 0)
    instrument.set("body.type", "off")  # Its own ringing would disturb the measurement.
    for note in range(21, 109, 1 if rate == 44100 else 29):
        instrument.note_on(note)
        audio = mono(instrument, 1.0 if note < 48 else 0.3)
        assert abs(cents(pitch_hz(audio, hz(note), rate), hz(note))) < 1.5, note
        instrument.panic()
        instrument.render(rate // 50)


@pytest.mark.parametrize("stiffness", [0, 0.4, 0.7])
def test_partials_lie_where_a_stiff_string_has_them(stiffness):
    b, n = (10 ** (4 * stiffness) - 1) * 1e-5, np.arange(1, 13)
    wanted = hz(57) * n * np.sqrt((1 + b * n**2) / (1 + b))
    found = peaks_hz(strike(57, stiffness=stiffness, position=0.05), 12)
    assert np.abs(cents(found, wanted)).max() < 1


MEMBRANE = np.sort([special.jn_zeros(order, 3) for order in range(8)], axis=None)[:8]


@pytest.mark.parametrize(
    ("body", "ratios"),
    [
        ("bar", [1, 2.7565, 5.4039, 8.9330, 13.3443]),
        ("tine", [1, 6.2669, 17.5475, 34.3861]),
        ("membrane", MEMBRANE / MEMBRANE[0]),
    ],
)
def test_bodies_have_the_partials_of_their_physics(body, ratios):
    found = peaks_hz(strike(57, body=body, position=0.05), len(ratios))
    assert np.abs(cents(found, hz(57) * np.array(ratios))).max() < 1


def test_a_strike_follows_its_place_hardness_and_tilt():
    n = np.arange(1, 8)
    audio = strike(57, position=0.125, hardness_hz=900, tilt_db=-3, low_cut_hz=300)
    wanted = db(np.sin(np.pi * n / 8)) - 3 * np.log2(n)
    wanted -= 2 * db(1 + 0.5 * (n * hz(57) / 900) ** 2) + db(1 + (300 / (n * hz(57))) ** 2)
    found = np.array([level_db(audio, hz(57) * number) for number in range(1, 9)])
    assert found[:7] - found[0] == pytest.approx(wanted - wanted[0], abs=0.1)
    assert found[7] < found[0] - 80  # It is struck on a node.


@pytest.mark.parametrize("body", BODIES)
def test_every_strike_has_the_power_of_a_sine(body):
    for hardness_hz in (300, 20000):
        audio = strike(48, 0.2, body=body, hardness_hz=hardness_hz)
        assert db(rms(audio) / (0.5 / np.sqrt(2))) == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize("rate", [44100, 96000, 192000])
def test_higher_partials_die_sooner(rate):
    def damping(frequency):
        return 1 + (frequency / 1500 + (frequency / 1500) ** 2) / 2

    audio = strike(69, rate=rate, decay_s=4, damping_hz=1500)
    for frequency in 440 * np.array([1, 3, 6]):
        early, late = (level_db(audio, frequency, start_s, rate=rate) for start_s in (0.1, 0.6))
        wanted_db = 0.5 * 60 / 4 * damping(frequency) / damping(440)
        assert early - late == pytest.approx(wanted_db, rel=0.01)


def test_two_strings_beat_about_the_note():
    audio = strike(69, 2, strings=2, modes=2, detune_cents=20, second_level=1, second_decay=1)
    assert cents(peaks_hz(audio, 2), 440) == pytest.approx([-10, 10], abs=0.4)


def test_the_second_string_rings_on():
    audio = strike(69, 2, strings=2, detune_cents=0, decay_s=0.5, second_decay=10)
    assert level_db(audio, 440, 1) - level_db(audio, 440, 1.5) == pytest.approx(6, abs=0.1)


def test_the_damper_takes_the_upper_partials_and_leaves_the_note_to_the_envelope():
    def released(damper):
        instrument = synth(settings(damper=damper) | {"env1.t4": 10})
        instrument.note_on(57)
        instrument.note_off(57, at=0.1)
        audio = mono(instrument, 0.6)
        return np.array([level_db(audio, hz(57) * number, 0.3) for number in (1, 4)])

    note_db, partial_db = released(0.3) - released(0)
    assert abs(note_db) < 0.01 and partial_db < -25


@pytest.mark.parametrize("bend_semitones", [0, 7])
def test_nothing_folds_back_from_above_half_the_rate(bend_semitones):
    instrument = synth(settings(), rate=22050)
    instrument.note_on(96)
    instrument.set("voice.semitones", bend_semitones, at=0.02)
    audio = mono(instrument, 1)[11025:]
    power = np.abs(np.fft.rfft(audio * np.kaiser(len(audio), 20))) ** 2
    ratios = np.fft.rfftfreq(len(audio), 1 / 22050) / hz(96 + bend_semitones)
    assert power[np.abs(ratios - np.round(ratios)) > 0.02].sum() < 1e-9 * power.sum()


@pytest.mark.parametrize("rate", [44100, 192000])
def test_the_noise_has_its_formula_at_any_rate(rate):
    noise = {"noise_db": 0, "noise_hz": 2000, "hardness_hz": 9000, "low_cut_hz": 1000}
    audio = strike(69, 1.05, rate, decay_s=0.01, noise_decay_s=20, **noise)[rate // 20 :]
    audio *= 10 ** (3 * (0.05 + np.arange(len(audio)) / rate) / 20)
    f, density = signal.welch(audio, rate, nperseg=rate // 50)
    wanted = 0.5**2 / 2 / (np.pi / 2) * (1 / 2000 + 2 / 9000) / (1 + (f / 2000) ** 2)
    wanted *= (f**2 / (f**2 + 1000**2) / (1 + (f / 9000) ** 2)) ** 2
    for low in (500, 1000, 2000, 4000, 8000):
        band = (f >= low) & (f < 2 * low)
        assert db(density[band].sum() / wanted[band].sum()) / 2 == pytest.approx(0, abs=0.7)


def test_a_panic_ends_a_voice_that_is_handing_over_to_a_slow_attack():
    instrument = synth({"osc1.level": 0, "modal.level": 1, "modal.decay_s": 20, "env1.t1": 2})
    for at in (0, 1):
        instrument.note_on(60, at=at)
    before = mono(instrument, 1.02)
    instrument.panic()
    assert np.abs(mono(instrument, 0.05)[RATE // 50 :]).max() < 1e-4 < np.abs(before).max()


def test_striking_again_neither_clicks_nor_piles_up():
    instrument = synth(settings(modes=2, tilt_db=-12, position=0.3))
    for at in np.arange(20) * 0.0437:
        instrument.note_on(45, at=at)
    audio = mono(instrument, 1)
    assert click_db(audio) < -35  # A step in the wave would give about -10.
    assert db(rms(audio[-RATE // 10 :]) / (0.5 / np.sqrt(2))) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("seed", range(12))
def test_any_settings_stay_bounded_whatever_the_block(seed):
    random = np.random.default_rng(seed)
    values = {row.name: row.from_knob(random.choice([0, 1, random.random()])) for row in MODAL}
    values |= {"osc1.level": 0, "modal.level": 1, "amp.gain_db": -60, "lfo1.rate_hz": 80}
    sound = patch(values, [("lfo1", "modal.semitones", 48), ("lfo1", "modal.stiffness", 1)])
    notes = random.integers(0, 128, 10)

    def render(block):
        instrument = Synth(sound, sample_rate=RATE)
        for index, note in enumerate(notes):
            instrument.note_on(note, at=index * 0.011)
        return np.concatenate([instrument.render(block) for _ in range(7400 // block)])

    whole = render(7400)
    assert np.abs(whole).max() < 0.5
    assert np.abs(render(37) - whole).max() < 1e-6


def test_a_ringing_note_follows_its_pitch_its_decay_and_its_body():
    instrument = synth(settings(position=0.05))
    instrument.note_on(57)
    instrument.set("modal.semitones", 3, at=0.1)
    instrument.set("modal.body", "bar", at=0.2)
    instrument.set("modal.decay_s", 2, at=1.3)
    audio = mono(instrument, 2)
    found = peaks_hz(audio[round(0.3 * RATE) : round(1.3 * RATE)], 2)
    assert np.abs(cents(found, hz(60) * np.array([1, 2.7565]))).max() < 1
    assert level_db(audio, hz(60), 1.4) - level_db(audio, hz(60), 1.7) == pytest.approx(9, abs=0.1)
