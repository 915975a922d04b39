"""Other people's files, where they are at hand: a corpus beside the checkout, and OpenMSX."""

from itertools import accumulate
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from synth.errors import SynthError
from synth.formats.midi.reader import read_song
from synth.formats.scala import read_tuning
from synth.formats.wavetable.reader import read_wavetable
from tests import measure
from tests.formats.building import SCALE, comparable, struck

CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"
OPENMSX = sorted(Path("/usr/share/games/openttd/baseset/openmsx").absolute().glob("*.mid"))
RATE = 16000
KEYS = np.arange(128)


def public(folder, name):
    if not CORPUS.is_dir():
        pytest.skip("the corpus is absent")
    return CORPUS / folder / name


def song_file(name):
    return public("midi", f"test-{name}.mid")


def rendered(name, routings=()):
    """Returns what gives the sound between two times."""
    synth = measure.sine_synth({"env1.t4": 0.002}, routings, rate=RATE)
    audio = measure.mono(synth, synth.play_file(song_file(name)))
    return lambda start_s, end_s: audio[round(start_s * RATE) : round(end_s * RATE)]


def key_of(audio):
    return 69 + measure.cents(measure.pitch_hz(audio, rate=RATE), 440) / 100


def keys_in(audio):
    keys = np.arange(55, 85)
    levels = measure.amplitudes_at(audio, measure.hz(keys), RATE, 0, len(audio))
    return keys[levels > 0.5 * levels.max()].tolist()


def assert_agrees_with_mido(path):
    file = mido.MidiFile(path)
    time_s, last_tick, beat_us, times_s, messages = 0, 0, 500_000, [], []
    # Merged here, as iterating over the file copies every message twice and takes seconds.
    timed = [
        pair
        for track in file.tracks
        for pair in zip(accumulate(event.time for event in track), track, strict=True)
    ]
    for tick, event in sorted(timed, key=lambda pair: pair[0]):
        time_s += mido.tick2second(tick - last_tick, file.ticks_per_beat, beat_us)
        last_tick = tick
        if event.type == "set_tempo":
            beat_us = event.tempo
        elif not event.is_meta and event.type != "sysex":
            times_s.append(time_s)
            messages.append([*event.bytes(), 0][:3])
    song = read_song(path)
    read = comparable(song.times_s, song.messages.tolist())
    assert_allclose(read, comparable(times_s, messages), atol=1e-6)
    assert song.length_s == pytest.approx(time_s, abs=1e-6)


@pytest.mark.parametrize("path", OPENMSX, ids=lambda path: path.stem)
def test_real_songs(path):
    assert_agrees_with_mido(path)


@pytest.mark.parametrize(
    "name",
    [
        "2-tracks-type-1",
        "all-gm-percussion",
        "all-gm-sounds",
        "control-00-20-bank-select",
        "empty",
        "karaoke-kar",
        "sysex-7e-09-01-gm1-enable",
    ],
)
def test_well_formed_files(name):
    assert_agrees_with_mido(song_file(name))


@pytest.mark.parametrize(
    ("name", "is_damaged"),
    [
        ("c-major-scale", False),
        ("corrupt-file-extra-byte", False),
        ("corrupt-file-missing-byte", True),
        ("illegal-message-f1-xx", True),
        ("illegal-message-f4", True),
        ("non-midi-track", False),
        ("rpn-00-02-coarse-tuning", False),
        ("running-status-metaevent", False),
        ("running-status-sysex", False),
        ("smpte-offset", False),
        ("vlq-4-byte", False),
    ],
)
def test_the_scale_is_heard(recwarn, name, is_damaged):
    sound = rendered(name)
    heard = [key_of(sound(step / 2 + 0.1, step / 2 + 0.45)) for step in range(8)]
    assert_allclose(heard, SCALE, atol=0.01)
    assert bool(recwarn) == is_damaged


@pytest.mark.parametrize(("name", "cause"), [("empty-file", "empty"), ("not-a-midi-file", "MThd")])
def test_refused_files(name, cause):
    with pytest.raises(SynthError, match=f"mid: .*{cause}"):
        read_song(song_file(name))


def test_type_2_plays_one_scale_after_the_other():
    first = [(0.5 + step / 2, key) for step, key in enumerate(SCALE)]
    second = [(time_s + 4.5, key + 1) for time_s, key in first]
    assert struck(read_song(song_file("2-tracks-type-2"))) == first + second


def test_a_track_lasts_past_its_note():
    song = read_song(song_file("track-length"))
    assert (struck(song), song.length_s) == ([(0, 60)], pytest.approx(1.5))


def test_chords_on_three_channels():
    sound = rendered("multichannel-chords-1")
    two_octaves = SCALE + [key + 12 for key in SCALE[1:]]
    for step in range(8):
        heard = [
            key for key in keys_in(sound(step / 2 + 0.06, step / 2 + 0.5)) if key in two_octaves
        ]
        assert set(two_octaves[step : step + 5 : 2]) <= set(heard)


