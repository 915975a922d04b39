"""Preparing a gig on the panel: songs, the mixer, and work that must not be lost."""

import warnings

import mido
from textual import events

from synth import ListedSong, Part, Patch, SetList, Setup, SynthWarning, user_patch_folder
from synth.editing.set_lists import set_list_folder
from synth.editing.sound import zones
from synth.panel.launch import _greet
from tests.measure import cc, patch
from tests.panel.player import write_song


def drafts():
    return sorted(user_patch_folder().glob("unsaved/*.toml"))


def hurry(player, *keys):
    """All at once, as over a slow connection. A word stands for its letters."""
    for key in keys:
        for each in [key] if key in ("enter", "down", "plus", "backspace", "right") else key:
            player.app.post_message(events.Key(each, each if len(each) == 1 else None))


async def test_a_song_is_added_described_and_shown(open_panel, tmp_path):
    write_song(tmp_path / "walk.mid")
    async with open_panel() as player:
        hurry(player, "7", "plus", "harpx", "backspace", "enter", "plus", "init", "enter")
        await player.until(lambda: player.state.set_list.sounds == ["harp", "init"])
        await player.press("enter", "tab", "n")
        hurry(player, "enter", "[b]Air", "enter", "down", "down", "enter", "92", "enter", "down")
        hurry(player, "right", "down", "down", "enter", "walk.mid", "enter", "down")
        hurry(player, "enter", "Count in four. " * 4, "enter")
        await player.sees("NOW 1 [b]Air  Init  92 bpm  +1 st  walk.mid")
        await player.sees(" ".join(["Count in four."] * 4))
        await player.sees("■ 0:00")
        assert player.synth.tempo_bpm == 92


async def test_removing_and_moving_songs_can_be_undone(open_panel, tmp_path):
    songs = tuple(ListedSong("init", title) for title in "ABC")
    SetList(songs).save(tmp_path / "friday.toml")
    async with open_panel() as player:
        await player.drop("friday.toml")
        await player.press("7", "shift+down", "down", "minus")
        assert player.synth.set_list.songs == songs[1::-1]
        await player.press("ctrl+z", "ctrl+z")
        assert player.synth.set_list.songs == songs and player.synth.program == 0
        await player.press("ctrl+y")
        assert player.synth.set_list.songs == (songs[1], songs[0], songs[2])
        await player.press("ctrl+w")
        assert player.synth.set_list is None


async def test_a_tweak_comes_back_and_saving_it_updates_the_entry(open_panel, tmp_path):
    SetList([ListedSong("init", "One"), "harp"]).save(tmp_path / "friday.toml")
    async with open_panel() as player:
        await player.drop("friday.toml")
        for _ in range(2):
            await player.press("pagedown", "full_stop", "comma")
        await player.sees("Init*")
        assert player.synth.get("filter.cutoff_hz") < 6000 and len(drafts()) == 1
        await player.press("ctrl+s")
        await player.enter("Dark")
        await player.is_back()
        assert player.synth.set_list.songs[0] == ListedSong(
            user_patch_folder() / "dark.toml", "One"
        )
        assert player.synth.program == 0 and not drafts()
    assert Patch.load("dark").description == ""


async def test_a_draft_that_a_list_names_is_never_deleted(open_panel):
    async with open_panel() as player:
        state = player.state
        state.editor.rebuild(lambda sound: zones.with_part_added(sound, Patch.load("harp").path))
        await player.until(lambda: state.editor.draft)
        state.set_list.add(draft := state.editor.draft)
        state.set_list.save(set_list_folder() / "friday.toml", "Friday")
        state.save_sound(layer := user_patch_folder() / "layer.toml", "Layer")
        assert SetList.load(set_list_folder() / "friday.toml").sounds == [str(draft)]
        assert state.set_list.sounds == [str(layer)]
        state.set_list.put_away()
        await player.press("b")
        hurry(player, "unsaved")
        await player.sees("delete the draft")
        await player.press("ctrl+d")
        await player.sees("is in use")
        (set_list_folder() / "friday.toml").unlink()
        await player.press("ctrl+d")
        assert not drafts()


