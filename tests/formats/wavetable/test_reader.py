import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from synth.errors import SynthError, SynthWarning
from synth.formats.wavetable import containers as wavetable_containers
from synth.formats.wavetable.reader import read_wavetable
from tests import measure
from tests.formats.building import (
    chunk,
    clm,
    cycle,
    encoded,
    medley,
    pcm16,
    riff_chunk,
    smpl,
    srge,
    surge,
    sweep,
    wav,
)

CYCLE, BANK = cycle(600), medley(3, 200)
STEP_16 = 2**-15


@pytest.fixture
def read(saved):
    return lambda data, name="table.wav", **options: read_wavetable(saved(data, name), **options)


def assert_frames(table, frames, step=STEP_16):
    assert table.dtype == np.float32
    assert table.shape == np.atleast_2d(frames).shape
    assert_allclose(table, np.atleast_2d(frames), atol=step, rtol=0)


@pytest.mark.parametrize(
    ("container", "subtype", "bits"),
    [
        *[("WAV", f"PCM_{bits}", bits) for bits in (16, 24, 32)],
        *[(container, "PCM_24", 24) for container in ("WAVEX", "RF64", "FLAC", "AIFF")],
        *[(container, "FLOAT", 24) for container in ("WAV", "WAVEX", "AIFF")],
        *[(container, "PCM_S8", 8) for container in ("FLAC", "AIFF")],
        ("WAV", "PCM_U8", 8),
        ("WAV", "DOUBLE", 24),
        ("WAV", "ULAW", 6),
    ],
)
def test_every_container_and_depth(read, container, subtype, bits):
    assert_frames(read(encoded(CYCLE, container, subtype)), CYCLE, 2.0 ** (1 - min(bits, 24)))


@pytest.mark.parametrize("rate", [1, 8000, 88_200, 384_000])
def test_the_rate_does_not_matter(read, rate):
    assert_frames(read(encoded(CYCLE, "WAV", rate=rate)), CYCLE)


@pytest.mark.parametrize(("container", "endian"), [("WAV", "BIG"), ("AIFF", "LITTLE")])
def test_the_other_byte_order(read, container, endian):
    assert_frames(read(encoded(CYCLE, container, endian=endian)), CYCLE)


@pytest.mark.parametrize("channels", [2, 3, 8])
def test_channels_are_averaged(read, channels):
    cycles = medley(channels, 600)
    assert_frames(read(encoded(cycles.T, "WAV")), cycles.mean(axis=0))


def test_channels_that_cancel_are_not_mixed_to_silence(read):
    with pytest.warns(SynthWarning, match="cancel"):
        table = read(encoded(np.column_stack([CYCLE, -CYCLE]), "WAV", "FLOAT"))
    assert_frames(table, CYCLE)


@pytest.mark.parametrize("name", ["A.WAV", "a.Flac", "a.AIF", "a.WT", "a", "é 音.wav"])
@pytest.mark.parametrize("container", ["WAV", "FLAC", "AIFF"])
def test_the_content_decides_whatever_the_name(read, name, container):
    assert_frames(read(encoded(CYCLE, container), name), CYCLE)


def test_a_header_is_never_played_as_raw_samples(read):
    assert_frames(read(wav(CYCLE), "a.raw"), CYCLE)
    for container in ("FLAC", "AIFF"):
        with pytest.raises(SynthError, match="has a header"):
            read(encoded(CYCLE, container), "a.raw")


@pytest.mark.parametrize("name", ["a.raw", "A.RAW"])
def test_raw(read, name):
    assert_frames(read(pcm16(cycle(2048)), name), cycle(2048))


def test_raw_with_an_odd_byte(read):
    with pytest.warns(SynthWarning, match="odd last byte"):
        assert_frames(read(pcm16(CYCLE) + b"\n", "a.raw"), CYCLE)


@pytest.mark.parametrize("flags", [0, 4, 12])
def test_surge_wt(read, flags):
    assert_frames(read(surge(BANK, flags) + b"<wtmeta/>", "a.wt"), BANK)