def test_the_damper_holds_the_second_run():
    sound = rendered("control-40-damper")
    assert measure.rms(sound(2.5, 3)) < 1e-3
    assert keys_in(sound(6.5, 7.5)) == [60, 64, 67, 72]


def test_portamento_slides_the_second_run():
    sound = rendered("control-41-portamento")

    def top_note_level(start_s):
        audio = sound(start_s + 0.005, start_s + 0.055)
        turns = measure.hz(72) * np.arange(len(audio)) / RATE
        return abs(np.average(audio * np.exp(2j * np.pi * turns), weights=np.hanning(len(audio))))

    assert top_note_level(6) < 0.5 * top_note_level(1.5)
    assert top_note_level(6.4) == pytest.approx(top_note_level(1.5), rel=0.05)


def test_velocities_grow_louder():
    sound = rendered("note-on-velocity", [("velocity", "amp.gain_db", 10)])
    levels = [measure.rms(sound(step / 2 + 0.1, step / 2 + 0.4)) for step in range(9)]
    assert (np.diff(levels) > 0).all()


def test_bend_ranges():
    name = "rpn-00-00-pitch-bend-range"
    song, sound = read_song(song_file(name)), rendered(name)
    tops_s = song.times_s[(song.messages == [0xE0, 127, 127]).all(axis=1)]
    heard = [key_of(sound(time_s - 0.01, time_s + 0.02)) - 60 for time_s in tops_s]
    # The file calls a fine value of 64 half a semitone, but MIDI counts it in cents.
    assert_allclose(heard, np.repeat([2, 0.64, 12, 24, 36], 3), atol=0.01)


@pytest.mark.parametrize(
    ("name", "shape", "complaints"),
    [
        ("AKWF_saw_0001.wav", (1, 600), []),
        ("AKWF_stereo_0001.wav", (1, 600), []),
        *(
            (path.name, (64, 256), ["assumed frames of 256"])
            for path in sorted(CORPUS.glob("wavetables/waveedit_*"))
        ),
        ("sfizz_clm.wav", (2, 256), []),
        ("sfizz_surge.wav", (2, 256), ["2 samples short"]),
        ("lower-colorado.wt", (500, 512), []),
        ("CEL1BR50.raw", (1, 2048), []),
        ("CelVio1.raw", (13, 2048), ["assumed frames of 2048", "829 samples short"]),
    ],
)
def test_wavetables(recwarn, name, shape, complaints):
    path = public("wavetables", name)
    table = read_wavetable(path)
    assert table.shape == shape
    for complaint, warning in zip(complaints, recwarn, strict=True):
        assert complaint in str(warning.message)
    if path.suffix.lower() == ".wav":
        stored = soundfile.read(path, always_2d=True)[0].mean(axis=1)
    else:
        stored = np.fromfile(path, "<i2", offset=12 if path.suffix == ".wt" else 0) / 32768
    assert_allclose(table.ravel()[: len(stored)], stored, atol=1e-7)
    assert measure.inharmonic_db(measure.held(57, {"osc1.wave": str(path)}), 220) < -60


MARVEL_CENTS = [0, 115.73604, 201.01523, 316.75127, 383.75635, 499.49239, 584.77157, 700.50761]


@pytest.mark.parametrize(
    ("name", "cents_from_middle_c"),
    [
        ("12-intune-nodesc.scl", 100.0 * np.arange(68)),
        ("31edo_dos_lineends.scl", 1200 / 31 * np.arange(68)),
        ("carlos-alpha.scl", 78.0 * np.arange(68)),
        ("marvel12.scl", np.array(MARVEL_CENTS)),
    ],
)
def test_scales(name, cents_from_middle_c):
    pitches = read_tuning(public("tunings", name), None)[60:][: len(cents_from_middle_c)]
    assert_allclose(pitches, 60 + cents_from_middle_c / 100, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "first_key", "expected_hz"),
    [
        ("empty-note69.kbm", 0, 452 * 2 ** ((KEYS - 69) / 12)),
        (
            "mapping-whitekeys-c261.kbm",
            60,
            261.62556528 * 2 ** (np.array([0, None, 1, None, 2, 3, None, 4], float) / 12),
        ),
        (
            "mapping-a442-7-to-12.kbm",
            67,
            442 * 2 ** (np.array([-1, None, 0, None, 1, 2, None, 3], float) / 12),
        ),
    ],
)
def test_keyboard_maps(name, first_key, expected_hz):
    pitches = read_tuning(None, public("tunings", name))[first_key:][: len(expected_hz)]
    assert_allclose(measure.hz(pitches), expected_hz)
