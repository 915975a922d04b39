import io
import warnings

import mido
import numpy as np
import pytest

from synth.errors import SystemFailure
from synth.formats.midi import writer as midi_writer
from synth.formats.midi.reader import Mark, read_song
from synth.formats.midi.writer import MidiWriter

RATE = 48000
ON, OFF = [0x90, 60, 100], [0x80, 60, 0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "take.mid"


def write(writer, samples, messages):
    writer.write(np.array(samples, np.int64), np.array(messages, np.uint8))


def played(data, rate=RATE):
    """The sample and the bytes of each message, as mido reads them."""
    events = list(mido.MidiFile(file=io.BytesIO(data)))
    samples = np.rint(np.cumsum([event.time for event in events]) * rate).tolist()
    pairs = zip(samples, events, strict=True)
    return [(sample, event.bytes()) for sample, event in pairs if not event.is_meta]


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 65_533, 96000, 191_999, 192_000])
def test_every_message_comes_back_at_its_sample(path, rate):
    random = np.random.default_rng(rate)
    samples = np.sort(random.integers(0, 3600 * rate, 300))
    messages = random.integers([0x80, 0, 0], [0xF0, 128, 128], (300, 3))
    has_one_data_byte = np.isin(messages[:, 0] >> 4, [0xC, 0xD])
    messages[has_one_data_byte, 2] = 0
    writer = MidiWriter(path, rate)
    write(writer, samples, messages)
    writer.close(3600 * rate)

    heard = [(sample, [*data, 0][:3]) for sample, data in played(path.read_bytes(), rate)]
    assert heard == list(zip(samples.tolist(), messages.tolist(), strict=True))
    song = read_song(path)
    assert np.rint(song.times_s * rate).tolist() == samples.tolist()
    assert song.messages.tolist() == messages.tolist()
    assert song.length_s == pytest.approx(3600, abs=1 / rate)


def test_marks_keep_their_place_among_messages_of_the_same_sample(path):
    writer = MidiWriter(path, RATE)
    writer.mark(0, "first")
    write(writer, [RATE], [ON])
    writer.mark(RATE, "é" * 200)
    write(writer, [RATE], [OFF])
    writer.close(RATE)
    assert read_song(path).marks == [Mark(0, 0, "first"), Mark(1, pytest.approx(1), "é" * 200)]
    assert played(path.read_bytes()) == [(RATE, ON), (RATE, OFF)]


def test_late_messages_keep_their_order_and_system_messages_are_left_out(path):
    writer = MidiWriter(path, RATE)
    write(writer, [500, 600, 400], [ON, [0xF8, 0, 0], OFF])
    writer.close(0)
    assert played(path.read_bytes()) == [(500, ON), (500, OFF)]


def test_hours_of_silence(path):
    writer = MidiWriter(path, RATE)
    writer.flush(4 * 3600 * RATE)
    write(writer, [5 * 3600 * RATE], [ON])
    writer.close(0)
    assert played(path.read_bytes()) == [(5 * 3600 * RATE, ON)]


def test_the_file_opens_at_any_moment_with_all_that_was_flushed(path, saved, moments):
    writer = MidiWriter(path, RATE)
    sent = []
    for step in range(1, 30):
        flushed = len(sent)
        for sample in range(step * step * 99, step * step * 99 + step % 4):
            write(writer, [sample], [ON])
            sent.append((sample, ON))
        writer.flush(step * step * 99 + 3**step % 50_000)
        for data in moments:
            assert played(data) in (sent[:flushed], sent)
            with warnings.catch_warnings(action="ignore"):
                samples = np.rint(read_song(saved(data, "killed.mid")).times_s * RATE).tolist()
            assert samples in ([time for time, _ in sent[:count]] for count in (flushed, None))
        moments.clear()
    writer.close(0)


def test_a_full_disk_keeps_a_whole_song_and_the_rest_follows_when_there_is_room(path, disk_of):
    writer = MidiWriter(path, RATE)
    write(writer, [1], [ON])
    writer.flush(10)
    write(writer, range(20, 120), [OFF] * 100)
    with disk_of(100), pytest.raises(SystemFailure, match=r"take\.mid: cannot write"):
        writer.flush(200)
    assert played(path.read_bytes()) == [(1, ON)]
    assert read_song(path).length_s == pytest.approx(10 / RATE)
    writer.close(200)
    assert len(played(path.read_bytes())) == 101


def test_a_take_that_nears_the_longest_says_so_and_goes_on(path):
    writer = MidiWriter(path, RATE)
    writer.flush(10 * 3600 * RATE)
    assert not writer.is_nearly_full
    writer.flush(11 * 3600 * RATE)
    assert writer.is_nearly_full
    write(writer, [13 * 3600 * RATE], [ON])
    writer.close(0)
    assert played(path.read_bytes()) == [(13 * 3600 * RATE, ON)]


@pytest.mark.parametrize("limit", ["MAX_EVENTS", "MAX_FILE_BYTES"])
def test_a_take_that_nears_a_limit_says_so(path, monkeypatch, limit):
    monkeypatch.setattr(midi_writer, limit, 100)
    writer = MidiWriter(path, RATE)
    assert not writer.is_nearly_full
    write(writer, range(100), [ON] * 100)
    writer.close(100)
    assert writer.is_nearly_full
    assert len(played(path.read_bytes())) == 100
