import random

import numpy as np
import pytest

from synth import Part, Setup, Synth, parameters, routing_sources, routing_targets
from tests.measure import (
    RATE,
    cc,
    click_db,
    db,
    envelope_of,
    host_of,
    mono,
    patch,
    rms,
    sine_synth,
    synth,
)

SECTIONS = ("distortion", "eq", "compressor", "chorus", "phaser", "delay", "reverb")
TARGETS = [name for name in routing_targets() if name.startswith(SECTIONS)]
ALL_ON = {name: 0.4 for name in TARGETS if name.endswith(".mix")} | {
    "eq.low_db": 3, "eq.mid_db": 3, "eq.high_db": 3, "compressor.ratio": 2,
    "compressor.threshold_db": -40, "delay.time_s": 0.05, "amp.gain_db": -24,
}  # fmt: skip
BURST = {"osc1.wave": "sine", "env1.t1": 0.005, "env1.hold": 0.01, "env1.t4": 0.005}


def played(instrument, seconds=0.3, note=60):
    instrument.note_on(note)
    return instrument.render(round(seconds * RATE))


def test_every_continuous_parameter_of_an_effect_is_a_target():
    rows = [row for name, row in parameters().items() if name.startswith(SECTIONS)]
    assert [row.name for row in rows if row.kind == "number"] == TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_routing_sounds_as_the_value_that_it_adds_up_to(name):
    row = parameters()[name]
    base = ALL_ON.get(name, row.default) or (0.01 if row.in_octaves else 0)
    wanted = row.from_knob(0.7)
    amount = np.log2(wanted / base) if row.in_octaves else wanted - base
    values = ALL_ON | {name: base, "macro3.value": 0.5}
    unmoved = [("macro1", "eq.low_db", 1)]
    routed = played(synth(values, [("macro3", name, 2 * amount)]))
    expected = played(synth(values | {name: wanted}, unmoved))
    assert rms(routed - expected) < 0.01 * rms(played(synth(values, unmoved)) - expected)


