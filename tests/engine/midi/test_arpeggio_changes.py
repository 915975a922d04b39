"""The arpeggiator, played with fingers some milliseconds apart, and changed at any moment."""

import itertools
import random

import mido
import numpy as np
import pytest

from tests.engine.midi.test_arpeggiator import STEP, arpeggiator, keys_played, onsets
from tests.host.playing import RATE
from tests.measure import cc, cents, pitch_hz, synth

CHORD = (72, 76, 79)


def heard_key(instrument, frames):
    """By its pitch, from the middle of what is rendered."""
    audio = instrument.render(frames)[frames // 2 :][: STEP // 5, 0]
    return round(69 + cents(pitch_hz(audio, rate=RATE), 440) / 100)


def sine_arpeggio(mode="up", routings=(), **values):
    own = {f"arp.{name}": value for name, value in values.items()}
    tone = {"osc1.wave": "sine", "env1.t4": 0.002, "arp.gate": 0.9, "arp.mode": mode}
    return synth(tone | own, routings, rate=RATE)


@pytest.mark.parametrize("fingers", list(itertools.permutations(CHORD)))
@pytest.mark.parametrize("gap_s", [0.004, 0.02])
@pytest.mark.parametrize("mode", ["up", "down", "up-down", "played"])
def test_the_order_of_the_fingers_does_not_matter(fingers, gap_s, mode):
    instrument = sine_arpeggio(mode, latch=True)
    for start in (0, 4 * STEP / RATE):  # the second chord replaces a latched one
        for number, key in enumerate(fingers):
            instrument.note(key, hold_s=0.1, at=start + number * gap_s)
        wanted = {"down": CHORD[::-1], "played": fingers}.get(mode, CHORD)
        assert tuple(heard_key(instrument, STEP) for _ in range(4))[:3] == wanted


@pytest.mark.parametrize("mode", ["up", "down", "up-down", "played"])
@pytest.mark.parametrize("seed", range(6))
def test_it_goes_on_from_the_last_pitch_whenever_keys_come_and_go(mode, seed):
    chance, instrument = random.Random(seed), arpeggiator(mode, gate=0.9)
    held = [60]
    instrument.note_on(60)
    instrument.render(STEP // 2)
    last, last_order, orders, is_falling = 60, 0, {60: 0}, mode == "down"
    for step in range(1, 60):
        moment = chance.randrange(STEP // 2 - 1)
        instrument.render(moment)
        if (key := chance.choice([60, 64, 67, 71, 74])) not in held:
            held, orders[key] = [*held, key], step
            instrument.note_on(key)
        elif len(held) > 1 and chance.random() < 0.5:
            held.remove(key)
            instrument.note_off(key)
        instrument.render(STEP - moment)
        above, below = [k for k in held if k > last], [k for k in held if k < last]
        if mode == "played":
            last = ([k for k in held if orders[k] > last_order] or held)[0]
            last_order = orders[last]
        else:
            is_falling ^= mode == "up-down" and not (below if is_falling else above)
            last = max(below or held) if is_falling else min(above or held)
        assert instrument.sounding_notes == [last]


def test_each_step_has_its_own_keys_pressure():
    instrument = sine_arpeggio("up", [("pressure", "voice.semitones", 2)], octaves=2)
    for key in CHORD:
        instrument.note_on(key)
    instrument.send(mido.Message("polytouch", note=76, value=127))
    assert [heard_key(instrument, STEP) for _ in range(9)] == [72, 78, 79, 84, 90, 91, 72, 78, 79]


def test_a_latched_key_keeps_its_bend_when_its_channel_goes_to_another_finger():
    instrument = synth(
        {"osc1.wave": "sine", "arp.mode": "up", "arp.gate": 0.9}, rate=RATE, mpe=True
    )
    instrument.send(cc(64, 127))
    for key, semitones in [(72, 1), (79, -2)]:
        instrument.send(mido.Message("pitchwheel", channel=1, pitch=8192 * semitones // 48))
        instrument.note(key, hold_s=0.05, channel=1)
        heard_key(instrument, STEP)
    assert [heard_key(instrument, STEP) for _ in range(4)] == [73, 77, 73, 77]


@pytest.mark.parametrize("seed", range(6))
def test_switching_it_off_and_on_keeps_what_fingers_and_the_pedal_hold(seed):
    chance, instrument = random.Random(seed), arpeggiator()
    instrument.send(cc(64, 127))
    for key in CHORD:
        instrument.note_on(key)
    instrument.note_off(76)
    for _ in range(2):
        instrument.render(chance.randrange(3 * STEP))
        instrument.set("arp.mode", "off")
        instrument.render(STEP)
        assert instrument.sounding_notes == list(CHORD)
        instrument.set("arp.mode", "up")
        assert keys_played(instrument, 4) == [*CHORD, 72]
    instrument.set("arp.mode", "off")
    instrument.send(cc(64, 0))
    instrument.note_off(72)
    instrument.render(STEP)
    assert instrument.sounding_notes == [79]


def test_switching_it_on_takes_the_keys_under_a_mono_note():
    instrument = arpeggiator("off")
    instrument.set("voice.mode", "mono")
    for key in CHORD:
        instrument.note_on(key)
    instrument.render(100)
    instrument.set("arp.mode", "up")
    assert keys_played(instrument, 3) == list(CHORD)


def test_sostenuto_keeps_the_keys_that_were_down():
    instrument = arpeggiator()
    instrument.note(72, hold_s=0.02)
    instrument.send(cc(66, 127), at=0.01)
    instrument.note(76, hold_s=0.17, at=0.03)
    assert keys_played(instrument, 4) == [72, 76, 72, 72]


def test_a_faster_rate_does_not_wait_for_the_slow_step():
    instrument = arpeggiator(gate=0.02)
    instrument.set("arp.rate", "1/1")
    instrument.note_on(72)
    instrument.set("arp.rate", "1/16", at=0.3)
    assert np.array_equal(onsets(instrument.render(6 * STEP - 1)), np.array([0, 3, 4, 5]) * STEP)