MARKED = {
    "clm first": wav(BANK, before=clm(200)),
    "clm last": wav(BANK, after=clm(200)),
    "srge first": wav(BANK, before=srge(200)),
    "srge last": wav(BANK, after=srge(200)),
    "loop over the first frame": wav(BANK, after=smpl(0, 199)),
    "marker and a loop over all": wav(BANK, before=clm(200), after=smpl(0, 599)),
    "odd chunk": wav(BANK, before=riff_chunk(b"note", b"odd") + clm(200)),
    "odd chunk with no pad": wav(BANK, before=riff_chunk(b"note", b"odd", pad=False) + clm(200)),
    "pad byte that is a letter": wav(
        BANK, before=riff_chunk(b"note", b"odd", pad=False) + b"x" + clm(200)
    ),
    "RIFF size too large": wav(BANK, after=clm(200), riff_size=1 << 30),
    "RIFF size too small": wav(BANK, after=clm(200), riff_size=36),
    "RIFF size of zero": wav(BANK, before=clm(200), riff_size=0),
    "streamed": wav(BANK, before=clm(200), riff_size=0xFFFF_FFFF, data_size=0xFFFF_FFFF),
    "RF64": encoded(BANK.ravel(), "RF64") + clm(200),
    "empty list": wav(BANK, before=riff_chunk(b"LIST", b"") + clm(200)),
    "junk at the end": wav(BANK, before=clm(200)) + b"TAG" + bytes(125),
}


@pytest.mark.parametrize("kind", MARKED)
def test_a_marker_gives_the_frame_size(read, kind):
    assert_frames(read(MARKED[kind]), BANK)


def test_a_wav_whose_sizes_were_never_filled_in(read):
    with pytest.warns(SynthWarning, match="no length"):
        assert_frames(read(wav(CYCLE, riff_size=0, data_size=0)), CYCLE)


def test_a_flac_that_does_not_state_its_length(read):
    data = bytearray(encoded(CYCLE, "FLAC"))
    data[22:26] = bytes(4)
    assert_frames(read(bytes(data)), CYCLE)


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_an_id3_tag_in_front(read, container):
    tag = b"ID3\x03\x00\x00\x00\x00\x01\x00" + bytes(128)
    assert_frames(read(tag + encoded(CYCLE, container)), CYCLE)


@pytest.mark.parametrize("last", [599, 600])
def test_a_loop_over_one_whole_cycle(read, last):
    assert_frames(read(wav(CYCLE, after=smpl(0, last))), CYCLE)


def test_a_loop_inside_a_sample_is_the_cycle(read):
    samples = np.concatenate([np.zeros(50), CYCLE, np.zeros(21)])
    markers = struct.pack(">H HIB3s HIBx", 2, 1, 50, 3, b"beg", 2, 650, 0)
    sustain = struct.pack(">8x3H6x", 1, 1, 2)
    aiff = encoded(samples, "AIFF") + chunk(b"MARK", markers) + chunk(b"INST", sustain)
    for data in (wav(samples, after=smpl(50, 649)), chunk(b"FORM", aiff[8:])):
        with pytest.warns(SynthWarning, match="only the loop, samples 50 to 649 of 671"):
            assert_frames(read(data), CYCLE)


@pytest.mark.parametrize("marker", [clm(0), clm(999_999), srge(-1), srge(2048)])
def test_an_impossible_marker_is_ignored(read, marker):
    with pytest.warns(SynthWarning, match="ignored a marker"):
        assert_frames(read(wav(CYCLE, before=marker)), CYCLE)


@pytest.mark.parametrize("length", [4, 31, 256, 337, 600, 2048, 2049, 3000, 4096, 8192, 44_100])
@pytest.mark.filterwarnings("ignore:.*assumed one cycle")
def test_a_single_cycle_of_any_length_is_in_tune(saved, recwarn, length):
    amplitudes = [0.5] if length < 8 else [0.5, 0.25, 0.125]
    path = saved(wav(cycle(length, amplitudes)), "Cycle.WAV")
    audio = measure.held(69, {"osc1.wave": str(path)})
    assert abs(measure.cents(measure.pitch_hz(audio[4410:]), 440)) < 0.01
    heard = measure.amplitudes_at(audio, 440 * np.arange(1, len(amplitudes) + 1))
    assert_allclose(heard / heard[0], np.divide(amplitudes, amplitudes[0]), rtol=0.01)
    assert all("assumed one cycle" in str(warning.message) for warning in recwarn)


LONG_CYCLES = {
    "saw": lambda phase: 1.8 * phase - 0.9,
    "square": lambda phase: np.where(phase < 0.5, 0.9, -0.9),
    "narrow pulse": lambda phase: np.where(phase < 0.05, 0.9, -0.9),
    "triangle": lambda phase: 3.6 * np.abs(phase - 0.5) - 0.9,
    "cosine": lambda phase: 0.9 * np.cos(2 * np.pi * phase),
    "organ": lambda phase: cycle(len(phase), [0.2, 0.3, 0.1, 0.2]),
    "vowel": lambda phase: cycle(len(phase), [0.1, 0.05, 0.05, 0.1, 0.15, 0.2, 0.1]),
}


