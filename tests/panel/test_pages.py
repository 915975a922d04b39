"""The matrix, a setup's parts, the browser, saving and recording, through the panel."""

import mido
import soundfile
from textual import events

from synth import Part, Patch, Routing, Setup, user_patch_folder
from synth.panel.key_reports import KeyboardFlags, KeyUp
from tests.measure import patch


async def test_routings_are_added_edited_and_removed(open_panel):
    async with open_panel() as hands:
        await hands.press("3")
        await hands.sees("Nothing is modulated yet")
        await hands.press("plus")
        await hands.enter("cutoff")
        await hands.sees("▸source")
        await hands.press("right", "down", "down", "pageup", "down", "enter")
        await hands.enter("wheel")
        wanted = Routing("lfo2", "filter.cutoff_hz", 2, "modwheel")
        await hands.until(lambda: hands.synth.patch.routings == (wanted,))
        await hands.sees("▸via")
        await hands.press("m")
        await hands.sees("not a routing")
        await hands.press("up", "up", "enter")
        await hands.enter("gain")
        await hands.sees("0.0 dB")  # two octaves mean nothing to a level
        await hands.until(lambda: hands.app.screen is hands.app.front)
        await hands.click("- remove")
        await hands.until(lambda: hands.synth.patch.routings == ())
        await hands.press("ctrl+z", "ctrl+z")
        await hands.until(lambda: hands.synth.patch.routings == (wanted,))


async def test_a_chosen_part_is_the_one_edited_and_played(open_panel):
    parts = [Part(patch(name=f"Voice {n}"), channel=n % 16 + 1) for n in range(40)]
    async with open_panel(Setup(parts)) as hands:
        await hands.press("5", "pagedown", "pagedown", "down")
        await hands.sees("22/40 Voice 21")
        await hands.press("enter", "down", "enter")
        await hands.enter("c#3")
        await hands.until(lambda: hands.synth.patch.parts[21].keys == (49, 127))
        await hands.until(lambda: hands.app.screen is hands.app.front)
        await hands.press("1", "pagedown")
        await hands.until(lambda: hands.synth.get("filter.cutoff_hz", 21) == 10000)
        assert hands.synth.get("filter.cutoff_hz", 20) == 20000
        assert hands.desk.keys.channel == 5


async def test_a_patch_grows_into_a_setup(open_panel):
    async with open_panel() as hands:
        await hands.press("5", "minus")
        await hands.sees("at least one part")
        await hands.press("plus")
        await hands.enter("poly-keys")
        await hands.sees("2/2")
        assert [part.patch for part in hands.synth.patch.parts] == [
            Patch(),
            Patch.load("poly-keys"),
        ]
        await hands.press("ctrl+z")
        await hands.until(lambda: hands.synth.patch == Patch())


async def test_the_browser_searches_both_banks(open_panel):
    user_patch_folder().mkdir(parents=True)
    patch(name="Mine", description="[b]Quite[/b] unheard of").save(user_patch_folder() / "m.toml")
    (user_patch_folder() / "broken.toml").write_text("[osc1")
    async with open_panel() as hands:
        await hands.press("b")
        await hands.sees("[b]Quite[/b]")
        await hands.enter("zzzz")
        await hands.sees('nothing matches "zzzz"')
        await hands.press("ctrl+u")
        await hands.enter("UNHEARD yours")
        await hands.sees("◂ Mine")
        await hands.until(lambda: hands.app.screen is hands.app.front)
        await hands.press("full_stop")
        await hands.sees("◂ Init")
    assert any("broken.toml" in line for line in hands.desk.notices.parting_lines)


async def test_keys_typed_ahead_reach_the_dialog(open_panel):
    async with open_panel() as hands:
        for key in ["tab", "tab", "pageup", "b", *"warm", "enter"]:
            hands.app.post_message(events.Key(key, None))
        await hands.sees("◂ Warm Pad")
        assert hands.synth.active_voices == 0
    assert Patch.load("init-unsaved-1")["env1.t1"] > 0.005


async def test_saving_asks_before_it_replaces_another_sound(open_panel):
    user_patch_folder().mkdir(parents=True)
    path = user_patch_folder() / "dark-night.toml"
    patch(name="Precious").save(path)
    async with open_panel() as hands:
        await hands.press("pagedown")
        await hands.sees("Init*")
        await hands.press("ctrl+s")
        await hands.enter("Init")
        await hands.sees("is a factory sound")
        await hands.press("ctrl+u")
        await hands.enter("../Dark Night")
        await hands.sees("Enter again replaces it")
        assert Patch.load(path).name == "Precious"
        await hands.press("enter")
        await hands.sees("Dark Night ▸")
        assert Patch.load("dark-night")["filter.cutoff_hz"] == 10000
        await hands.press("pagedown", "ctrl+s")
        await hands.until(lambda: Patch.load(path)["filter.cutoff_hz"] == 5010)
    assert hands.desk.notices.parting_lines == [f"saved {path}"]
    assert list(user_patch_folder().rglob("*.toml")) == [path]


async def test_playing_is_recorded_and_captured(open_panel, tmp_path):
    async with open_panel() as hands:
        await hands.press("c")
        await hands.sees("nothing has been played")
        hands.app.post_message(KeyboardFlags(2))
        await hands.press("ctrl+r", "x", "a")
        await hands.sees("● REC")
        await hands.until(lambda: hands.live.recent_audio(4800).any())
        hands.app.post_message(KeyUp(ord("a")))
        x, y = await hands.find("▏s")
        await hands.mouse(events.MouseDown, x + 1, y)
        await hands.until(lambda: 74 in hands.synth.sounding_notes)
        await hands.mouse(events.MouseUp, x + 1, y)
        await hands.until(lambda: not hands.synth.active_voices)
        await hands.press("ctrl+r", "c")
        await hands.sees("saved the last ten minutes")
    (take,), (played,) = tmp_path.glob("init-*.wav"), tmp_path.glob("init-*.mid")
    assert abs(soundfile.read(take)[0]).max() > 0.05
    assert [each.note for each in mido.MidiFile(played) if each.type == "note_on"] == [72, 74]
    assert f"recorded {take.name}" in hands.desk.notices.parting_lines