async def test_knobs_that_are_played_leave_no_drafts(open_panel):
    async with open_panel() as player:
        await player.press("m")
        player.synth.send(cc(20, 10))
        await player.sees("now follows")
        player.synth.send(cc(20, 11))
        await player.sees("◇")
        await player.sees("turn the knob to 20 kHz to take over filter.cutoff_hz")
        for _ in range(4):
            for value in (0, 127, 50):
                player.synth.send(cc(20, value))
            await player.until(lambda: player.state.editor.is_edited)
            await player.press("full_stop")
        assert not drafts()


async def test_a_split_is_played_and_each_part_gets_a_fader(open_panel):
    async with open_panel(Setup([Part(patch(name="Keys")), Part(patch(name="Bass"))])) as player:
        await player.press("5", "down", "slash")
        await player.sees("Play the lowest key")
        for key in (55, 48):
            player.synth.note(key, hold_s=0.01)
            wanted = [(key, 127), (0, key - 1)]
            await player.until(lambda w=wanted: [part.keys for part in player.synth.parts] == w)
            await player.press("slash")
        await player.press("escape", "enter", "n", "left", "m")
        player.synth.send(cc(21, 5))
        await player.sees("part2.gain_db now follows CC 21")
        await player.press("down", "down", "right")
        await player.sees("muted")
        await player.press("ctrl+z")
        assert not player.synth.parts[1].mute
        await player.press("1", "m", "m")
        assert player.synth.learning == "part2.filter.cutoff_hz"


async def test_plus_adds_from_anywhere_on_its_page_and_search_knows_the_labels(open_panel):
    async with open_panel() as player:
        await player.press("3")
        for label in ("pitch", "attack", "release", "env2 release"):
            hurry(player, "plus", label, "enter")
        await player.until(lambda: len(player.synth.patch.routings) == 4)
        targets = [routing.target for routing in player.synth.patch.routings]
        assert targets == ["osc1.semitones", "env1.t1", "env1.t4", "env2.t4"]


async def test_a_typed_value_is_in_the_unit_shown_and_for_the_sound_shown(open_panel):
    async with open_panel() as player:
        await player.sees("release")
        await player.click("attack")
        hurry(player, "enter", "20", "enter")
        await player.until(lambda: player.synth.get("env1.t1") == 0.02)
        hurry(player, "enter", "300")
        await player.sees("A number alone is in ms")
        player.synth.send(mido.Message("program_change", program=1))
        await player.until(lambda: player.state.editor.sound.name != "Init")
        await player.press("enter")
        await player.sees("the sound has changed")
        assert not player.state.editor.is_edited


async def test_an_errors_cause_shows_and_so_does_a_warning_from_the_start(open_panel, tmp_path):
    (folder := tmp_path / ("a long name " * 6 + "x")).mkdir()
    (path := folder / "bad.toml").write_text("[filter]\nq = -5\n")
    async with open_panel() as player:
        await player.drop(str(path))
        await player.sees("not -5")
        notices = player.state.notices
        notices.history.clear()
        with warnings.catch_warnings(record=True), notices.noting_warnings():
            for text in ("the knobs are damaged", "the rate is refused"):
                warnings.warn(text, SynthWarning, stacklevel=1)
        _greet(player.state, has_page=False)
        await player.sees("the knobs are damaged (and 1 more")


async def test_a_loop_is_marked_as_the_song_plays(open_panel, tmp_path):
    async with open_panel() as player:
        await player.drop(str(write_song(tmp_path / "walk.mid")))
        transport = player.synth.transport
        transport.pause()
        for place_s in (30, 45):
            transport.seek(place_s)
            await player.press("6", "q")
        await player.sees("0:45.0")
        assert transport.loop_range_s == (30, 45) and transport.position_s == 30
        await player.press("q")
        assert transport.loop_range_s is None
