import numpy as np
import pytest

from synth.errors import SynthWarning
from synth.formats.midi.reader import parse_song
from tests.formats.building import END, chunk, header, meta, midi, notes, struck, sysex, track

EVENTS = {"+": b"\x90\x3c\x64", "-": b"\x80\x3c\x00", "0": b"\x90\x3c\x00", "!": b"\xb0\x7b\x00"}


def paired(pattern, extra=b""):
    song = parse_song("song", midi(extra + b"".join(b"\x01" + EVENTS[each] for each in pattern)))
    kept = np.rint(song.times_s * 192).astype(int) - 1
    return "".join(each if place in kept else "." for place, each in enumerate(pattern))


@pytest.mark.parametrize(
    ("pattern", "kept"),
    [
        ("+-+-", "+-+-"),
        ("++--", "++.-"),
        ("++0+00", "++.+.0"),
        ("++-", "++-"),
        ("++-++-", "++-++-"),
        ("-++--", "-++.-"),
        ("++-++--", "++-++.-"),
        ("++-!-", "++-!-"),
    ],
)
def test_a_key_lifts_when_the_last_of_its_notes_ends(pattern, kept):
    assert paired(pattern) == kept


def test_no_key_is_left_down_that_the_file_lifts_and_no_note_is_lost():
    random = np.random.default_rng(3)
    for _ in range(300):
        pattern = "".join(random.choice(list("++--0!"), random.integers(1, 20)))
        kept = paired(pattern)
        assert kept.count("+") == pattern.count("+") and kept[-1] == pattern[-1]


def test_our_own_takes_stay_as_they_were_played():
    assert paired("++--", meta(0x7F, b'\x7dlivesynth{"take": 1}')) == "++--"


def test_in_one_tick_resets_come_first_and_then_each_channels_set_up():
    first = b"\x00\xb0\x07\x10\x00\x90\x3c\x64\x00\xb0\x0a\x00"
    second = b"\x00\x91\x40\x64\x00\xc0\x05"
    song = parse_song("song", midi(first, second, sysex("7e7f0901f7")))
    assert [tuple(row[:2]) for row in song.messages.tolist()] == [
        (0xB0, 7), (0xC0, 5), (0x90, 60), (0xB0, 10), (0x91, 64)
    ]  # fmt: skip
    assert [(each.index, each.message.hex()) for each in song.sysex] == [(0, "f07e7f0901f7")]


def test_sysex_in_packets_is_joined():
    song = parse_song("song", midi(sysex("7e7f") + b"\x05\xf7\x03\x09\x01\xf7"))
    assert [each.message.hex() for each in song.sysex] == ["f07e7f0901f7"]


@pytest.mark.parametrize(
    "leftovers",
    [
        bytes(9) + track(notes([40])),
        track(b"\xff\xff\xff\x7f\x90\x30\x64"),
        track(b"\x83\x80\x00\x90\x30\x64"),
        chunk(b"MTrk", notes([40]) + b"\xff" * 6 + END),
        chunk(b"MTrk", notes([40]), size=9999),
    ],
    ids=["after a gap", "for days", "minutes later", "broken", "cut short"],
)
def test_leftovers_never_spoil_the_song(leftovers):
    with pytest.warns(SynthWarning) as caught:
        song = parse_song("song", header() + track(notes([60])) + leftovers)
    assert struck(song) == [(0, 60)] and song.length_s == 0.5
    assert any("left out what follows" in str(each.message) for each in caught)
