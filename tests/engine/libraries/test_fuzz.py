"""Damaged and absurd libraries are refused or played. It finds most on the checked build."""

import os
import random
from pathlib import Path

import mido
import numpy as np
import pytest

from synth import Synth, SynthError
from synth.formats.libraries.sfz.opcodes import FILTER_TYPES, OPCODES
from tests.libraries import GENERATORS, font, sample, sfz, smpl, tone, zone
from tests.measure import cc

FIRST, _, LAST = os.environ.get("SYNTH_STORM_SEEDS", "0-5").partition("-")
SEEDS = range(int(FIRST), int(LAST or FIRST) + 1)
NUMBERS = (
    0,
    1,
    -1,
    2,
    7,
    60,
    127,
    128,
    0.001,
    500,
    -9600,
    2**31,
    -(2**31),
    "1e99",
    "nan",
    "c4",
    "",
)
WORDS = {
    "loop_mode": ["loop_continuous", "loop_sustain", "one_shot"], "fil_type": list(FILTER_TYPES),
    "fil2_type": list(FILTER_TYPES), "trigger": ["release", "release_key", "first", "legato"],
    "direction": ["reverse"], "eq1_type": ["lshelf"], "off_mode": ["normal"],
    "sample": ["a.wav", "b.flac", "tiny.wav", "*noise", "*saw", "*silence", "", "..", "gone.wav"],
}  # fmt: skip
OTHERS = [
    "key",
    "lokey",
    "hikey",
    "lovel",
    "hivel",
    "pitch_keycenter",
    "transpose",
    "group",
    "off_by",
    "off_time",
    "polyphony",
    "note_polyphony",
    "seq_length",
    "seq_position",
    "sw_last",
    "sw_lolast",
    "sw_default",
    "sw_up",
    "sw_down",
    "lorand",
    "bend_up",
    "rt_decay",
    "locc1",
    "on_locc1",
    "on_locc999",
    "xfin_hicc1",
    "xfout_lovel",
    "amp_velcurve_999",
    "set_cc1",
    "octave_offset",
    "curve_index",
    "v999",
]
ENDINGS = (
    "",
    "",
    "_oncc1",
    "_oncc128",
    "_oncc140",
    "_stepcc1",
    "_curvecc1",
    "_random",
    "_keytrack",
)

pytestmark = pytest.mark.filterwarnings("ignore::synth.SynthWarning", "error::RuntimeWarning")


def is_played(path, chance):
    try:
        instrument = Synth(path, chance.choice([8000, 48000, 192000]), chance.choice([2, 64]))
    except SynthError as error:
        assert str(Path.cwd().resolve()) in str(error)
        return False
    instrument.set("voice.oversampling", chance.choice(["off", "off", "4x"]))
    for key in (0, 60, 60, 127):
        instrument.note(key, chance.choice([1, 127]), chance.choice([0, 0.02]))
        instrument.send(cc(1, chance.choice([0, 1, 127])))
        instrument.send(mido.Message("pitchwheel", pitch=chance.choice([-8192, 0, 8191])))
        assert np.abs(instrument.render(700)).max() <= 1
    instrument.panic()
    instrument.render(instrument.sample_rate // 50)
    assert instrument.active_voices == 0
    return True


def damage(path, chance, first=0):
    data = bytearray(path.read_bytes())
    for _ in range(chance.choice([1, 1, 3, 12])):
        data[chance.randrange(first, len(data))] = chance.choice(
            [0, 1, 127, 255, chance.randrange(256)]
        )
    path.write_bytes(data)


@pytest.mark.parametrize("seed", SEEDS)
def test_fonts(seed):
    chance, outcomes = random.Random(seed), set()

    def amount():
        return chance.choice([0, 1, -1, 3, 32767, -32768, chance.randint(-13000, 13000)])

    def absurd(**link):
        sources = [0, 2, 3, 0x81, 0x20E, 0x502, 0xA81, 0xD0D, 16, 0xFFFF]
        modulators = [
            (
                chance.choice(sources),
                chance.randrange(61),
                amount(),
                chance.choice(sources),
                chance.randrange(3),
            )
            for _ in range(chance.randrange(6))
        ]
        names = set(chance.sample(sorted(GENERATORS), 9)) - {
            "sample",
            "instrument",
            "keys",
            "velocities",
        }
        return zone(modulators, **{"mode": 1} | {name: amount() for name in sorted(names)}, **link)

    for number in range(12):
        fields = {
            "rate": chance.choice([8000, 48000]),
            "loop": (chance.randrange(9), chance.randrange(120)),
        }
        zones, samples = (
            [absurd(), absurd(sample=0), absurd(sample=0)],
            [(tone(seconds=0.002), fields)],
        )
        path = font(
            zones,
            [absurd(instrument=0)],
            samples,
            bits=chance.choice([16, 24]),
            is_compressed=number % 4 == 3,
        )
        if number % 2:
            damage(path, chance)
        outcomes.add(is_played(path, chance))
    assert True in outcomes


@pytest.mark.parametrize("seed", SEEDS)
def test_sfz(seed):
    chance, outcomes = random.Random(seed), set()
    sample("tiny.wav", np.array([np.nan, np.inf, 1e30]), 1)

    def opcode():
        if chance.random() < 0.25:
            return f"{(name := chance.choice(list(WORDS)))}={chance.choice(WORDS[name])}"
        name = (
            chance.choice(OTHERS)
            if chance.random() < 0.2
            else chance.choice(list(OPCODES)) + chance.choice(ENDINGS)
        )
        return f"{name}={chance.choice(NUMBERS)}"

    for number in range(12):
        wav = sample("a.wav", np.c_[tone(seconds=0.01), tone(seconds=0.01)], subtype="PCM_24")
        wav.write_bytes(wav.read_bytes() + smpl(60, chance.randrange(600), chance.randrange(600)))
        flac = sample("b.flac", tone(seconds=0.01), subtype="PCM_16")
        headers = [
            "<region> sample=a.wav",
            "<region> sample=b.flac",
            "<group>",
            "<control>",
            "<curve>",
        ]
        lines = [
            " ".join([header, *(opcode() for _ in range(chance.choice([3, 30])))])
            for header in [headers[0], *chance.choices(headers, k=4)]
        ]
        path = sfz("#define $A 1\n" + "\n".join(lines))
        if number % 3 == 0:
            damage(chance.choice([path, wav, flac]), chance)
        outcomes.add(is_played(path, chance))
    assert True in outcomes
