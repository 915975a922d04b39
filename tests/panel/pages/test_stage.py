import mido

from synth import Patch, SetList, user_patch_folder
from synth.editing.set_lists import set_list_folder
from synth.panel.widgets.large_text import large_text
from tests.measure import cc, patch


async def test_the_browser_builds_and_saves_a_set_list(open_panel):
    user_patch_folder().mkdir(parents=True)
    patch(name="Mine").save(mine := user_patch_folder() / "mine.toml")
    async with open_panel() as player:
        await player.press("b", "ctrl+x")
        await player.sees("the set list is empty")
        await player.press("ctrl+a", "up", "ctrl+a", "ctrl+a", "ctrl+x")
        await player.sees("0 Init, 1 Mine ")
        await player.press("ctrl+l")
        await player.enter("Friday")
        await player.sees("0 Init, 1 Mine ")
        await player.press("escape")
        await player.is_back()
        await player.press("full_stop")
        await player.sees("◂ 1 Mine")
        await player.press("pagedown", "ctrl+s", "comma", "comma")
        assert player.synth.get("filter.cutoff_hz") == 10000  # as it was saved, not first loaded
    assert SetList.load(set_list_folder() / "friday.toml") == SetList(["init", mine], "Friday")


async def test_keys_programs_and_a_footswitch_step_through_it(open_panel, tmp_path):
    SetList(["saw-lead", "init", "warm-pad", "init"], "Friday").save(tmp_path / "friday.toml")
    async with open_panel() as player:
        await player.drop("friday.toml")
        await player.press("7")
        await player.sees("NOW 0 Saw Lead")
        await player.sees("NEXT 1 Init")
        assert large_text("Saw Lead", 78, 4)[0] in player.screen
        player.synth.send(mido.Message("program_change", program=3))
        await player.sees("NEXT 0 Saw Lead")
        await player.press("b", "down")
        await player.until(lambda: player.synth.patch != Patch())
        await player.press("escape")
        await player.is_back()
        assert player.synth.program == 3
        await player.press("comma", "tab", "tab", "m")
        await player.sees("Press the footswitch")
        for value in (127, 0):
            player.synth.send(cc(80, value))
        await player.sees("program.next now follows CC 80")
        before = player.synth.program
        player.synth.send(cc(80, 127))
        await player.sees(f"NOW {(before + 1) % 4} ")


async def test_an_unsaved_set_list_is_kept(open_panel, tmp_path):
    SetList(["saw-lead", "init", "warm-pad"], "Friday").save(tmp_path / "friday.toml")
    async with open_panel() as player:
        await player.drop("friday.toml")
        await player.press("7", "shift+down", "down", "minus")
    (kept,) = set_list_folder().iterdir()
    assert SetList.load(kept).sounds == ["init", "saw-lead"]
    assert str(kept) in player.state.notices.closing_lines[-1]


async def test_master_controls_outlast_the_sound(open_panel):
    async with open_panel() as player:
        await player.press("9", "9", "7", "tab", "down", "right", "down", "right", "full_stop")
        await player.sees("vol -2 dB  +1 st  soft")
        await player.press("up", "up", "m")
        for value in (127, 0):
            player.synth.send(cc(40, value))
        await player.sees("vol -96 dB")


def test_large_letters_fit_their_room():
    assert large_text("hé", 7, 3) == ["█ █ █▀▀", "█▀█ █▀ ", "▀ ▀ ▀▀▀"]
    for text in ("", "音", "I", "A very long name indeed, with more than fits"):
        for width, rows in [(-2, -1), (3, 2), (78, 5), (138, 17)]:
            lines = large_text(text, width, rows)
            assert len(lines) <= max(rows, 0) and all(len(line) <= width for line in lines)
