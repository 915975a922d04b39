import numpy as np
import pytest

from tests.measure import RATE, cc, click_db, db, mono, rms, sine_synth

SIDE_DB = db(0.5**0.5)


def compressing(values, rate=RATE):
    settings = {"compressor.ratio": 4, "compressor.threshold_db": -30, "env1.t1": 0.001}
    return sine_synth(settings | values, rate=rate)


@pytest.mark.parametrize("ratio", [1, 2, 20])
@pytest.mark.parametrize("gain_db", [-40, -20, -3])
def test_the_level_follows_the_ratio_over_the_threshold(ratio, gain_db):
    values = {"compressor.ratio": ratio, "amp.gain_db": gain_db, "compressor.makeup_db": 3}
    instrument = compressing(values)
    instrument.note_on(81)
    level_db = gain_db + SIDE_DB
    expected = min(level_db, -30 + (level_db + 30) / ratio) + 3
    assert db(np.abs(instrument.render(RATE)[RATE // 2 :]).max()) == pytest.approx(
        expected, abs=0.1
    )


@pytest.mark.parametrize("rate", [44100, 192000])
def test_the_gain_moves_with_its_two_time_constants(rate):
    times = {"compressor.attack_s": 0.02, "compressor.release_s": 0.2}
    instrument = compressing(times | {"amp.gain_db": -7}, rate)
    instrument.note_on(96)
    instrument.set("amp.gain_db", -47, at=0.3)
    plain = compressing({"amp.gain_db": -7, "compressor.ratio": 1}, rate)
    plain.note_on(96)
    plain.set("amp.gain_db", -47, at=0.3)
    wet, dry = (each.render(rate)[:, 0].astype(float) for each in (instrument, plain))

    def reduction_db(at_s):
        stretch = slice(round((at_s - 0.001) * rate), round((at_s + 0.001) * rate))
        return db(np.diff(dry[stretch]).std() / np.diff(wet[stretch]).std())

    assert reduction_db(0.021) == pytest.approx(15 * (1 - 1 / np.e), abs=0.3)
    assert reduction_db(0.29) == pytest.approx(15, abs=0.1)
    assert reduction_db(0.8) / reduction_db(0.6) == pytest.approx(1 / np.e, rel=0.02)


def test_volume_and_pan_do_not_change_the_compression():
    loud, soft = compressing({}), compressing({})
    soft.send(cc(7, 50))
    soft.send(cc(10, 0))
    loud.note_on(69)
    soft.note_on(69)
    expected = loud.render(8000)[:, 0] * (50 / 127) ** 2 * np.sqrt(2)
    assert soft.render(8000)[:, 0] == pytest.approx(expected, abs=1e-5)


def test_it_keeps_releasing_between_notes():
    instrument = compressing({"compressor.release_s": 5, "compressor.attack_s": 0.05})
    for start_s in (0, 0.5):
        instrument.note_on(69, at=start_s)
        instrument.note_off(69, at=start_s + 0.2)
    audio = mono(instrument, 1)
    assert db(rms(audio[RATE // 2 :][:400]) / rms(audio[:400])) < -8


def test_it_comes_and_goes_without_a_click():
    instrument = compressing({"compressor.ratio": 1, "compressor.attack_s": 0.002})
    instrument.note_on(45)
    instrument.set("compressor.ratio", 20, at=0.2)
    instrument.set("compressor.ratio", 1, at=0.4)
    instrument.set("compressor.makeup_db", 12, at=0.5)
    assert click_db(mono(instrument, 0.7)) < -60
