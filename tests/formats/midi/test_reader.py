import mido
import numpy as np
import pytest

from synth import Synth
from synth.errors import SynthError, SynthWarning
from synth.formats.midi import reader as midi_file
from synth.formats.midi import tracks as midi_track
from synth.formats.midi.reader import read_song
from tests.formats.building import (
    END,
    SCALE,
    chunk,
    comparable,
    header,
    meta,
    midi,
    notes,
    number,
    riff,
    riff_chunk,
    struck,
    sysex,
    tempo,
    track,
)

FIRST, SECOND = notes(SCALE[:4]), notes(SCALE[4:])
CLEAN = midi(FIRST + SECOND)
TIMED_SCALE = [(index / 2, key) for index, key in enumerate(SCALE)]
LATE_SECOND = meta(1, b"", wait=384) + SECOND
RUNNING = b"".join(bytes([0, key, 100, 96, key, 0]) for key in SCALE[4:])
ENDS_ON_NOTE_ON = FIRST + b"\x00\x90\x00\x00"


@pytest.fixture
def read(saved):
    return lambda data, name="song.mid": read_song(saved(data, name))


def interrupted_by(events):
    return midi(FIRST + events + SECOND)


ORDINARY = {
    "type 0": midi(FIRST + SECOND, file_type=0),
    "type 0 with two tracks": midi(FIRST, LATE_SECOND, file_type=0),
    "type 1": midi(tempo(500_000), LATE_SECOND, FIRST),
    "type 2": midi(FIRST, SECOND, file_type=2),
    "more tracks than promised": header(1) + track(FIRST) + track(LATE_SECOND),
    "RMID": riff(riff_chunk(b"data", CLEAN), b"RMID"),
    "RMID with credits": riff(
        riff_chunk(b"data", interrupted_by(meta(1, b"a"))) + riff_chunk(b"LIST", b"INFOx"), b"RMID"
    ),
    "RMID with a sound bank first": riff(
        riff_chunk(b"LIST", bytes(20_000)) + riff_chunk(b"data", CLEAN), b"RMID"
    ),
    "RMID whose credits name a track": riff(
        riff_chunk(b"data", CLEAN) + riff_chunk(b"LIST", b"INFO MTrk 1 is the tune"), b"RMID"
    ),
    "MacBinary": b"\x00\x04song".ljust(128, b"\x00") + CLEAN + bytes(50),
    "longer header": header(extra=b"\x01\x02\x03\x04") + track(FIRST + SECOND),
    "unknown chunks": header(2)
    + chunk(b"XFIH", b"MTrk")
    + track(FIRST)
    + chunk(b"Junk", b"odd")
    + track(LATE_SECOND)
    + chunk(b"XFKM", b"words"),
    "unknown meta event with a wait": midi(
        b"".join(
            bytes([0, 0x90, key, 100]) + meta(0x60, b"?", wait=48) + bytes([48, 0x80, key, 0])
            for key in SCALE
        )
    ),
    "odd key signature": interrupted_by(meta(0x59, b"\x14\xff")),
    "odd time signature": interrupted_by(meta(0x58, b"\x00") + meta(0x00, b"")),
    "SMPTE offset": midi(meta(0x54, b"\x61\x00\x00\x00\x00") + FIRST + SECOND),
    "text in any encoding": interrupted_by(
        b"".join(meta(5, "さくら".encode(name)) for name in ("shift_jis", "utf-16", "utf-8"))
    ),
    "text that looks like a track": interrupted_by(meta(1, b"MTrk" + END)),
    "running status across meta": midi(ENDS_ON_NOTE_ON + meta(6, b"verse") + RUNNING),
    "running status across SysEx": midi(ENDS_ON_NOTE_ON + sysex("7d0102f7") + RUNNING),
    "SysEx in packets": interrupted_by(sysex("7d01") + b"\x00\xf7\x02\x02\xf7"),
    "padded numbers": interrupted_by(b"\x80\x80\x80\x00\xb0\x01\x00"),
    "zeros after the file": CLEAN + bytes(300),
    "Ctrl-Z after the file": CLEAN + b"\x1a" * 90,
    "padding inside a track": header() + chunk(b"MTrk", FIRST + SECOND + END + bytes(7)),
    "padding between tracks": header(2) + track(FIRST) + b"\x00" + track(LATE_SECOND),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_is_the_clean_one(read, kind):
    song = read(ORDINARY[kind])
    assert struck(song) == TIMED_SCALE
    assert song.length_s == pytest.approx(4)


def two_tracks(first_size):
    return header(2) + track(FIRST, first_size) + track(LATE_SECOND)


DAMAGED = {
    "no end": (header() + chunk(b"MTrk", FIRST + SECOND), "without its end"),
    "no end before another track": (
        header(2) + chunk(b"MTrk", FIRST) + track(LATE_SECOND),
        "without its end",
    ),
    "last byte missing": (CLEAN[:-1], "lacks its last byte"),
    "length of zero": (header() + track(FIRST + SECOND, 0), "not as long as it says"),
    "length too small": (two_tracks(9), "not as long as it says"),
    "length too large": (two_tracks(50), "not as long as it says"),
    "length past the file": (two_tracks(0xFFFF_FFFF), "not as long as it says"),
    "length covers the next track": (two_tracks(len(two_tracks(0)) - 22), "not as long as it says"),
    "track missing": (header(3) + track(FIRST + SECOND), "only 1 of 3 tracks"),
    "unknown type": (midi(FIRST + SECOND, file_type=7), "type 7"),
    "clock byte": (interrupted_by(b"\x00\xf8"), "system messages"),
    "time code": (interrupted_by(b"\x00\xf1\x7f"), "system messages"),
    "song position": (interrupted_by(b"\x00\xf2\x01\x02"), "system messages"),
    "undefined system byte": (interrupted_by(b"\x00\xf4"), "system messages"),
    "data byte over 127": (interrupted_by(b"\x00\xb0\x07\xc8"), "over 127"),
    "data before any status": (midi(b"\x00\x07\x64" + FIRST + SECOND), "no status"),
    "tempo of zero": (interrupted_by(tempo(0)), "tempo"),
    "short tempo": (interrupted_by(meta(0x51, b"\x07")), "tempo"),
    "endless number": (midi(FIRST + SECOND + b"\xff" * 6), "four bytes"),
    "overlong event": (midi(FIRST + SECOND + b"\x00\xff\x01\x7f"), "longer than its track"),
    "data after the end": (midi(FIRST + SECOND + END + b"junk"), "after the end"),
    "header length of zero": (b"MThd" + bytes(4) + CLEAN[8:], None),
    "header length too large": (b"MThd\x00\x00\x06\x00" + CLEAN[8:], None),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_a_damaged_file_plays_and_says_what_is_wrong(read, recwarn, kind):
    data, complaint = DAMAGED[kind]
    song = read(data)
    assert struck(song) == TIMED_SCALE
    assert song.length_s == pytest.approx(4)
    said = [str(warning.message) for warning in recwarn]
    assert all("song.mid: byte " in line for line in said)
    assert any(complaint in line for line in said) if complaint else not said


def test_a_track_with_a_damaged_tag_is_not_dropped_in_silence(read):
    with pytest.warns(SynthWarning, match="only 1 of 2 tracks"):
        song = read(header(2) + track(FIRST) + b"M\x00rk" + track(LATE_SECOND)[4:])
    assert struck(song) == TIMED_SCALE[:4]


def test_a_file_cut_anywhere_plays_its_whole_notes(read):
    for size in range(22, len(CLEAN)):
        with pytest.warns(SynthWarning):
            song = read(CLEAN[:size])
        assert struck(song) == TIMED_SCALE[: (size - 22 + 4) // 8]


def test_a_velocity_over_127_is_full_velocity(read):
    with pytest.warns(SynthWarning):
        assert read(midi(b"\x00\x90\x3c\x80")).messages.tolist() == [[0x90, 60, 127]]


@pytest.mark.parametrize("kind", ["RMID", "type 2", "running status across SysEx"])
def test_an_ordinary_file_sounds_like_the_clean_one(saved, kind):
    def sound(data, name):
        synth = Synth("init", sample_rate=8000)
        synth.play_file(saved(data, name))
        return synth.render(34_000)

    clean = sound(CLEAN, "clean.mid")
    assert np.abs(clean).max() > 0.05
    np.testing.assert_allclose(sound(ORDINARY[kind], "OTHER.KAR"), clean, atol=1e-6)


def test_tempo_changes_in_any_track_time_all_tracks(read):
    song = read(midi(notes(SCALE[:4]), tempo(250_000, wait=96), tempo(1_000_000, wait=240)))
    assert struck(song) == [(0, 60), (0.5, 62), (0.75, 64), (1.375, 65)]
    assert song.length_s == pytest.approx(2.375)


def test_each_piece_of_type_2_has_its_own_tempo(read):
    song = read(midi(tempo(250_000) + notes([60, 62]), notes([64, 65]), file_type=2))
    assert struck(song) == [(0, 60), (0.25, 62), (0.5, 64), (1, 65)]


@pytest.mark.parametrize(("code", "frames_per_s"), [(24, 24), (25, 25), (29, 29.97), (30, 30)])
def test_smpte_division_ignores_the_tempo(read, code, frames_per_s):
    song = read(midi(tempo(100_000) + notes([60], ticks=4000), division=(256 - code) << 8 | 40))
    assert song.times_s.tolist() == pytest.approx([0, 100 / frames_per_s], rel=1e-5)


def test_a_random_song_agrees_with_mido(tmp_path):
    random = np.random.default_rng(1)
    file = mido.MidiFile(ticks_per_beat=480)
    for channel in range(16):
        events = file.add_track()
        for kind, first, second, wait in random.integers(0, [8, 128, 128, 4], (200, 4)).tolist():
            if kind == 7:
                event = mido.MetaMessage("set_tempo", tempo=200_000 + 5000 * first)
            else:
                data = [0x80 + 16 * kind + channel, first, second]
                event = mido.Message.from_bytes(data[:2] if kind in (4, 5) else data)
            events.append(event.copy(time=wait * 60))
    file.save(tmp_path / "song.mid")
    song = read_song(tmp_path / "song.mid")
    played = list(zip(np.cumsum([event.time for event in file]), file, strict=True))
    played = [(time_s, [*event.bytes(), 0][:3]) for time_s, event in played if not event.is_meta]
    read = comparable(song.times_s, song.messages.tolist())
    np.testing.assert_allclose(read, comparable(*zip(*played, strict=True)), atol=1e-9)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"<html>404</html>", "not a MIDI file"),
        (riff(b"", b"WAVE"), "not a MIDI file"),
        (CLEAN[:11], "inside its header"),
        (header(), "no tracks"),
        (midi(FIRST, division=0), "0 ticks a beat"),
        (midi(FIRST, division=0xE700), "SMPTE"),
        (midi(FIRST, division=0x8028), "SMPTE"),
    ],
)
def test_an_unusable_file_names_its_cause(read, data, cause):
    with pytest.raises(SynthError, match=f"song.mid: .*{cause}"):
        read(data)


