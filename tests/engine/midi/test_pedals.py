import numpy as np
import pytest

from tests.measure import cc, hz, mono, pitch_hz, sine_synth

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
