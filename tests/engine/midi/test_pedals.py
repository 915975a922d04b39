import numpy as np
import pytest

from synth import Synth
from tests.libraries import font, sfz
from tests.measure import cc, click_db, db, envelope_of, hz, mono, pitch_hz, rms, sine_synth

SUSTAIN, SOSTENUTO = 64, 66


def play(script, values=None, **options):
    """`+60` and `-60` are keys, and `64=127` a controller. A suffix such as `/1` is a channel."""
    instrument = sine_synth(values, **options)
    for step in script.split():
        action, _, channel = step.partition("/")
        if "=" in action:
            instrument.send(cc(*map(int, action.split("=")), int(channel or 0)))
        else:
            instrument.note_on(int(action[1:]), 100 * (action[0] == "+"), int(channel or 0))
        instrument.render(500)
    instrument.render(4000)
    return instrument


@pytest.mark.parametrize(
    ("script", "sounding"),
    [
        ("+60 -60", []),
        ("64=127 +60 -60", [60]),
        ("+60 64=64 -60 64=23", []),
        ("+60 -60 64=127", []),
        ("64=127 +60 +64 -60 64=0", [64]),
        ("64=127 +60 -60 +60 64=0", [60]),
        ("64=127 +60 -60 +60 -60 64=0", []),
        ("64=127/1 +60 +62/1 -60 -62/1", [62]),
        ("+60 +60/1 -60/1", [60]),
        ("+60 66=127 +64 -60 -64", [60]),
        ("+60 66=127 +64 66=127 -60 -64", [60]),
        ("+60 66=127 -60 66=0", []),
        ("+60 66=127 66=0", [60]),
        ("+60 66=127 -60 64=127 66=0", [60]),
        ("+60 66=127 -60 64=127 +64 -64 64=0", [60]),
        ("+60 +64 +67/1 123=0", [67]),
        ("64=127 +60 123=0", [60]),
        ("64=127 +60 123=0 64=0", []),
        ("64=127 +60 +64 -60 121=0", [64]),
        ("64=127 +60 +67/1 120=0", [67]),
    ],
)
def test_poly(script, sounding):
    instrument = play(script)
    assert (instrument.sounding_notes, instrument.active_voices) == (sounding, len(sounding))


def test_a_key_struck_again_under_the_pedal_replaces_its_own_voice():
    assert play("64=127" + " +60 -60" * 10).active_voices == 1


