"""A MIDI take of the first format opens whole, for ever. Never edit the one in format1/."""

import json
from pathlib import Path

import numpy as np
import pytest

from synth import Synth, SynthWarning
from synth.formats.midi.reader import read_song
from tests import measure

TAKE = Path(__file__).resolve().parent / "format1" / "take.mid"
RATE = 48000
RELEASE_S = 0.05

pytestmark = pytest.mark.filterwarnings("error::synth.errors.SynthWarning")


def test_it_is_read_whole():
    song = read_song(TAKE)
    samples = np.rint(song.times_s * RATE).tolist()
    assert list(zip(samples, song.messages.tolist(), strict=True)) == [
        (12000, [0x90, 57, 100]),
        (24000, [0x80, 57, 0]),
        (30000, [0xB0, 64, 127]),
        (36000, [0x90, 64, 80]),
        (42000, [0x80, 64, 0]),
        (60000, [0xB0, 64, 0]),
        (72000, [0x91, 69, 127]),
        (90000, [0x81, 69, 0]),
    ]
    assert round(song.length_s * RATE) == 101_120
    assert [(mark.index, round(mark.time_s * RATE)) for mark in song.marks] == [(0, 0), (6, 66000)]
    assert [json.loads(mark.text) for mark in song.marks] == [
        {"take": 1, "sound": "Init", "sample_rate": RATE, "voices": 64, "clock": 0},
        {"set": {"osc1.wave": "sine", "osc1.partials": []}, "part": None},
    ]


@pytest.mark.parametrize("rate", [RATE, 44100])
@pytest.mark.parametrize(
    ("key", "start_s", "end_s", "second_harmonic"),
    [(57, 0.25, 0.5, 0.5), (64, 0.75, 1.25, 0.5), (69, 1.5, 1.875, 0)],
    ids=["saw", "held by the pedal", "sine after the edit"],
)
def test_it_renders_its_pitches_times_and_edit(rate, key, start_s, end_s, second_harmonic):
    synth = Synth("init", sample_rate=rate)
    audio = measure.mono(synth, synth.play_file(TAKE))
    assert synth.get("osc1.wave") == "sine"

    def between(first_s, last_s):
        return audio[round(first_s * rate) : round(last_s * rate)]

    level = measure.rms(between(start_s, end_s))
    assert measure.rms(between(start_s - 0.1, start_s)) < 0.001 * level
    assert measure.rms(between(start_s, start_s + 0.005)) > 0.1 * level
    assert measure.rms(between(end_s - 0.02, end_s)) > 0.9 * level
    assert measure.rms(between(end_s + RELEASE_S, end_s + 0.2)) < 0.02 * level

    held, key_hz = between(start_s + 0.02, end_s), measure.hz(key)
    assert abs(measure.cents(measure.pitch_hz(held, rate=rate), key_hz)) < 0.1
    first, second = measure.amplitudes_at(held, [key_hz, 2 * key_hz], rate, 0, len(held))
    assert second / first == pytest.approx(second_harmonic, abs=0.02)


@pytest.mark.parametrize(
    ("sound", "version", "warning"),
    [("gm", b"1", 'played on "Init", not on "gm"; its edits'), ("init", b"9", "format 9")],
)
def test_edits_are_never_left_out_in_silence(tmp_path, sound, version, warning):
    changed = tmp_path / "take.mid"
    changed.write_bytes(TAKE.read_bytes().replace(b'"take": 1', b'"take": ' + version))
    with pytest.warns(SynthWarning, match=warning):
        Synth(sound).play_file(changed)
