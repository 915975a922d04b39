"""Keyboards that share a channel, their pedals, and what a take keeps of them."""

import random

import mido
import numpy as np
import pytest
import soundfile

from synth import SynthError, render
from tests.measure import host_of, sine_synth
from tests.rig import MidoKeyboard, wait_for

MASTER_VOLUME = (0x7F, 0x7F, 4, 1, 0, 100)


@pytest.mark.parametrize("seed", range(3))
def test_a_key_or_pedal_is_down_while_any_keyboard_holds_it(seed):
    chance, instrument = random.Random(seed), sine_synth({"env1.release": 0.001})
    keyboards = [MidoKeyboard(name) for name in "abc"]
    keys, pedals, sounding = set(), set(), set()
    takes = {"record": "take.wav", "record_midi": "take.mid", "format": "float"}
    with instrument.play("none", midi=keyboards, **takes) as live:
        for _ in range(40):
            keyboard, key = chance.choice(keyboards), chance.choice([60, 60, 64, None])
            if key:
                keys ^= {(keyboard, key)}
                keyboard.play_until_heard(live, [0x90, key, 100 * ((keyboard, key) in keys)])
            else:
                pedals ^= {keyboard}
                travel = [40, 127] if keyboard in pedals else [50, 10, 0]
                keyboard.play_until_heard(live, *([0xB0, 64, value] for value in travel))
            sounding = {key for _, key in keys} | (sounding if pedals else set())
            wait_for(lambda keys=sounding: set(instrument.sounding_notes) == keys, limit_s=10)
    audio = soundfile.read("take.wav", dtype="float32")[0]
    again = render("take.mid", sample_rate=instrument.sample_rate)[: len(audio) - 1000]
    assert np.abs(again - audio[: len(again)]).max() < 1e-4


def test_what_a_lost_keyboard_shared_ends_with_the_other_and_a_panic_forgets_all():
    instrument, first, second = sine_synth(), MidoKeyboard("a"), MidoKeyboard("b")
    with instrument.play("none", midi=[first, second]) as live:
        for forget in (instrument.panic, first.close):
            first.play_until_heard(live, [0xB0, 64, 127], [0x90, 60, 100], [0x90, 72, 100])
            forget()
            wait_for(lambda: not instrument.sounding_notes)
            second.play_until_heard(live, [0xB0, 64, 127], [0x90, 60, 100])
            second.play_until_heard(live, [0x80, 60, 0], [0xB0, 64, 0])
            wait_for(lambda: not instrument.sounding_notes)
        third = MidoKeyboard("c")
        live.reconfigure(midi=[second, third])
        second.play_until_heard(live, [0x90, 60, 100])
        third.play_until_heard(live, [0x90, 60, 100], [0x90, 72, 100])
        third.close()
        wait_for(lambda: instrument.sounding_notes == [60])
        second.play_until_heard(live, [0x80, 60, 0])
        wait_for(lambda: not instrument.sounding_notes)


def test_one_keyboards_pedal_can_be_inverted():
    instrument, odd, usual = sine_synth(), MidoKeyboard("Old Piano"), MidoKeyboard("Keys")
    options = {"midi": [odd, usual], "inverted_pedals": ["piano"], "record_midi": "take.mid"}
    with instrument.play("none", **options) as live:
        odd.play_until_heard(live, [0xB0, 64, 0], [0xB0, 64, 127])
        usual.play_until_heard(live, [0xB0, 64, 127], [0xB0, 64, 0])
        with pytest.raises(SynthError, match="inverted_pedals must be a list"):
            live.reconfigure(inverted_pedals=True)
        live.reconfigure(inverted_pedals=[])
        odd.play_until_heard(live, [0xB0, 64, 100])
    values = [each.value for each in mido.MidiFile("take.mid") if each.is_cc(64)]
    assert values == [127, 0, 127, 0, 100]


@pytest.mark.parametrize("ending", ["stop", "close", "capture"])
def test_what_came_while_python_was_held_up_is_in_a_take_that_ends_at_once(ending):
    instrument, keyboard = sine_synth(), MidoKeyboard("Keys")
    with instrument.play("none", 2048, midi=[keyboard], record_midi="take.mid") as live:
        with host_of(instrument).scheduler.lock:
            keyboard.play([0x90, 60, 100], [0xF0, 0x7D, 1, 0xF7], [0x80, 60, 0])
            keyboard.play([0xF0, *MASTER_VOLUME, 0xF7], [0xC0, 5])
            wait_for(lambda: not keyboard._messages)
            wait_for(lambda last=live.blocks: live.blocks > last + 8)
        if ending == "stop":
            live.stop_recording()
        path = live.save_recent_midi("past.mid") if ending == "capture" else "take.mid"
    messages = list(mido.MidiFile(path))
    assert [each.data for each in messages if each.type == "sysex"] == [(0x7D, 1), MASTER_VOLUME]
    kinds = [each.type for each in messages if each.type in ("note_on", "note_off", "sysex")]
    assert kinds == ["note_on", "sysex", "note_off", "sysex"]
    assert any(
        b'"load"' in bytes(each.data) for each in messages if each.type == "sequencer_specific"
    )
