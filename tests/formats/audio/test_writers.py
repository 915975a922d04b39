import io
import os
import struct
import wave
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile

from synth.errors import SynthError, SystemFailure
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import AudioFormat, choose_format

SUBTYPES = {
    "pcm8": "PCM_U8",
    "pcm16": "PCM_16",
    "pcm24": "PCM_24",
    "pcm32": "PCM_32",
    "float": "FLOAT",
}
FORMATS = [
    AudioFormat(container, 8000, channels, encoding)
    for container in ("wav", "flac", "raw")
    for encoding in list(SUBTYPES)[: 3 if container == "flac" else 5]
    for channels in (1, 2)
]
every_format = pytest.mark.parametrize(
    "form", FORMATS, ids=lambda form: f"{form.container}-{form.encoding}-{form.channels}"
)


def noise(frames, form):
    return np.random.default_rng(0).uniform(-0.99, 0.99, (frames, form.channels)).astype("f4")


def decoded(data, form):
    layout = {"samplerate": form.sample_rate, "channels": form.channels, "endian": "LITTLE"}
    raw = {"format": "RAW", "subtype": SUBTYPES[form.encoding], **layout}
    audio, rate = soundfile.read(
        io.BytesIO(data), always_2d=True, **(raw if form.container == "raw" else {})
    )
    assert (rate, audio.shape[1]) == (form.sample_rate, form.channels)
    return audio


def assert_begins(audio, heard, form):
    assert_allclose(heard, audio[: len(heard)], atol=2.0**-form.bits, rtol=0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "take"


@every_format
def test_what_is_written_is_read_back(path, form):
    audio = noise(9001, form)
    with open_writer(path, form) as writer:
        for piece in np.split(audio, [0, 1, 334, 5000]):
            writer.write(piece)
            writer.flush()
    heard = decoded(path.read_bytes(), form)
    assert len(heard) == writer.frames == 9001
    assert_begins(audio, heard, form)


@every_format
def test_rounding_and_clamping(path, form):
    step = 2.0 ** (1 - form.bits)
    given = np.array([0.4 * step, 0.6 * step, -0.4 * step, -0.6 * step, 1, -1, 7, -7], "f4")
    with open_writer(path, form) as writer:
        writer.write(np.repeat(given[:, None], form.channels, axis=1))
    whole = [0, step, 0, -step, 1 - step, -1, 1 - step, -1]
    assert_array_equal(
        decoded(path.read_bytes(), form)[:, -1], given if form.encoding == "float" else whole
    )


def test_non_numbers_do_not_wrap(path):
    form = AudioFormat("wav", 8000, 1, "pcm16")
    with open_writer(path, form) as writer:
        writer.write(np.array([[np.nan], [np.inf], [-np.inf]], "f4"))
    assert wavfile.read(path)[1].tolist() == [0, 32767, -32768]


@pytest.mark.parametrize("encoding", ["pcm8", "pcm16", "pcm24", "pcm32"])
def test_a_wav_of_odd_length_suits_strict_readers(path, encoding):
    form = AudioFormat("wav", 44100, 1, encoding)
    with open_writer(path, form) as writer:
        writer.write(noise(101, form))
    with wave.open(str(path)) as file:
        assert file.getparams()[:4] == (1, form.bits // 8, 44100, 101)
    data = path.read_bytes()
    assert len(data) % 2 == 0
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)


@every_format
def test_a_file_with_no_sound_opens(path, form):
    open_writer(path, form).close()
    heard = decoded(path.read_bytes(), form)
    assert len(heard) <= 1
    assert not heard.any()


@every_format
def test_the_file_opens_at_any_moment_and_lacks_under_a_second(path, form, moments):
    audio = noise(20_020, form)
    with open_writer(path, form) as writer:
        for piece in np.split(audio, 20):
            moments.clear()
            writer.write(piece)
            moments.append(path.read_bytes())
            writer.flush()
            for data in moments:
                heard = decoded(data, form)
                assert writer.frames - len(heard) < form.sample_rate
                assert_begins(audio, heard if len(heard) > 1 else heard[:0], form)


@every_format
@pytest.mark.parametrize("room_bytes", [1001, 40_001])
def test_a_full_disk_keeps_what_was_written(path, form, disk_of, room_bytes):
    audio = noise(60_060, form)
    with disk_of(room_bytes), pytest.raises(SystemFailure, match="take: cannot write"):  # noqa: SIM117
        with open_writer(path, form) as writer:
            for piece in np.split(audio, 60):
                writer.write(piece)
                writer.flush()
    heard = decoded(path.read_bytes(), form)
    lost_frames = 2 * 4096 if form.container == "flac" else 100
    assert len(heard) >= room_bytes / form.bytes_per_frame - lost_frames
    assert len(heard) == max(writer.frames, form.container == "flac")
    assert_begins(audio, heard[: writer.frames], form)


def test_a_disk_that_fills_as_a_flac_is_closed_is_reported(path, disk_of):
    form = AudioFormat("flac", 8000, 1, "pcm16")
    writer = open_writer(path, form)
    writer.write(audio := noise(8000, form))
    with disk_of(path.stat().st_size + 10), pytest.raises(SystemFailure):
        writer.close()
    heard = decoded(path.read_bytes(), form)
    assert len(heard) == 4096
    assert_begins(audio, heard, form)


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
@pytest.mark.parametrize("encoding", ["pcm24", "float"])
def test_a_wav_past_4_gb_stays_valid(path, encoding):
    form = AudioFormat("wav", 48000, 2, encoding)
    audio = noise(1000, form)
    with open_writer(path, form) as writer:
        writer.frames = 2**32 // form.bytes_per_frame - 1500  # Skipped frames take no disk space.
        for container in ("WAV", "RF64", "RF64"):
            writer.write(audio)
            writer.flush()
            info = soundfile.info(path)
            assert (info.format, info.frames) == (container, writer.frames)
            assert_begins(audio, soundfile.read(path, start=-1000)[0], form)
    path.unlink()


@pytest.mark.skipif(os.name == "nt", reason="needs named pipes")
@pytest.mark.parametrize("container", ["wav", "raw"])
def test_a_pipe_gets_a_stream(path, container):
    form = AudioFormat(container, 8000, 2, "pcm16")
    os.mkfifo(path)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(path.read_bytes)
        with open_writer(path, form) as writer:
            writer.write(audio := noise(500, form))
    heard = decoded(received.result(), form)
    assert len(heard) == 500
    assert_begins(audio, heard, form)


def test_the_extension_chooses_the_defaults():
    assert choose_format("a.WAV") == AudioFormat("wav", 48000, 2, "pcm24")
    assert choose_format("a.Flac", channels=1) == AudioFormat("flac", 48000, 1, "pcm24")
    assert choose_format("a.raw") == AudioFormat("raw", 44100, 1, "pcm16")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.mp3"], "end the name in .wav, .flac or .raw"),
        (["a.wav", 7999], "8,000 to 192,000"),
        (["a.wav", None, 3], "1 or 2"),
        (["a.wav", None, None, "pcm12"], "choose from pcm8"),
        (["a.flac", None, None, "float"], "FLAC cannot hold float"),
        (["a.flac", 96_001], "multiple of 10"),
    ],
)
def test_an_impossible_format_is_refused(arguments, cause):
    with pytest.raises(SynthError, match=cause):
        choose_format(*arguments)


def test_audio_of_the_wrong_shape_is_refused(path):
    with open_writer(path, FORMATS[0]) as writer, pytest.raises(SynthError, match="shape"):
        writer.write(np.zeros((4, 2), "f4"))
