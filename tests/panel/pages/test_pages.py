"""The matrix, a setup's parts, saving and recording, through the panel."""

import mido
import soundfile
from textual import events

from synth import Part, Patch, Routing, Setup, user_patch_folder
from synth.panel.input.key_reports import KeyboardFlags, KeyUp
from tests.measure import patch


async def test_routings_are_added_edited_and_removed(open_panel):
    async with open_panel() as player:
        await player.press("3")
        await player.sees("Nothing is modulated yet")
        await player.press("plus")
        await player.enter("cutoff")
        await player.sees("▸source")
        await player.press("right", "down", "down", "pageup", "down", "enter")
        await player.enter("wheel")
        wanted = Routing("lfo2", "filter.cutoff_hz", 2, "modwheel")
        await player.until(lambda: player.synth.patch.routings == (wanted,))
        await player.sees("▸via")
        await player.press("m")
        await player.sees("cannot turn via")
        await player.press("up", "up", "enter")
        await player.enter("gain")
        await player.sees("0.0 dB")  # two octaves mean nothing to a level
        await player.is_back()
        await player.click("- remove")
        await player.until(lambda: player.synth.patch.routings == ())
        await player.press("ctrl+z", "ctrl+z")
        await player.until(lambda: player.synth.patch.routings == (wanted,))


async def test_a_chosen_part_is_the_one_edited_and_played(open_panel):
    parts = [Part(patch(name=f"Voice {n}"), channel=n % 16 + 1) for n in range(40)]
    async with open_panel(Setup(parts)) as player:
        await player.press("5", "pagedown", "pagedown", "down", "down", "down")
        await player.sees("22/40 Voice 21")
        await player.press("enter", "down", "enter")
        await player.sees("LOW KEY")
        await player.enter("c#3")
        await player.until(lambda: player.synth.patch.parts[21].keys == (49, 127))
        await player.is_back()
        await player.press("1", "pagedown")
        await player.until(lambda: player.synth.get("filter.cutoff_hz", 21) == 10000)
        assert player.synth.get("filter.cutoff_hz", 20) == 20000
        assert player.pilot.app.keys.channel == 5


async def test_a_patch_grows_into_a_setup(open_panel):
    async with open_panel() as player:
        await player.press("5", "minus")
        await player.sees("at least one part")
        await player.press("plus")
        await player.enter("poly-keys")
        await player.sees("2/2")
        assert [part.patch for part in player.synth.patch.parts] == [
            Patch(),
            Patch.load("poly-keys"),
        ]
        await player.press("ctrl+z")
        await player.until(lambda: player.synth.patch == Patch())


async def test_saving_asks_before_it_replaces_another_sound(open_panel):
    user_patch_folder().mkdir(parents=True)
    path = user_patch_folder() / "dark-night.toml"
    patch(name="Precious").save(path)
    async with open_panel() as player:
        await player.press("pagedown")
        await player.sees("Init*")
        await player.press("ctrl+s")
        await player.enter("Init")
        await player.sees("is a factory sound")
        await player.press("ctrl+u")
        await player.enter("../Dark Night")
        await player.sees("Enter again replaces it")
        assert Patch.load(path).name == "Precious"
        await player.press("enter")
        await player.sees("Dark Night ▸")
        assert Patch.load("dark-night")["filter.cutoff_hz"] == 10000
        await player.press("pagedown", "ctrl+s")
        await player.until(lambda: Patch.load(path)["filter.cutoff_hz"] == 5010)
    assert player.state.notices.closing_lines == [f"saved {path}"]
    assert list(user_patch_folder().rglob("*.toml")) == [path]


async def test_playing_is_recorded_and_captured(open_panel, tmp_path):
    async with open_panel() as player:
        await player.press("c")
        await player.sees("nothing has been played")
        player.app.post_message(KeyboardFlags(2))
        await player.press("ctrl+r", "x", "a")
        await player.sees("● REC")
        await player.until(lambda: player.live.recent_audio(4800).any())
        player.app.post_message(KeyUp(ord("a")))
        x, y = await player.find("▏s")
        await player.mouse(events.MouseDown, x + 1, y)
        await player.until(lambda: 74 in player.synth.sounding_notes)
        await player.mouse(events.MouseUp, x + 1, y)
        await player.until(lambda: not player.synth.active_voices)
        await player.press("ctrl+r", "c")
        await player.sees("saved the last ten minutes")
    (take,), played = tmp_path.glob("init-*.wav"), player.state.song.last_take
    assert abs(soundfile.read(take)[0]).max() > 0.05
    assert [each.note for each in mido.MidiFile(played) if each.type == "note_on"] == [72, 74]
    assert f"recorded {take.name}" in player.state.notices.closing_lines