@pytest.mark.parametrize("mode", ["mono", "legato"])
@pytest.mark.parametrize(
    ("script", "note"),
    [
        ("+60 +64", 64), ("+60 +64 -64", 60), ("+60 +64 -60", 64), ("+60 +67 +64 -64", 67),
        ("+60 +64 -64 -60", None), ("64=127 +60 -60", 60), ("64=127 +60 -60 +64 -64", 64),
        ("64=127 +60 +64 -64", 60), ("64=127 +60 -60 +64 -64 64=0", None),
        ("64=127 +60 +64 -60 64=0", 64), ("+60 +64 123=0", None), ("+60 120=0 +64 -64", None),
    ],
)  # fmt: skip
def test_one_voice_falls_back_only_to_keys_that_are_down(mode, script, note):
    instrument = play(script, {"voice.mode": mode})
    assert instrument.sounding_notes == ([note] if note else [])
    if note:
        assert pitch_hz(mono(instrument, 0.2)) == pytest.approx(hz(note), rel=1e-4)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_all_sound_off_silences_tails_too_within_10_ms(rate):
    effects = {f"{effect}.mix": 0.5 for effect in ("chorus", "phaser", "delay", "reverb")}
    for offset in range(0, 128, 37):
        instrument = play("64=127 +40 +64", effects | {"env1.t4": 10}, rate=rate)
        instrument.render(offset)
        instrument.send(cc(120, 0))
        assert np.abs(instrument.render(rate)[rate // 100 :]).max() < 1e-6


@pytest.mark.parametrize(
    ("script", "sounding"),
    [
        ("+60 +62 +64 +65", [60, 64, 65]),
        ("+62 +60 +64 +65", [60, 64, 65]),
        ("+60 +62 +64 -64 +65", [60, 62, 65]),
        ("+60 +62 64=127 +64 -64 +65", [60, 62, 65]),
        ("+60 64=127 +62 -62 +64/1 -64/1 +65", [60, 62, 65]),
    ],
)
def test_stealing_takes_released_then_pedalled_then_oldest_but_spares_the_bass(script, sounding):
    assert play(script, {"env1.t4": 10}, voices=3).sounding_notes == sounding


def test_a_burst_of_notes_far_beyond_the_voices():
    instrument = sine_synth(voices=4)
    for note in range(128):
        instrument.note_on(note, at=note / 44100)
    instrument.render(1000)
    assert instrument.sounding_notes == [0, 125, 126, 127]


def level_db(sound, pedal_at_s, key=48):
    """0.4 s after the key has come up."""
    instrument = Synth(sound, 44100)
    instrument.set("reverb.mix", 0)
    instrument.note(key, hold_s=0.5)
    if pedal_at_s is not None:
        instrument.send(cc(SUSTAIN, 127), at=pedal_at_s)
    audio = mono(instrument, 1.0)
    instrument.send(cc(SUSTAIN, 0))
    instrument.render(4 * 44100)
    assert instrument.active_voices == 0
    return db(rms(audio[-4410:]) + 1e-9)


@pytest.mark.parametrize("sound", ["grand-piano", "tine-piano", "fm-piano", "vibraphone", "font"])
def test_the_pedal_catches_what_still_rings(sound, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if sound == "font":
        sound = sfz("<region> sample=*saw ampeg_decay=9 ampeg_sustain=0 ampeg_release=0.4")
    held, early, late, never = (level_db(sound, at) for at in (0.4, 0.53, 0.6, None))
    assert held > early > late > never and early > held - 15


def test_a_caught_note_makes_no_click_and_never_grows():
    values = {"env1.t2": 4, "env1.l2": 0, "env1.l3": 0, "env1.t1": 0.2, "env1.t4": 0.5}
    for hold_s in (0.05, 0.3):
        instrument = sine_synth(values)
        instrument.note(69, hold_s=hold_s)
        instrument.send(cc(SUSTAIN, 127), at=hold_s + 0.25)
        audio = mono(instrument, 1.5)
        level = envelope_of(audio)[round((hold_s + 0.02) * 44100) : -4410 : 441]
        assert click_db(audio) < -70 and np.diff(level).max() < 1e-3 and level[-1] > 0.05


@pytest.mark.parametrize(
    ("values", "gap_s"),
    [({"env1.t4": 1}, 0.1), ({"env1.t4": 1, "env1.t3": 9, "env1.l3": 0}, 0.005)],
)
def test_a_change_of_pedal_clears_a_pad_and_a_sequencers_clears_all(values, gap_s):
    instrument = sine_synth(values)
    instrument.note(60, hold_s=0.1)
    for value, at in [(127, 0), (0, 0.2), (127, 0.2 + gap_s)]:
        instrument.send(cc(SUSTAIN, value), at=at)
    mono(instrument, 1.3)
    assert instrument.sounding_notes == []


@pytest.mark.parametrize("sound", ["ballad-layer", "grand-piano", "poly-keys"])
def test_a_pedalled_bass_outlasts_a_run(sound):
    instrument = Synth(sound, 44100, 64 if sound == "ballad-layer" else 8)
    instrument.send(cc(SUSTAIN, 127))
    for number, key in enumerate([36, *range(60, 90)]):
        instrument.note(key, 80, 0.07, at=0.08 * number)
    mono(instrument, 2.5)
    assert {36, 89} <= set(instrument.sounding_notes)


@pytest.mark.parametrize("seed", range(6))
def test_the_least_heard_voice_is_stolen(seed):
    chance = np.random.default_rng(seed)
    instrument = sine_synth({"filter.type": "lowpass", "filter.cutoff_hz": 1500}, voices=5)
    keys = [48, *chance.permutation([66, 67, 78, 110]).tolist()]  # the filter hides the highest
    for number, key in enumerate(keys):
        instrument.note_on(key, at=0.1 * number)
    instrument.note_on(72, at=0.6)
    mono(instrument, 0.7)
    assert instrument.sounding_notes == [48, 66, 67, 72, 78]


@pytest.mark.parametrize("sound", ["init", "grand-piano", "font"])
def test_a_restrike_is_the_same_pitch_and_not_the_same_key(sound, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instrument = Synth(font() if sound == "font" else sound, 44100)
    instrument.send(cc(SUSTAIN, 127))
    for key, transpose, voices in [(60, 0, 1), (60, 7, 2), (53, 7, 2)]:
        instrument.transpose = transpose
        instrument.note(key, hold_s=0.1)
        mono(instrument, 0.4)
        assert instrument.active_voices == voices


def test_switching_off_an_mpe_zone_that_is_not_there_changes_nothing():
    instrument = play("+60/15 101=0/15 100=6/15 6=0/15 64=127 -60/15", mpe=True)
    assert instrument.sounding_notes == [60]