@pytest.mark.parametrize("length", [2400, 4096, 8192])
@pytest.mark.parametrize("shape", LONG_CYCLES)
def test_a_long_cycle_is_not_taken_for_a_bank(read, shape, length):
    samples = LONG_CYCLES[shape](np.arange(length) / length)
    with pytest.warns(SynthWarning, match=f"assumed one cycle of {length} samples"):
        assert_frames(read(wav(samples)), samples)


@pytest.mark.parametrize("make", [sweep, medley])
@pytest.mark.parametrize(
    ("count", "size"), [(64, 256), (8, 2048), (2, 2048), (256, 2048), (33, 512), (16, 1024)]
)
def test_an_unmarked_bank_is_found_from_its_signal(read, make, count, size):
    with pytest.warns(SynthWarning, match=f"assumed frames of {size} samples .*frame_size"):
        assert_frames(read(wav(make(count, size))), make(count, size))


def test_a_bank_of_an_unusual_size(read):
    with pytest.warns(SynthWarning, match="assumed frames of 600 samples"):
        assert_frames(read(wav(sweep(20, 600))), sweep(20, 600))


RANDOM, PHASE, SWEEP = (
    np.random.default_rng(0),
    np.arange(256) / 256,
    np.linspace(0, 1, 64)[:, None],
)
RECORDING = np.arange(64 * 256).reshape(64, 256)
WAVEEDIT_BANKS = {
    "noise": RANDOM.uniform(-0.9, 0.9, (64, 256)),
    "octaves up": np.tile(sweep(64, 64), 4),
    "pulses with DC": np.where(0.02 + 0.96 * SWEEP > PHASE, 0.9, -0.9),
    "two in turn": np.tile(medley(2, 256), (32, 1)),
    "two with DC in turn": np.tile(medley(2, 256) / 2 + [[0.3], [0.1]], (32, 1)),
    "unrelated, with DC": medley(64, 256) / 2 + RANDOM.uniform(-0.4, 0.4, (64, 1)),
    "a slow drift": medley(64, 256) / 4 + 0.7 * np.sin(2 * np.pi * SWEEP),
    "a windowed recording": np.sin(RECORDING / 2.7) * np.hanning(256) * 0.9,
    "a recording": np.sin(RECORDING * 2 * np.pi / 171.3) * 0.9,
    "a low recording": np.sin(RECORDING * 2 * np.pi / 400) * 0.9,
    "mostly empty": medley(64, 256) * (SWEEP < 0.05),
}


@pytest.mark.parametrize(
    ("frames", "rate"),
    [
        (sweep(128, 128), 48000),
        (cycle(16384)[None], 44100),
        (np.where(np.arange(2048) < np.linspace(400, 1000, 8)[:, None], 0.9, -0.9), 44100),
        (medley(32, 512), 44100),
    ],
)
def test_another_rate_or_a_plain_signal_is_no_waveedit_bank(read, frames, rate):
    with pytest.warns(SynthWarning, match="assumed"):
        assert_frames(read(encoded(frames.ravel(), "WAV", rate=rate)), frames)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("pad.wt2048.wav", 2048),
        ("Pad-WT512.WAV", 512),
        ("a.wt32-2.wav", 32),
        ("a.wt1024.raw", 1024),
    ],
)
def test_a_size_in_the_name_is_a_marker(read, name, size):
    data = (pcm16 if name.endswith("raw") else wav)(sweep(64, 256))
    assert_frames(read(data, name), sweep(64, 256).reshape(-1, size))


def test_a_chunk_comes_before_the_name_and_a_serial_number_is_no_size(read):
    assert_frames(read(wav(BANK, before=clm(200)), "pad.wt300.wav"), BANK)
    assert_frames(read(wav(CYCLE), "pad_wt12.wav"), CYCLE)


def test_a_waveedit_bank_that_is_named_in_capitals_may_hold_longer_cycles(read):
    with pytest.warns(SynthWarning, match="assumed frames of 256"):
        assert_frames(read(wav(sweep(8, 2048)), "BELLS.WAV"), sweep(8, 2048).reshape(64, 256))


