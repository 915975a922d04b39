"""`synth service`, and coming back to the gig after being killed."""

import shutil
import signal
import subprocess
import sys

import pytest

from synth import ListedSong, SetList, Synth
from synth.editing.notices import Notices
from synth.editing.opening import Opening
from synth.editing.settings import Memory
from tests.panel.player import write_song
from tests.rig import Player, wait_for


def service(*arguments, **options):
    command = [sys.executable, "-m", "synth", "service", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def reopen(sound=None, set_list=None):
    """As `synth play` does with its panel. Nothing is closed, as if it were then killed."""
    opening = Opening(has_view=True, is_fresh=False)
    instrument = opening.make_synth(Synth, sound, None, set_list, False, {})
    live = opening.connect(instrument.play, "none", None, ("nothing",), ())
    model = opening.model(live)
    model.follow()
    return model


def kill(model):
    model.follow()
    for _ in range(2):
        model.keep_what_is_due()
    model._memory.save()
    model.live.close()


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_unit(tmp_path):
    (folder := tmp_path / "100% my gig").mkdir()
    unit = service("--", "--set-list", 'a "b" 5% $HOME\\.toml', cwd=folder).stdout
    assert '--resume --set-list "a \\x22b\\x22 5%% $$HOME\\x5c.toml"\n' in unit
    (path := tmp_path / "livesynth.service").write_text(unit)
    checked = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, check=False)
    assert (checked.returncode, b"livesynth" in checked.stderr) == (0, False), checked.stderr


@pytest.mark.parametrize("option", ["--blok", "--fresh"])
def test_an_option_that_would_fail_at_boot_is_refused_now(option):
    refused = service("--", option)
    assert refused.returncode == 2 and option in refused.stderr and not refused.stdout


@pytest.mark.parametrize("is_saved", [True, False])
def test_the_list_its_place_the_tempo_and_the_song_come_back(is_saved, tmp_path):
    model = reopen()
    for name in ("harp", "saw-lead", "harp", "warm-pad"):
        model.set_list.add(Synth(name).patch.path)
    model.set_list.change(2, title="Encore", tempo_bpm=80)
    if is_saved:
        model.set_list.save(tmp_path / "friday.toml", "Friday")
    model.set_list.go_to(2)
    model.song.open(write_song(tmp_path / "walk.mid")).stop()
    model.synth.tempo_bpm = 97
    songs = model.set_list.songs
    wait_for(lambda: model.synth.tempo_bpm == 97)
    kill(model)
    kill(first := reopen())
    kill(reopen("init"))  # another sound for a moment does not end the gig
    again = reopen()
    transport = again.synth.transport
    kill(again)
    assert (again.set_list.songs, again.synth.next_program) == (songs, 3)
    assert again.synth.patch.name == "Init" and first.synth.program == 2
    assert again.set_list.is_edited != is_saved
    assert transport.path.name == "walk.mid" and not transport.is_playing
    assert again.synth.tempo_bpm == 97


def test_the_tempo_is_written_together_with_the_place(tmp_path):
    songs = [ListedSong("harp", tempo_bpm=70), ListedSong("init", tempo_bpm=90)]
    SetList(songs).save(path := tmp_path / "friday.toml")
    model = reopen(set_list=path)
    with model.live:
        model.keep_what_is_due()
        model.set_list.step(1)
        model.keep_what_is_due()
    kill(model := reopen())
    assert (model.synth.program, model.synth.tempo_bpm) == (1, 90)
    model = reopen()
    model.synth.tempo_bpm = 120
    kill(model)
    kill(model := reopen())
    assert model.synth.tempo_bpm == 120


def test_a_list_that_has_gone_is_a_warning_and_stays_remembered(tmp_path):
    SetList(["harp", "init"]).save(path := tmp_path / "friday.toml")
    kill(reopen(set_list=path))
    path.rename(tmp_path / "away.toml")
    kill(model := reopen())
    assert "friday.toml" in model.notices.history[0].text and not model.set_list.songs
    (tmp_path / "away.toml").rename(path)
    kill(model := reopen())
    assert model.set_list.sounds == ["harp", "init"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_without_a_screen_it_comes_back_at_the_same_song(tmp_path):
    SetList(["harp", ListedSong("saw-lead", "Two")]).save(path := tmp_path / "friday.toml")
    model = reopen(set_list=path)
    model.set_list.step(1)
    kill(model)
    for _ in range(2):
        with Player("--device", "none", "--resume", "--set-list", path) as player:
            player.says("ready: saw-lead").finish(signal.SIGKILL)
    assert Memory(Notices(), is_fresh=False).settings.program == 1
    with Player("--device", "none", "--set-list", path) as player:
        player.says("ready: harp")
