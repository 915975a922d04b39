"""Seeded random patches and playing: whatever happens, the sound is finite, repeatable and ends."""

import random

import mido
import numpy as np
import pytest

from synth import Part, Patch, Routing, Setup, Synth, parameters, routing_sources, routing_targets
from synth.engine.state.channels import Bus, Group
from tests.measure import RATE, cc, host_of, patch, rms, sine_synth, synth

KNOBS = [row for row in parameters().values() if row.kind not in ("partials", "steps", "text")]
RICH = {
    "osc1.wave": "vowels",
    "osc1.unison": 2,
    "osc1.fm": 1,
    "osc2.wave": "blep-pulse",
    "osc2.level": 1,
    "osc3.wave": "string",
    "osc3.level": 1,
    "noise.level": 0.3,
    "analogue.enabled": True,
    "filter.cutoff_hz": 1000,
    "filter.q": 20,
    "filter.resonance": 4,
    "chorus.mix": 0.5,
    "phaser.mix": 0.5,
    "delay.mix": 0.5,
    "reverb.mix": 0.5,
    "lfo1.shape": "pulse",
    "lfo1.rate_hz": 80,
}


def random_value(chance, row):
    top = 0.25 if row.unit == "s" else 0.55 if row.name == "amp.gain_db" else 1
    return row.from_knob(chance.uniform(0, top))


def random_patch(chance):
    made = Patch()
    for row in chance.sample(KNOBS, 45):
        made[row.name] = random_value(chance, row)
    made["amp.gain_db"] = -24
    made.routings = [
        Routing(
            chance.choice(routing_sources()[:14]),
            chance.choice(routing_targets()),
            chance.uniform(-1, 1),
        )
        for _ in range(8)
    ]
    return made


def play_at_random(instrument, chance, seconds, events=300, edits=True):
    for _ in range(events):
        at, channel, note = (
            chance.uniform(0, seconds),
            chance.randrange(3),
            chance.randrange(50, 62),
        )
        match chance.randrange(10 if edits else 8):
            case 0 | 1 | 2 | 3:
                instrument.note_on(note, chance.randint(1, 127), channel, at)
                instrument.note_off(note, channel, min(at + chance.expovariate(8), seconds))
            case 4 | 5:
                number = chance.choice([1, 5, 7, 10, 64, 64, 65, 66, 71, 74, 91, 93, 121, 123, 120])
                instrument.send(cc(number, chance.randrange(128), channel), at)
            case 6:
                instrument.send(
                    mido.Message("pitchwheel", pitch=chance.randint(-8192, 8191), channel=channel),
                    at,
                )
            case 7:
                instrument.send(
                    mido.Message(
                        "polytouch", note=note, value=chance.randrange(128), channel=channel
                    ),
                    at,
                )
            case 8:
                row = chance.choice(KNOBS)
                instrument.set(row.name, random_value(chance, row), at)
            case 9 if chance.random() < 0.2:
                instrument.load(random_patch(chance), at)
    for channel in range(3):
        instrument.send(cc(64, 0, channel), seconds)
        instrument.send(cc(66, 0, channel), seconds)


@pytest.mark.parametrize("seed", range(24))
def test_random_playing_leaves_no_voice_hanging(seed):
    chance = random.Random(seed)
    instrument = Synth(random_patch(chance), 22050, voices=chance.choice([1, 3, 16, 64]))
    play_at_random(instrument, chance, 1.5)
    assert np.abs(instrument.render(6 * 22050)).max() <= 1
    assert (instrument.active_voices, instrument.sounding_notes) == (0, [])
    assert host_of(instrument).scheduler.engine.faults == 0


@pytest.mark.parametrize("seed", range(12))
def test_block_size_never_changes_the_sound(seed):
    def render(sizes):
        chance = random.Random(seed)
        instrument = Synth(random_patch(chance), RATE, voices=12)
        play_at_random(instrument, chance, 0.4, events=120)
        return np.concatenate([instrument.render(size) for size in sizes])

    sizes = random.Random(seed).choices([1, 2, 7, 32, 127, 128, 129, 1000], k=150)
    whole = render([sum(sizes)])
    assert np.abs(whole - render(sizes)).max() <= 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_two_parts_together_are_the_sum_of_each_alone(seed):
    patches = [random_patch(random.Random(seed + offset)) for offset in (0, 100)]
    for each in patches:
        each["amp.gain_db"] = -36
        for key in (row.name for row in KNOBS if row.name.startswith(("delay.", "reverb."))):
            each[key] = patches[0][key]
        each.routings = [r for r in each.routings if not r.target.startswith(("delay", "reverb"))]

    def render(chosen):
        instrument = Synth(Setup([Part(each) for each in chosen]), RATE, voices=256)
        for index in range(30):
            instrument.note_on(50 + index * 5 % 17, at=index / 50)
            instrument.note_off(50 + index * 5 % 17, at=index / 50 + 0.1)
        return instrument.render(RATE)

    assert np.abs(render(patches) - render(patches[:1]) - render(patches[1:])).max() < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("rate", [8000, 44100, 96000, 192000])
@pytest.mark.parametrize("filter_type", ["bandpass", "ladder"])
def test_every_parameter_at_both_ends_under_the_fastest_modulation(rate, filter_type):
    instrument = Synth(sample_rate=rate)
    for row in KNOBS:
        routings = [("lfo1", row.name, 1e5)] if row.name in routing_targets() else []
        for end in (0, 1):
            instrument.load(
                patch(RICH | {"filter.type": filter_type, row.name: row.from_knob(end)}, routings)
            )
            for note in (0, 60, 127):
                instrument.note_on(note, 127)
            assert np.abs(instrument.render(rate // 40)).max() <= 1, row.name
            instrument.send(cc(120, 0))
    assert host_of(instrument).scheduler.engine.faults == 0


def test_a_voice_that_goes_wrong_is_silenced_alone():
    values = {"filter.type": "lowpass", "reverb.mix": 0.2}
    broken, sound = sine_synth(values), sine_synth(values)
    for instrument in (broken, sound):
        instrument.note_on(60)
    broken.note_on(72)
    broken.render(0)
    group = Group.from_address(Bus.from_address(host_of(broken).scheduler.engine.buses).groups)
    group.lanes.filters[0].first.states[0][1] = float("nan")
    assert broken.render(RATE) == pytest.approx(sound.render(RATE), abs=1e-6)
    assert broken.sounding_notes == [60]


@pytest.mark.parametrize("effect", ["reverb", "delay", "phaser"])
def test_an_effect_that_goes_wrong_starts_afresh(effect):
    instrument = synth({f"{effect}.mix": 0.5, "delay.time_s": 0.01})
    instrument.note_on(60)
    before = rms(instrument.render(RATE)[RATE // 2 :])
    engine = host_of(instrument).scheduler.engine
    engine.all_sends[0].reverb.darkened[0] = engine.all_sends[0].delay.left_damped = float("inf")
    Bus.from_address(engine.buses).inserts.phaser.chains[0].output[0] = float("nan")
    after = instrument.render(2 * RATE)
    assert np.isfinite(after).all() and engine.faults == 1
    assert rms(after[RATE:]) == pytest.approx(before, rel=0.4)
