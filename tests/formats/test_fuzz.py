"""Whatever the bytes, a reader gives a sound result or a SynthError.

SYNTH_FUZZ_ROUNDS sets the length of the run.
"""

import os
import random
import warnings

import numpy as np
import pytest

from synth.errors import SynthError, SynthWarning, SystemFailure
from synth.formats.midi.reader import read_song
from synth.formats.scala import read_tuning
from synth.formats.wavetable.reader import read_wavetable
from tests.formats import building as build

ROUNDS = int(os.environ.get("SYNTH_FUZZ_ROUNDS", "300"))
TOKENS = [
    *(bytes([byte]) * count for byte in (0, 0x7F, 0x80, 0xFF) for count in (1, 2, 4)),
    *b"MThd MTrk data SSND \xff\x2f\x00 \xff\x51\x03 \xf0 \xff\xfe \x01\x00\x80\x7f".split(),
    *b"! x - / . , 0 1e999 999999999 nan \xc2\xb2 \xd9\xa3".split(),
    b"\n",
]


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 4, 12])):
        reach = min(len(data), chance.choice([24, 100, len(data)]))
        start = chance.randint(0, reach)
        start = len(data) - start if chance.random() < 0.2 else start
        source = chance.randint(0, len(data))
        new = chance.choice(
            [chance.randbytes(1), chance.choice(TOKENS), data[source : source + 20], b""]
        )
        removed = chance.choices([len(new), 0, 3, len(data)], [12, 3, 3, 1])[0]
        data[start : start + removed] = new
    return bytes(data)


def check_song(path):
    song = read_song(path)
    times_s = np.concatenate([[0], song.times_s, [song.length_s, 12 * 3600]])
    assert (np.diff(times_s) >= 0).all()
    assert ((song.messages >= [0x80, 0, 0]) & (song.messages < [0xF0, 128, 128])).all()
    assert all(0 <= mark.index <= len(song.messages) for mark in song.marks)
    assert all(0 <= mark.time_s <= song.length_s for mark in song.marks)
    assert all(0 <= each.time_s <= song.length_s for each in song.sysex)


def check_table(path):
    table = read_wavetable(path)
    assert table.dtype == np.float32
    assert 1 <= len(table) <= 512
    assert 2 <= table.shape[1] <= 65_536
    assert np.abs(table).max() <= 16


def check_tuning(path):
    pitches = read_tuning(*((path, None) if path.suffix == ".scl" else (None, path)))
    assert pitches.shape == (128,)
    assert not np.isinf(pitches).any()


SET_UP = build.tempo(400_000) + build.sysex("41104212401a15020ff7") + build.sysex("7e7f0901f7")
TUNE = build.notes(build.SCALE) + build.meta(0x7F, b"\x7dlivesynth{}", 9) + b"\x00\xc0\x01\x05\x02"
BANK, STEREO = build.sweep(9, 256), build.medley(2, 100).T
SEEDS = {
    "type1.mid": build.midi(SET_UP, TUNE, TUNE),
    "type2.mid": build.midi(TUNE, SET_UP + TUNE, file_type=2),
    "smpte.mid": build.riff(build.riff_chunk(b"data", build.midi(TUNE, division=0xE728)), b"RMID"),
    "marked.wav": build.wav(BANK[:2], build.clm(256), build.srge(256)),
    "looped.wav": build.wav(BANK[0], after=build.smpl(10, 200)),
    "bank.wav": build.wav(BANK),
    "double.wav": build.encoded(STEREO, "WAVEX", "DOUBLE"),
    "long.wav": build.encoded(STEREO, "RF64", "PCM_24"),
    "adpcm.wav": build.encoded(STEREO, "WAV", "IMA_ADPCM"),
    "table.flac": build.encoded(BANK.ravel(), "FLAC"),
    "table.aiff": build.encoded(STEREO, "AIFF", "FLOAT"),
    "table.raw": build.pcm16(BANK),
    "float.wt": build.surge(STEREO.T, 0),
    "short.wt": build.surge(STEREO.T, 12),
    "scale.scl": b"! a\nName\n4\n9/8\n386.3 third\n3\n2/1\n",
    "wide.scl": "! a\r\n\r\n2\r\n-5.\r\n2/1\r\n".encode("utf-16"),
    "map.kbm": b"! a\n3\n0\n127\n60\n60\n261.6\n2\n0\nx\n1\n",
}
CHECKS = {".mid": check_song, ".scl": check_tuning, ".kbm": check_tuning}


@pytest.mark.parametrize("name", SEEDS)
def test_damage_gives_a_result_or_a_synth_error(tmp_path, name):
    path, results = tmp_path / name, 0
    check, chance = CHECKS.get(path.suffix, check_table), random.Random(name)
    warnings.simplefilter("ignore", SynthWarning)
    for _ in range(ROUNDS):
        path.unlink(missing_ok=True)
        path.write_bytes(damaged(SEEDS[name], chance))
        try:
            check(path)
            results += 1
        except SynthError as error:
            assert name in str(error)
            assert not isinstance(error, SystemFailure)
    assert results > ROUNDS / 50
