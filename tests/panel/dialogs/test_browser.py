import mido
from textual import events

from synth import Part, Patch, Setup, patches, user_patch_folder
from synth.editing.browsing.favourites import favourites
from tests.measure import patch


async def test_the_browser_searches_both_banks(open_panel):
    user_patch_folder().mkdir(parents=True)
    patch(name="Mine", description="[b]Quite[/b] unheard of").save(user_patch_folder() / "m.toml")
    (user_patch_folder() / "broken.toml").write_text("[osc1")
    async with open_panel() as player:
        await player.press("b")
        await player.sees("[b]Quite[/b]")
        await player.enter("zzzz")
        await player.sees('nothing matches "zzzz"')
        await player.press("ctrl+u")
        await player.enter("UNHEARD yours")
        await player.sees("◂ Mine")
        await player.is_back()
        await player.press("full_stop")
        await player.sees("◂ 0 Init")
    assert any("broken.toml" in line for line in player.state.notices.closing_lines)


async def test_keys_typed_ahead_reach_the_dialog(open_panel):
    async with open_panel() as player:
        for key in ["tab", "tab", "pageup", "b", *"warm", "enter"]:
            player.app.post_message(events.Key(key, None))
        await player.sees(" Warm Pad ▸")
        assert player.synth.active_voices == 0
    assert Patch.load("init-unsaved-1")["env1.t1"] > 0.005


async def test_each_sound_can_be_played_and_escape_goes_back(open_panel):
    async with open_panel() as player:
        await player.press("pagedown", "b", "down")
        await player.until(lambda: player.synth.patch.path == patches()[1].path)
        await player.press("tab", "down", "q", "d")
        await player.until(lambda: player.synth.patch.path == patches()[2].path)
        await player.until(lambda: player.synth.sounding_notes == [64])
        await player.press("escape")
        await player.sees("Init*")
        assert player.synth.get("filter.cutoff_hz") == 10000
        await player.press("ctrl+z", "ctrl+z")
        await player.sees("nothing to undo")
        assert player.synth.patch == Patch()
    assert player.state.notices.closing_lines == []


async def test_quitting_in_the_browser_keeps_the_edits(open_panel):
    async with open_panel() as player:
        await player.press("pagedown", "b", "down")
        await player.until(lambda: player.synth.patch.name != "Init")
    assert Patch.load("init-unsaved-1")["filter.cutoff_hz"] == 10000


async def test_favourites_are_kept_and_come_first(open_panel):
    async with open_panel("saw-lead") as player:
        await player.press("b", "ctrl+f", "escape")
        await player.is_back()
        assert favourites() == {"saw-lead"}
        await player.press("b")
        program = [sound.name for sound in patches()].index("saw-lead")
        await player.sees(f"★{program:>3} saw-lead")
        assert "saw-lead" in player.text_of(player.app.screen.query_one(".listing")).split("\n")[0]
        await player.press("*")
        await player.sees(" 1 found.")
        await player.press("ctrl+f")
        assert favourites() == set()


async def test_a_sound_of_ones_own_is_described(open_panel):
    user_patch_folder().mkdir(parents=True)
    patch(name="Mine").save(path := user_patch_folder() / "mine.toml")
    async with open_panel() as player:
        await player.press("b", "up", "ctrl+e")
        await player.sees("CATEGORY")
        await player.enter("pads")
        await player.sees("DESCRIPTION")
        await player.enter("Slow")
        await player.sees("saved ")
    assert (Patch.load(path).category, Patch.load(path).description) == ("pads", "Slow")


async def test_a_factory_sound_is_described_as_an_edit(open_panel):
    async with open_panel() as player:
        await player.press("pagedown", "b", "ctrl+e")
        await player.sees("CATEGORY")
        await player.enter("pads")
        await player.sees("DESCRIPTION")
        await player.press("enter")
        await player.sees("ctrl+s saves")
        assert (player.synth.patch.category, player.synth.get("filter.cutoff_hz")) == ("pads", 1e4)
    assert Patch.load("init").category == "basic"


async def test_a_parts_sound_is_swapped_within_its_zone(open_panel):
    split = Setup([Part(patch(name="Low"), keys=(0, 59)), Part(Patch(), keys=(60, 127), pan=1)])
    async with open_panel(split) as player:
        await player.press("5", "down", "r")
        await player.enter("saw-lead")
        await player.sees("2/2 Saw Lead")
        lead = Part(Patch.load("saw-lead"), keys=(60, 127), pan=1)
        assert player.synth.patch.parts == [split.parts[0], lead]
        await player.is_back()
        await player.press("ctrl+z")
        await player.until(lambda: player.synth.patch == split)


async def test_escape_goes_back_to_general_midi(open_panel):
    async with open_panel("gm") as player:
        await player.press("b", "down")
        await player.until(lambda: player.synth.program is not None)
        await player.press("escape")
        await player.is_back()
        player.synth.send(mido.Message("program_change", channel=1, program=40))
        assert player.synth.program is None and player.synth.patch == player.state.editor.sound
