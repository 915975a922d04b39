"""What a set list's song brings with it, and what the list keeps."""

import random

import mido
import numpy as np
import pytest

from synth import ListedSong, Part, SetList, Setup, Synth, SynthWarning
from tests.host.playing import song
from tests.measure import RATE, cc, db, hz, patch, pitch_hz, rms

SOUNDS = ["init", "harp", "saw-lead", "warm-pad", "sub-bass"]


def with_list(entries):
    instrument = Synth(sample_rate=RATE)
    instrument.set_list = SetList(entries)
    instrument.program = 0
    return instrument


def test_a_song_adds_to_the_master_controls_while_it_is_played(tmp_path):
    patch({"osc1.wave": "sine", "env1.t4": 0.01}).save(sine := tmp_path / "sine.toml")
    instrument = with_list([sine, ListedSong(sine, "Low", 92, -2, -3), sine])
    instrument.transpose, instrument.volume_db = 1, -6

    def hear():
        instrument.note(69, hold_s=0.6)
        audio = instrument.render(RATE)[RATE // 10 : RATE // 2, 0]
        return pitch_hz(audio), db(rms(audio))

    _, usual_db = hear()
    for change, note, level_db in [(1, 68, -3), (2, 70, 0), (1, 68, -3), (None, 70, 0)]:
        if change is None:
            instrument.load(patch({"osc1.wave": "sine"}))
        else:
            instrument.send(mido.Message("program_change", program=change))
        assert hear() == pytest.approx((hz(note), usual_db + level_db), abs=0.05)
        assert (instrument.transpose, instrument.volume_db, instrument.tempo_bpm) == (1, -6, 92)


def test_a_backing_is_cued_with_its_song_and_leaves_with_it(tmp_path):
    song([(0, "904564"), (9000, "804500")]).save(backing := tmp_path / "opener.mid")
    verse, chorus = (ListedSong(name, backing=backing) for name in ("init", "harp"))
    with pytest.warns(SynthWarning, match="gone.mid"):
        instrument = with_list([verse, chorus, ListedSong("init", backing="gone.mid")])
    transport = instrument.transport
    assert not instrument.render(RATE).any() and transport.path == backing
    transport.play()
    assert rms(instrument.render(RATE)) > 1e-3
    instrument.program = 1
    assert instrument.transport is transport and transport.is_playing
    instrument.program = 2
    assert instrument.transport is None and not transport.is_playing
    instrument.program = 0
    assert instrument.transport.position_s == 0 and not instrument.transport.is_playing


def test_the_footswitch_goes_on_from_where_the_list_was_left():
    instrument = with_list(SOUNDS)
    instrument.learn("program.next")
    for value in (127, 0):
        instrument.send(cc(80, value))
    instrument.program = 2
    for sound in ("harp", "tine-piano"):
        instrument.load(sound)
    assert instrument.program is None and instrument.next_program == 3
    instrument.send(cc(80, 127))
    assert instrument.program == 3


def test_each_entry_keeps_its_own_edits_until_its_file_changes(tmp_path):
    patch().save(path := tmp_path / "mine.toml")
    instrument = with_list([path, path, "harp"])
    instrument.set("filter.q", 5)
    instrument.program = 2
    instrument.update(Setup([Part(instrument.patch), Part(patch())]))
    instrument.program = 1
    assert instrument.get("filter.q") != 5
    instrument.program = 0
    assert instrument.get("filter.q") == 5
    instrument.program = 2
    assert len(instrument.parts) == 2 and instrument.program == 2
    patch({"filter.q": 2.25}).save(path)
    instrument.program = 0
    assert instrument.get("filter.q") == 2.25


@pytest.mark.parametrize("seed", range(10))
def test_the_place_and_the_edits_follow_their_songs_as_the_list_is_edited(seed):
    chance, edits = random.Random(seed), {}
    songs = [ListedSong(chance.choice(SOUNDS), f"song {number}") for number in range(7)]
    instrument, present = with_list(songs), songs[0]
    for _ in range(25):
        action, one = chance.random(), chance.randrange(len(songs))
        if action < 0.4:
            instrument.program, present = one, songs[one]
        elif action < 0.6:
            edits[present] = float(np.round(chance.uniform(2, 9), 2))
            instrument.set("filter.q", edits[present])
        elif action < 0.9 or songs[one] == present:
            songs.insert(chance.randrange(len(songs)), songs.pop(one))
        else:
            del songs[one]
        instrument.set_list = SetList(songs)
        assert instrument.program == songs.index(present)
        wanted = edits.get(present, Synth(present.sound).get("filter.q"))
        assert instrument.get("filter.q") == wanted
