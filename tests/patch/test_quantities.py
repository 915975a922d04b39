import random

import pytest

import synth
from synth import Patch, SynthError, SynthWarning
from synth.patch.setup import loads

ROWS = synth.parameters()
STEPS, TEXT = ROWS["lfo1.steps"], ROWS["macro1.name"]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("filter.cutoff_hz", "1.2 kHz", 1200),
        ("filter.cutoff_hz", "1,2k", 1200),
        ("filter.cutoff_hz", "440\N{NO-BREAK SPACE}HZ", 440),
        ("env1.attack", "250ms", 0.25),
        ("env1.attack", "0,25", 0.25),
        ("env1.attack", "0,250 s", 0.25),
        ("env1.hold", "7 ms", 0.007),
        ("chorus.delay_ms", "0.02s", 20),
        ("reverb.mix", "50%", 0.5),
        ("env1.sustain", "50 %", 50),
        ("amp.pan", "-100%", -1),
        ("amp.gain_db", "-6dB", -6),
        ("amp.gain_db", "\u22126,5 db", -6.5),
        ("osc1.cents", "+7 cents", 7),
        ("osc1.frame_size", "256 samples", 256),
        ("osc1.partials", "1,0,5", (1, 0, 5)),
        ("osc1.partials", "1; 0,5", (1, 0.5)),
        ("osc1.partials", "1,0.5, \u22122", (1, 0.5, -2)),
        ("osc1.partials", "none", ()),
    ],
)
def test_a_value_is_read_as_it_was_meant(key, text, value):
    patch = Patch()
    patch[key] = text
    assert patch[key] == value == loads(f'{key} = "{text}"')[key]


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("filter.cutoff_hz", "250ms", 'is in Hz, so it cannot take "ms"'),
        ("env1.hold", "3 dB", 'is in s, so it cannot take "dB"'),
        ("filter.resonance", "50%", 'plain number, so it cannot take "%"'),
        ("filter.cutoff_hz", "1,200", "ambiguous; write 1200 or 1.200"),
        ("filter.cutoff_hz", "30 kHz", "from 20 to 20000 Hz"),
        ("filter.cutoff_hz", "1e999 Hz", "from 20 to 20000 Hz"),
        ("osc1.partials", "1 0,5", "ambiguous"),
        ("osc1.partials", "0,5", "ambiguous"),
    ],
)
def test_a_wrong_unit_or_a_doubtful_comma_is_refused(key, text, cause):
    with pytest.raises(SynthError, match=cause):
        Patch()[key] = text


@pytest.mark.parametrize("row", ROWS.values(), ids=lambda row: row.name)
def test_all_that_is_shown_can_be_typed_back(row):
    chance = random.Random(row.name)
    if isinstance(row.default, tuple):
        values = [[chance.uniform(-1, 1) ** 9 for _ in range(count)] for count in (0, 1, 2, 32)]
    elif row.kind == "text":
        values = ["Tone / 50%"]
    else:
        values = [row.from_knob(turn) for turn in (0, 1, *(chance.random() for _ in range(30)))]
    for value in [row.default, *values]:
        margin = 0.05 if row.unit.startswith("dB") else 6e-4
        typed = row.check(row.format(value))
        assert typed == value or typed == pytest.approx(value, rel=6e-3, abs=margin)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[env1]\nattack = 0,25", 'line 2: attack = 0,25 is not a number in TOML; write 0.25 or "'),
        ("env1 = {decay = 1, attack = 0,25}", "line 1: attack = 0,25 "),
        ("filter.cutoff_hz = 1.2 kHz # bright", 'write "1.2 kHz", in quotes'),
        ("amp.gain_db = \u22126", 'write "\u22126", in quotes'),
    ],
)
def test_a_file_is_told_to_quote_such_a_value(text, advice):
    with pytest.raises(SynthError, match=advice):
        loads(text)


def test_a_doubtful_comma_in_a_files_list_is_pointed_out():
    with pytest.warns(SynthWarning, match="each comma in partials"):
        loads("osc1.partials = [1, 0,5, 0,25]")


def test_steps_and_text_are_bounded():
    assert STEPS.check("100%, -50 %, 0") == (1, -0.5, 0) and TEXT.format("a\x1b") == "a\\x1b"
    for row, value, cause in [
        (STEPS, [0] * 33, "33 steps; the limit is 32"),
        (STEPS, [0, 2], "step 2 of lfo1.steps"),
        (TEXT, "x" * 41, "the limit is 40"),
        (TEXT, 3, "must be text"),
    ]:
        with pytest.raises(SynthError, match=cause):
            row.check(value)
