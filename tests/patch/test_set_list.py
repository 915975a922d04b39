"""Set lists of songs, and their files."""

import dataclasses
import pickle
import shutil
from pathlib import Path

import pytest

from synth import ListedSong, SetList, SynthError

FROZEN = Path(__file__).parent / "format2" / "set-list.toml"


def test_format_two_is_read_for_ever():
    backing = str(FROZEN.resolve().parent / "songs" / "opener.mid")
    notes = "Count in four.\nStop on the one."
    opener = ListedSong("jazz-club", "Opener", 92, -2, -3, backing, notes)
    listed = SetList.load(FROZEN)
    assert listed == SetList([opener, "harp"], "Friday")
    assert listed.sounds == ["jazz-club", "harp"] and listed.songs[0] == opener


def test_a_song_stays_with_its_sound_and_its_comments(tmp_path):
    listed = SetList.load(path := shutil.copy(FROZEN, tmp_path))
    listed.sounds.reverse()
    listed.sounds.append("init")
    assert [song.title for song in listed.songs] == ["", "Opener", ""]
    assert dataclasses.replace(listed, name="Other").songs == listed.songs
    assert pickle.loads(pickle.dumps(listed)).songs == listed.songs
    listed.save(path)
    text = Path(path).read_text()
    assert '# The first half\n[[song]]\ntitle = "Opener"' in text and "# for the singer" in text
    assert '"songs/opener.mid"' in text and SetList.load(path).songs == listed.songs


def test_a_list_of_sounds_moves_to_format_two_only_when_it_must(tmp_path):
    (path := tmp_path / "old.toml").write_text('format = 1\nsounds = [\n  "harp",  # slow\n]\n')
    SetList.load(path).save(path)
    assert path.read_text().startswith("format = 1")
    SetList([ListedSong("harp", "Air")], "old").save(path)
    assert "format = 2" in path.read_text() and "# slow" in path.read_text()
    assert SetList.load(path).songs == (ListedSong("harp", "Air"),)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tempo_bpm = 5", r"\[\[song\]\] 1: tempo_bpm .* 20 to 400"),
        ("transpose = 0.5", "transpose"),
        ("volume_db = nan", "volume_db"),
        ("title = 3", "title must be text"),
        ("backing = 3", "path"),
        ("backing = false", "path"),
        ("titel = 'x'", 'did you mean "title"'),
        ("[[song]]", "2: sound is missing"),
    ],
)
def test_a_bad_song_is_named(tmp_path, line, cause):
    (path := tmp_path / "bad.toml").write_text(f'format = 2\n[[song]]\nsound = "harp"\n{line}\n')
    with pytest.raises(SynthError, match=cause):
        SetList.load(path)