@pytest.mark.parametrize("frames", WAVEEDIT_BANKS.values(), ids=WAVEEDIT_BANKS)
def test_a_waveedit_bank_may_hold_anything(read, frames):
    with pytest.warns(SynthWarning, match="assumed frames of 256 samples"):
        assert_frames(read(wav(frames)), frames)


@pytest.mark.parametrize(
    "data",
    [wav(BANK), wav(BANK, before=clm(200)), wav(BANK, after=smpl(7, 99)), surge(BANK, 0)],
    ids=["unmarked", "marker", "loop", "wt"],
)
def test_frame_size_overrules_everything(read, data):
    assert_frames(read(data, frame_size=150), BANK.reshape(4, 150))


def test_frame_size_reaches_the_oscillator(saved):
    path = saved(wav(np.tile(cycle(300), 2)), "twice.wav")
    for frame_size, expected_hz in [(0, 880), (300, 440)]:
        audio = measure.held(69, {"osc1.frame_size": frame_size, "osc1.wave": str(path)})
        assert measure.pitch_hz(audio[4410:]) == pytest.approx(expected_hz, abs=0.01)


def test_a_long_recording_keeps_its_start_and_its_end_and_says_so(read):
    frames = sweep(2000, 64)
    with pytest.warns(SynthWarning, match="2,000 frames .* kept 512, evenly spaced"):
        table = read(wav(frames), frame_size=64)
    assert len(table) == 512
    assert_frames(table[[0, -1]], frames[[0, -1]])


def test_samples_that_do_not_fill_a_frame_are_reported(read):
    with pytest.warns(SynthWarning, match="left out the last 40 samples"):
        assert read(wav(BANK), frame_size=280).shape == (2, 280)
    with pytest.warns(SynthWarning, match="20 samples short; added silence"):
        assert_frames(read(wav(BANK), frame_size=310), np.pad(BANK.ravel(), (0, 20)).reshape(2, -1))


@pytest.mark.parametrize("container", ["WAV", "AIFF", "FLAC", "wt"])
def test_a_file_cut_short_gives_what_it_has_and_says_so(read, container):
    frames = medley(64, 256)
    data = surge(frames, 12) if container == "wt" else encoded(frames.ravel(), container)
    with pytest.warns(SynthWarning) as said:
        table = read(data[: len(data) * 2 // 3], frame_size=256)
    assert any("cut short" in str(warning.message) for warning in said)
    assert_frames(table[:32], frames[:32])


def test_a_stray_non_number_is_silenced(read):
    samples = CYCLE.copy()
    samples[[5, 9]] = np.nan, np.inf
    with pytest.warns(SynthWarning, match="sample 5: 2 of 600"):
        table = read(encoded(samples, "WAV", "FLOAT"))
    assert_frames(table, np.nan_to_num(samples, posinf=0))


def test_silence_is_reported(read):
    with pytest.warns(SynthWarning, match="silent"):
        assert_frames(read(wav(np.zeros(256))), np.zeros(256))


UNUSABLE = {
    "the file is empty": b"",
    "use WAV, FLAC, AIFF": b"OggS" + bytes(100),
    "cannot decode": wav(CYCLE)[:30],
    "2 samples or more, not 0": wav([]),
    "2 samples or more, not 1": wav([0.5]),
    "inside its header": b"vawt\x00\x01",
    "not numbers from -16 to 16": encoded(CYCLE * 32768, "WAV", "FLOAT"),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_file_names_its_cause(read, cause):
    with pytest.raises(SynthError, match=f"table.wav: .*{cause}"):
        read(UNUSABLE[cause])


@pytest.mark.parametrize(("size", "cause"), [(1, "2 to 65,536"), (2048, "only 600 samples")])
def test_an_impossible_frame_size(read, size, cause):
    with pytest.raises(SynthError, match=cause):
        read(wav(CYCLE), frame_size=size)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.raw").open("wb") as file:
        file.truncate(2 * wavetable_containers.MAX_SAMPLES + 2)
        with pytest.raises(SynthError, match="too long; the limit is 16,777,216 samples"):
            read_wavetable(file.name)
        file.truncate(wavetable_containers.MAX_FILE_BYTES + 1)
        with pytest.raises(SynthError, match="too large; the limit is 67,108,864 bytes"):
            read_wavetable(file.name)


def test_a_small_flac_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(wavetable_containers, "MAX_SAMPLES", 100_000)
    with pytest.raises(SynthError, match="too long"):
        read(encoded(np.zeros((50_001, 2)), "FLAC"))
