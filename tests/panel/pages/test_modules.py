"""The controls that are more than a row of the table: macros and an LFO's steps."""

from textual import events

from synth import Routing
from tests.measure import patch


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
