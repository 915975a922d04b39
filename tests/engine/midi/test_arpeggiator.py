import numpy as np
import pytest

from tests.host.playing import RATE, message, song
from tests.measure import cc, patch, synth

STEP = RATE // 8  # a sixteenth at 120


def arpeggiator(mode="up", rate=RATE, **values):
    own = {f"arp.{name}": value for name, value in values.items()}
    return synth(
        {
            "osc1.wave": "square",
            "osc1.phase": 0.25,
            "env1.t1": 0,
            "env1.t4": 0.002,
            "arp.mode": mode,
        }
        | own,
        rate=rate,
    )


def keys_played(instrument, steps):
    played = []
    for _ in range(steps):
        instrument.render(STEP // 4)
        played.append(instrument.sounding_notes)
        instrument.render(STEP - STEP // 4)
    return [keys[0] if len(keys) == 1 else keys for keys in played]


def onsets(audio):
    """The amplifier starts from zero, so a note is first heard on the sample after its own."""
    is_loud = np.abs(np.diff(audio[:, 0], prepend=0)) > 1e-4
    loud = np.flatnonzero(is_loud)
    return loud[np.diff(loud, prepend=-1000) > 400] - 1


@pytest.mark.parametrize(
    ("mode", "octaves", "keys"),
    [
        ("up", 1, [60, 64, 67, 60]),
        ("up", 2, [60, 64, 67, 72, 76, 79, 60]),
        ("down", 2, [79, 76, 72, 67, 64, 60, 79]),
        ("up-down", 1, [60, 64, 67, 64, 60, 64]),
        ("played", 2, [64, 60, 67, 76, 72, 79, 64]),
        ("chord", 2, [[60, 64, 67], [72, 76, 79], [60, 64, 67]]),
    ],
)
def test_the_patterns(mode, octaves, keys):
    instrument = arpeggiator(mode, octaves=octaves)
    for key in (64, 60, 67):
        instrument.note_on(key)
        assert not instrument.is_silent
    assert keys_played(instrument, len(keys)) == keys


def test_random_plays_every_key_and_the_same_each_time():
    runs = []
    for _ in range(2):
        instrument = arpeggiator("random")
        for key in (60, 64, 67):
            instrument.note_on(key)
        runs.append(keys_played(instrument, 30))
    assert runs[0] == runs[1] != runs[0][:3] * 10 and set(runs[0]) == {60, 64, 67}


@pytest.mark.parametrize(("rate", "beats"), [("1/16", 1 / 4), ("1/8t", 1 / 3), ("1/8.", 3 / 4)])
@pytest.mark.parametrize("swing", [0, 0.6])
def test_steps_fall_on_their_samples_from_the_first_key(rate, beats, swing):
    instrument = arpeggiator(swing=swing, gate=0.3)
    instrument.set("arp.rate", rate)
    instrument.tempo_bpm = 133
    instrument.note_on(72, at=1234 / RATE)
    found = onsets(instrument.render(2 * RATE))
    steps = np.arange(len(found))
    wanted = 1234 + np.rint((steps + swing / 2 * (steps % 2)) * beats * 60 / 133 * RATE)
    assert len(found) > 5 and np.array_equal(found, wanted)


def test_the_gate_is_a_share_of_the_step():
    instrument = arpeggiator(gate=0.25)
    instrument.note_on(72)
    loud = np.flatnonzero(np.abs(np.diff(instrument.render(STEP)[:, 0])) > 1e-4)
    assert loud[-1] == pytest.approx(STEP / 4 + 0.002 * RATE, abs=15)


def test_it_does_not_drift_over_an_hour():
    instrument, rate = arpeggiator(rate=8000, gate=0.01), 8000
    instrument.tempo_bpm = 133.7
    instrument.note_on(72)
    for _ in range(36):
        instrument.render(100 * rate)
    step = 15 / 133.7 * rate
    found = onsets(instrument.render(rate)) + 3600 * rate
    assert len(found) > 5 and np.abs(found - np.rint(found / step) * step)[1:].max() <= 0.5


def test_the_sound_does_not_depend_on_the_block():
    def rendered(block):
        instrument = arpeggiator("up-down", octaves=2, swing=0.3, gate=1)
        for index, key in enumerate((60, 63, 67)):
            instrument.note(key, hold_s=0.4, at=0.013 * index)
        return np.concatenate([instrument.render(block) for _ in range(24000 // block)])

    assert np.abs(rendered(24000) - rendered(75)).max() < 1e-6


def test_the_pedal_keeps_keys_in_the_pattern():
    instrument = arpeggiator()
    instrument.send(cc(64, 127))
    for key in (60, 64):
        instrument.note(key, hold_s=0.01)
    assert keys_played(instrument, 4) == [60, 64, 60, 64]
    instrument.send(cc(64, 0))
    assert keys_played(instrument, 2) == [[], []] and instrument.is_silent


def test_a_latch_plays_on_until_new_keys_come():
    instrument = arpeggiator(latch=True)
    for key in (60, 64):
        instrument.note(key, hold_s=0.01)
    assert keys_played(instrument, 3) == [60, 64, 60]
    instrument.note(70, hold_s=0.01)
    assert keys_played(instrument, 2) == [70, 70]


@pytest.mark.parametrize(
    "ending",
    [
        lambda instrument: instrument.set("arp.mode", "off"),
        lambda instrument: instrument.set("arp.latch", False),
        lambda instrument: instrument.load("init"),
        lambda instrument: instrument.panic(),
        lambda instrument: instrument.send(cc(123, 0)),
        lambda instrument: instrument.send(message("ff")),
    ],
)
def test_a_latch_can_be_ended(ending):
    instrument = arpeggiator(latch=True, gate=1)
    instrument.note(60, hold_s=0.01)
    instrument.render(RATE // 3)
    ending(instrument)
    instrument.render(RATE // 10)
    assert instrument.is_silent


def test_switching_it_on_takes_the_keys_that_are_down():
    instrument = arpeggiator("off")
    instrument.note_on(60)
    instrument.note_on(64)
    instrument.render(1000)
    instrument.set("arp.mode", "up")
    assert keys_played(instrument, 3) == [60, 64, 60]


@pytest.mark.parametrize("seed", range(8))
def test_no_change_hangs_a_note(seed):
    random, instrument = np.random.default_rng(seed), arpeggiator()
    changes = {
        "arp.mode": ["off", "up", "chord", "random"], "arp.latch": [True, False],
        "arp.gate": [0.1, 1], "arp.rate": ["1/64", "1/4"], "arp.octaves": [1, 4],
        "voice.mode": ["poly", "mono", "legato"],
    }  # fmt: skip
    for _ in range(300):
        key, action = int(random.integers(100, 106)), random.integers(6)
        if action < 3:
            instrument.note_on(key, int(random.choice([0, 90])))
        elif action == 3:
            name = random.choice(list(changes))
            instrument.set(name, changes[name][random.integers(len(changes[name]))])
        elif action == 4:
            instrument.send(cc(int(random.choice([64, 66])), int(random.choice([0, 127]))))
        else:
            instrument.load(
                patch({"arp.mode": random.choice(changes["arp.mode"]), "arp.latch": True})
            )
        instrument.render(int(random.integers(800)))
    for key in range(100, 106):
        instrument.note_off(key)
    for pedal in (64, 66):
        instrument.send(cc(pedal, 0))
    instrument.set("arp.latch", False)
    instrument.render(RATE // 4)
    assert instrument.is_silent


def test_it_follows_a_songs_tempo_map_and_bar():
    instrument = arpeggiator(gate=0.3)
    instrument.play_file(
        song([(0, "bpm 100"), (60, "904864"), (500, "bpm 150"), (1000, "804800")]), at=0.1
    )
    wanted_s = 0.1 + np.array([0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9])
    assert np.array_equal(onsets(instrument.render(2 * RATE)), np.rint(wanted_s * RATE))
    assert instrument.tempo_bpm == pytest.approx(150)