def test_a_macro_moves_a_voice():
    instrument = sine_synth({"macro4.value": 0.25}, [("macro4", "amp.gain_db", -24)])
    instrument.note_on(81)
    instrument.set("macro4.value", 1, at=0.2)
    level_db = db(envelope_of(mono(instrument, 0.5)))
    assert level_db[[RATE // 10, 4 * RATE // 10]] == pytest.approx([-6, -24], abs=0.05)


@pytest.mark.parametrize("by_routing", [False, True])
@pytest.mark.parametrize(
    "name",
    ["distortion.mix", "eq.low_db", "eq.mid_db", "compressor.ratio", "chorus.mix", "reverb.mix"],
)
def test_a_controller_switches_an_effect_on_without_a_click(name, by_routing):
    row, quiet = parameters()[name], {"osc1.wave": "sine", "amp.gain_db": -26, "eq.mid_hz": 150}
    quiet["compressor.threshold_db"] = -40
    routings = [("cc21", name, row.maximum - row.default)] if by_routing else []
    turned = synth(quiet, routings) if by_routing else Synth(patch(quiet, cc={21: name}), RATE)
    turned.send(cc(21, 127), at=0.2)
    audio, dry = played(turned, 0.6, 45)[:, 0], played(synth(quiet), 0.6, 45)[:, 0]
    assert audio[: RATE // 5] == pytest.approx(dry[: RATE // 5], abs=1e-7)
    assert rms((audio - dry)[-8000:]) > 0.2 * rms(dry)
    assert click_db(audio) < -60


def test_the_newest_voice_is_the_source_from_its_first_sample():
    values = {"env1.t1": 0.001, "amp.gain_db": -30}
    instrument = sine_synth(values, [("velocity", "compressor.makeup_db", 12.7)])
    plain = sine_synth(values)
    for each in (instrument, plain):
        each.note_on(60, 100, at=0.001)
        each.note_on(64, 30, at=0.1)
        each.note_off(64, at=0.2)
    audio, dry = mono(instrument, 0.4), mono(plain, 0.4)
    for start_s, gain_db in [(0, 10), (0.15, 3), (0.35, 10)]:
        stretch = slice(round(start_s * RATE), round(start_s * RATE) + 128)
        assert db(np.ptp(audio[stretch]) / np.ptp(dry[stretch])) == pytest.approx(gain_db, abs=0.2)


@pytest.mark.parametrize(
    ("rate", "rate_hz"), [({"lfo2.rate_hz": 1.5}, 3), ({"lfo2.sync": "1/2"}, 1)]
)
def test_a_free_lfo_moves_an_effect_in_step_with_the_voices(rate, rate_hz):
    routings = [
        ("lfo2", "compressor.makeup_db", 6),
        ("lfo2", "amp.gain_db", -6),
        ("macro1", "lfo2.rate_hz", 1),
    ]
    values = rate | {"lfo2.trigger": "free", "macro1.value": 1}
    both, alone = sine_synth(values, routings), sine_synth(values, routings[::2])
    for each in (both, alone):
        each.note_on(93, at=0.13)
    assert np.ptp(db(envelope_of(mono(both, 2))[RATE // 2 : -RATE // 4])) < 0.2
    swing = db(envelope_of(mono(alone, 2.5)))[RATE // 4 :][: 2 * RATE]
    assert np.abs(np.fft.rfft(swing))[2 * rate_hz] / RATE == pytest.approx(6, abs=0.05)


def test_a_controller_moves_a_send_while_only_its_tail_rings():
    values = BURST | {"reverb.mix": 1, "reverb.decay_s": 16}
    instrument = synth(values, [("modwheel", "reverb.decay_s", -4)])
    instrument.send(cc(1, 127), at=1)
    level_db = db(played(instrument, 2.5)[:, 0].reshape(10, -1).std(axis=1))
    assert level_db[1] - level_db[3] < 6
    assert level_db[6] - level_db[8] == pytest.approx(30, abs=6)


def test_a_free_lfo_moves_a_send_while_only_its_tail_rings():
    values = BURST | {"delay.mix": 1, "delay.time_s": 0.1, "delay.feedback": 0.9}
    lfo = {"lfo1.trigger": "free", "lfo1.shape": "pulse", "lfo1.rate_hz": 0.5}
    instrument = synth(
        values | lfo | {"lfo1.polarity": "negative"}, [("lfo1", "delay.feedback", 0.4)]
    )
    echoes = played(instrument, 2)[:, 0].reshape(20, -1).std(axis=1)
    assert echoes[[6, 15]] / echoes[[5, 14]] == pytest.approx([0.9, 0.5], abs=0.02)


def test_a_bus_that_moves_a_send_goes_with_the_tail():
    values = BURST | {"reverb.mix": 1, "reverb.decay_s": 0.3, "delay.mix": 1, "delay.time_s": 0.02}
    instrument = synth(values, [("macro1", "reverb.size", 1)])
    played(instrument, 3)
    engine = host_of(instrument).scheduler.engine
    assert engine.is_idle and engine.has_died_away


def test_a_later_part_that_is_routed_to_a_send_sets_it():
    values = BURST | {"delay.time_s": 0.1, "delay.feedback": 0, "macro1.value": 1}
    parts = [Part(patch(BURST)), Part(patch(values, [("macro1", "delay.mix", 1)]))]
    echoes = played(Synth(Setup(parts), RATE), 0.5)[:, 0].reshape(5, -1).std(axis=1)
    assert echoes[1] == pytest.approx(echoes[0] / 2, rel=0.05) and echoes[3] < 0.01 * echoes[1]


@pytest.mark.parametrize("seed", range(6))
def test_block_size_never_changes_routed_effects(seed):
    def render(sizes):
        chance = random.Random(seed)
        values = {name: parameters()[name].from_knob(chance.random()) for name in TARGETS}
        values |= {"lfo1.trigger": "free", "lfo2.sync": "1/16", "delay.time_s": 0.03}
        sources = routing_sources()[:20]
        routings = [(chance.choice(sources), name, chance.uniform(-2, 2)) for name in TARGETS]
        instrument = synth(values, routings)
        for _ in range(12):
            at, note = chance.uniform(0, 0.8), chance.randrange(40, 80)
            instrument.note_on(note, chance.randint(1, 127), at=at)
            instrument.note_off(note, at=at + 0.01)
            instrument.send(cc(chance.choice([1, 7, 10]), chance.randrange(128)), at=at)
        return np.concatenate([instrument.render(size) for size in sizes])

    sizes = random.Random(seed).choices([1, 2, 7, 32, 127, 128, 129, 1000], k=250)
    assert np.abs(render([sum(sizes)]) - render(sizes)).max() <= 1e-6


def test_a_patch_that_has_been_left_wakes_a_send_with_its_own_settings():
    values = {"osc1.wave": "sine", "delay.time_s": 0.1, "delay.feedback": 0}
    left, kept = (
        synth(values, [("cc21", "delay.mix", 1), ("cc21", "reverb.mix", 1)]) for _ in "ab"
    )
    left.load(patch(), at=0.05)
    for instrument in (left, kept):
        instrument.send(cc(21, 127), at=0.1)
    assert played(left, 0.5) == pytest.approx(played(kept, 0.5), abs=1e-6)


@pytest.mark.parametrize("wait", [0, 40, 100])
def test_panic_leaves_no_tail_of_any_effect(wait):
    values = ALL_ON | {"analogue.enabled": True, "reverb.decay_s": 30, "eq.low_db": 24}
    instrument = synth(values, [("macro1", "reverb.size", 1)])
    played(instrument, 0.2, 30)
    instrument.render(wait)
    instrument.panic()
    assert not instrument.render(RATE // 2)[RATE // 100 :].any()


@pytest.mark.parametrize("name", ["distortion.mix", "eq.high_db", "compressor.makeup_db"])
def test_a_learnt_knob_switches_an_effect_on(name):
    turned = synth()
    turned.learn(name)
    for value in range(0, 128):
        turned.send(cc(21, value))
    expected = played(synth({name: parameters()[name].maximum}))
    assert played(turned) == pytest.approx(expected, abs=1e-5)