@pytest.mark.parametrize(
    "events",
    [
        notes([60], ticks=0x0FFF_FFFF),
        tempo(0xFFFFFF) + notes([60], ticks=1_000_000),
        notes([60]) + meta(1, b"", wait=0x0FFF_FFFF) * 1000,
    ],
    ids=["long note", "slow tempo", "long silence"],
)
def test_a_few_bytes_that_claim_days_are_refused(read, events):
    with pytest.raises(SynthError, match=r"lasts [\d,.]+ hours; the limit is 12 hours"):
        read(midi(events))


def test_the_longest_song_is_read(read):
    assert read(midi(notes([60], ticks=12 * 3600 * 192))).length_s == pytest.approx(12 * 3600)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.mid").open("wb") as file:
        file.write(CLEAN)
        file.truncate(midi_file.MAX_FILE_BYTES + 1)
    with pytest.raises(SynthError, match="too large; the limit is 67,108,864 bytes"):
        read_song(tmp_path / "huge.mid")


def test_the_limit_on_events_counts_all_tracks(read, monkeypatch):
    monkeypatch.setattr(midi_track, "MAX_EVENTS", 18)
    assert len(read(midi(FIRST, SECOND)).messages) == 16
    with pytest.raises(SynthError, match="too many events; the limit is 18"):
        read(midi(FIRST, SECOND + number(0) + b"\xc0\x01"))


def test_too_many_tracks_are_refused(read):
    with pytest.raises(SynthError, match="too many tracks; the limit is 65,535"):
        read(header() + track(b"") * 66_000)
