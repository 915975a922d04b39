"""What modules do beyond turning a row of the table."""

from textual import events

from synth import Routing
from synth.panel.pages.module import Module
from tests.measure import cc, patch, write_raw


async def test_a_macro_is_named_and_turned_on_the_first_page(open_panel):
    sound = patch({"macro1.name": "[b]Air"})
    sound.routings = [Routing("macro1", "amp.pan", 1)]
    async with open_panel(sound) as player:
        await player.click("[b]Air")
        await player.press("pageup")
        assert player.synth.get("macro1.value") == 0.1
        await player.press("n", "down", "enter")
        await player.enter("Dirt")
        await player.is_back()
        await player.press("n")
        await player.sees("▸Dirt")
        assert player.synth.get("macro2.name") == "Dirt"


async def test_steps_are_typed_turned_counted_and_drawn(open_panel):
    async with open_panel(patch({"lfo1.shape": "steps"})) as player:
        await player.press("2")
        module = player.app.focused

        async def choose(label):
            module.action_reveal([control.label for control in module.controls].index(label))
            await player.sees(f"▸{label}")

        await choose("steps")
        await player.press("enter")
        await player.enter("0.5 0")
        await player.is_back()
        await choose("length")
        await player.press("right", "down", "down", "pagedown")
        assert player.synth.get("lfo1.steps") == (0.5, -0.2, 0.5)
        left, top = module.region.offset
        await player.mouse(events.MouseDown, left + 2, top + 1)
        await player.mouse(events.MouseMove, module.region.right - 3, top + 9)
        await player.mouse(events.MouseUp, module.region.right - 3, top + 9)
        assert player.synth.get("lfo1.steps") == (1, -0.2, -1)


async def test_a_value_left_as_it_is_shown_is_not_rounded(open_panel):
    async with open_panel(patch({"filter.cutoff_hz": 1234.5})) as player:
        await player.press("enter")
        await player.sees("enter ok")
        await player.press("enter")
        await player.is_back()
        assert player.synth.get("filter.cutoff_hz") == 1234.5


async def test_sliders_envelopes_and_lfos_show_where_the_voice_is(open_panel):
    values = {"filter.type": "lowpass", "filter.cutoff_hz": 20, "env1.t1": 0, "lfo1.rate_hz": 1}
    routings = [("modwheel", "filter.cutoff_hz", 10), ("lfo1", "amp.pan", 0.1)]
    async with open_panel(patch(values, routings)) as player:
        assert "◆" not in player.screen
        player.synth.note_on(60)
        await player.sees("cutoff   ◆─────")
        player.synth.send(cc(1, 127))
        await player.sees("cutoff   ●────◆")
        player.state.notices.dismiss()
        await player.sees("filter.cutoff_hz (now 20 kHz)")
        envelope = next(each for each in player.app.query(Module) if each.tab == "env1")
        assert "◆" in player.text_of(envelope).splitlines()[1]  # held, at the top
        await player.press("2")
        seen = set()
        await player.until(lambda: seen.add(player.text_of(player.app.focused)) or len(seen) > 3)
        player.synth.note_off(60)
        await player.until(lambda: "◆" not in player.screen)


async def test_a_struck_sound_opens_on_its_source(open_panel):
    async with open_panel(patch({"osc1.level": 0, "modal.level": 1})) as player:
        await player.sees("stiffness")


async def test_an_organ_opens_on_its_drawbars_whose_title_is_in_view(open_panel):
    organ = patch({"osc1.level": 0, "noise.level": 0.01, "drawbars.level": 1})
    async with open_panel(organ) as player:
        await player.sees("bar1")
        assert "DRAWBARS" in player.screen


async def test_taking_the_mod_wheel_is_said_and_undone(open_panel):
    async with open_panel() as player:
        await player.press("m")
        player.synth.send(cc(1, 64))
        await player.sees("filter.cutoff_hz has taken the mod wheel")
        await player.press("ctrl+z")
        assert player.synth.knobs == ()


async def test_a_dropped_wavetable_goes_to_the_chosen_oscillator(open_panel, tmp_path):
    write_raw(path := tmp_path / "my table.raw", [0.5] * 1024 + [-0.5] * 1024)
    async with open_panel() as player:
        await player.click("OSC1")
        await player.press("n")
        await player.drop(f"'{path}' ")
        assert player.synth.get("osc2.wave") == str(path)
        await player.press("n", "enter")
        await player.enter(path.as_uri())
        await player.until(lambda: player.synth.get("osc3.wave") == str(path))
        await player.is_back()
        await player.drop("just some words")
        await player.sees("no such file")
        assert player.synth.active_voices == 0


async def test_the_selection_stays_while_a_row_above_it_comes_and_goes(open_panel):
    async with open_panel() as player:
        await player.press("2", "down", "down", "right", "right")
        assert player.synth.get("lfo1.sync") == "8/1"
        await player.press("backspace")
        await player.sees("▸sync")
        assert player.synth.patch == patch()
