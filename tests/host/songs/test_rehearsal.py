"""A song that is slowed, transposed and looped, and the notes that are held where it resumes."""

import random

import numpy as np
import pytest

from synth import Synth, SynthError
from tests.host.playing import SteppedStream, song
from tests.measure import RATE, hz, patch, pitch_hz, rms

BLIP = patch({"osc1.wave": "sine", "env1.t1": 0.001, "env1.t4": 0.005})
# A note of 0.1 s in every half second, each a semitone above the last.
STEPS = [
    (500 * beat + after, f"90{60 + beat:02x}{velocity}")
    for beat in range(12)
    for after, velocity in [(0, "64"), (100, "00")]
]


def playing(events, sound=BLIP, **options):
    instrument = Synth(sound, RATE)
    instrument.play_file(song(events), **options)
    return instrument, instrument.transport


def notes_in(audio):
    """When each begins, to a hundredth of a second, and its key."""
    loud = np.flatnonzero(np.abs(audio[:, 0]) > 0.01)
    starts = loud[np.diff(loud, prepend=-RATE) > RATE // 50]
    keys = [69 + 12 * np.log2(pitch_hz(audio[at : at + 2000, 0]) / 440) for at in starts]
    return [(round(at / RATE, 2), round(key)) for at, key in zip(starts, keys, strict=True)]


def test_half_speed_keeps_the_pitch_and_halves_the_tempo():
    instrument, transport = playing(STEPS)
    first = instrument.render(round(0.55 * RATE))
    transport.speed = 0.5  # in the middle of a note, which goes on
    audio = np.concatenate([first, instrument.render(round(2.45 * RATE))])
    assert notes_in(audio) == [(0, 60), (0.5, 61), (1.45, 62), (2.45, 63)]
    assert transport.position_s == pytest.approx(1.775) and instrument.tempo_bpm == 60


@pytest.mark.parametrize("speed", [1, 2])
def test_a_loop_repeats_what_lies_between_its_points(speed):
    instrument, transport = playing(STEPS)
    transport.loop_range_s, transport.speed = (0.5, 1.5), speed
    notes = notes_in(instrument.render(round(3.25 / speed * RATE)))
    assert notes == [(step / 2 / speed, key) for step, key in enumerate([60, *[61, 62] * 3])]
    assert transport.position_s == pytest.approx(1.25, abs=1e-4)
    transport.loop_range_s = None
    assert [key for _, key in notes_in(instrument.render(RATE // speed))] == [63, 64]
    transport.loop_range_s = (0, 1)  # which it has passed
    assert transport.position_s == 0


def test_transposing_moves_a_backing_and_neither_its_drums_nor_the_keys():
    def heard(events, semitones, key=None):
        instrument, transport = playing(events, backing=True)
        transport.transpose = semitones
        if key:
            instrument.note_on(key)
        return instrument.render(RATE // 2)[RATE // 10 :, 0]

    flute, drum = [(0, "c049"), (0, "904564"), (900, "804500")], [(0, "992664"), (900, "892600")]
    assert pitch_hz(heard(flute, -2)) == pytest.approx(hz(67), rel=0.01)
    assert np.array_equal(heard(drum, 5), heard(drum, 0)) and heard(drum, 0).any()
    assert pitch_hz(heard([(900, "b00100")], 5, key=69)) == pytest.approx(440, rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_after_a_seek_the_keys_that_are_down_there_sound(seed):
    chance = random.Random(seed)
    spans = {key: sorted(chance.sample(range(0, 4000, 100), 2)) for key in range(50, 70)}
    events = [(on, f"90{key:02x}64") for key, (on, _) in spans.items()]
    events += [(off, f"80{key:02x}00") for key, (_, off) in spans.items()]
    instrument, transport = playing(sorted(events))
    for place in chance.sample(range(0, 3000, 100), 6):
        transport.seek(place / 1000)
        if chance.random() < 0.5:
            transport.pause()
            instrument.render(RATE // 10)
            transport.play()
        instrument.render(RATE * 8 // 100)
        assert instrument.sounding_notes == [
            k for k, (on, off) in spans.items() if on <= place < off
        ]


@pytest.mark.parametrize("seed", range(10))
def test_no_change_while_playing_live_leaves_a_note_hanging(seed):
    chance = random.Random(seed)
    long_notes = [(250 * n, f"90{40 + n:02x}64") for n in range(20)]
    long_notes += [(250 * n + 700, f"80{40 + n:02x}00") for n in range(20)]
    instrument, transport = playing(sorted(long_notes))
    stream = SteppedStream(instrument)
    for _ in range(25):
        start_s = chance.uniform(0, 4)
        name, value = chance.choice(
            [
                ("speed", chance.uniform(0.25, 4)),
                ("transpose", chance.randint(-12, 12)),
                ("loop_range_s", (start_s, start_s + chance.uniform(0.02, 2))),
                ("loop_range_s", None),
                ("seek", start_s),
            ]
        )
        transport.seek(value) if name == "seek" else setattr(transport, name, value)
        stream.run(chance.uniform(0.01, 0.3))
        assert 0 <= transport.position_s <= transport.length_s
    transport.pause()
    stream.run(1.5)
    assert instrument.active_voices == 0 and rms(stream.run(0.1)) < 1e-5


@pytest.mark.parametrize(
    ("name", "value"),
    [("speed", 0), ("transpose", 0.5), ("loop_range_s", 3), ("loop_range_s", (2, 1)),
     ("loop_range_s", (60, 70)), ("loop_range_s", (0, float("nan")))],
)  # fmt: skip
def test_a_bad_setting_changes_nothing(name, value):
    _, transport = playing(STEPS)
    before = getattr(transport, name)
    with pytest.raises(SynthError, match=name[:4]):
        setattr(transport, name, value)
    assert getattr(transport, name) == before
