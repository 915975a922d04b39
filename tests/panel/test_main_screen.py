"""What the panel shows, and how its controls answer keys, the mouse and MIDI."""

import threading
import warnings

import pytest
from textual import events
from textual.binding import Binding

from synth import Patch, SynthWarning, parameters
from synth.panel.app import Panel
from synth.panel.input.typing_keys import NOTE_KEYS
from synth.panel.main_screen import MainScreen
from synth.panel.pages.layout import PAGES
from synth.panel.pages.lists import PartList
from synth.panel.pages.module import Module
from synth.panel.pages.settings import InputList
from synth.panel.pages.song import ChannelList
from synth.panel.pages.stage import FootswitchList, ProgramList
from synth.panel.widgets.displays import Displays
from synth.panel.widgets.listing import EditedListing
from synth.panel.widgets.rows import Rows
from tests.libraries import font, sample, tone
from tests.measure import cc, patch, write_raw

SIZES = [(80, 24), (140, 42)]
FILTERED = {"filter.type": "lowpass", "filter.cutoff_hz": 1000}


@pytest.mark.parametrize("size", SIZES)
async def test_first_screen_holds_the_instrument(open_panel, size):
    async with open_panel(patch(FILTERED, name="Velvet"), size) as player:
        await player.sees("▸cutoff")
        for text in (
            "Velvet", "OSC1", "saw", "FILTER", "1 kHz", "macro4", "ENV1", "attack", "5 ms",
            "-12.0 dB", "SCOPE", "10k", "out none", "2.7 ms", "MIDI none", "voices 0", "load",
            "vol 0 dB", "+0 st", "linear", "120 bpm", "8 Settings",
            "underruns", "rec 0:00", "MIDI learn", "panic", "^q quit", "? keys",
        ):  # fmt: skip
            await player.sees(text)
        assert ("ENV3" in player.screen) == (size != (80, 24))


@pytest.mark.parametrize("size", SIZES)
async def test_every_parameter_has_a_control(open_panel, size, tmp_path):
    write_raw(tmp_path / "table.raw", [0.5] * 1024 + [-0.5] * 1024)
    async with open_panel(size=size) as player:
        for number in range(len(PAGES)):
            await player.press(str(number + 1))
            assert all(rows.size.height > 2 for rows in player.app.main_screen.focus_chain)
        listings = [each for module in player.app.query(Module) for each in module.tabs.values()]
        reached = set()
        for changes in [
            {"wave": "pwm"}, {"wave": "string", "shape": "steps"}, {"wave": "table.raw"},
            {"partials": [1], "type": "ladder"}, {"type": "voice", "unison": 2},
            {"file": font()}, {"file": sample("one.wav", tone())},
        ]:  # fmt: skip
            for key, parameter in parameters().items():
                value = changes.get(key.partition(".")[2])
                if value and (parameter.kind != "choice" or value in parameter.choices):
                    player.state.editor.set(key, value)
            await player.until(lambda: not player.state.editor.loader.progress)
            for controls in (listing() for listing in listings):
                reached |= {control.key for control in controls}
                labels = [control.label for control in controls]
                assert len(set(labels)) == len(labels) and all(len(each) <= 9 for each in labels)
        assert set(parameters()) - reached == set()


async def test_keys_turn_a_control_and_its_drawing_follows(open_panel):
    async with open_panel(patch(FILTERED)) as player:
        drawing = player.text_of(player.app.focused).splitlines()[1:4]
        await player.press("pageup", "right")
        await player.sees("2.14 kHz")
        assert player.synth.get("filter.cutoff_hz") == 2140
        assert player.text_of(player.app.focused).splitlines()[1:4] != drawing
        await player.press("down", "right")
        await player.sees("highpass")
        await player.press("backspace")
        await player.until(lambda: player.synth.get("filter.type") == "off")
        await player.press("tab", "tab", "n")
        await player.sees("env2.t1: Attack")
        drawing = player.text_of(player.app.focused).splitlines()[1:5]
        await player.press("pageup")
        await player.until(lambda: player.text_of(player.app.focused).splitlines()[1:5] != drawing)
        assert player.synth.get("env2.t1") > 0.005 == player.synth.get("env1.t1")


async def test_a_typed_value_is_checked_and_plays_no_notes(open_panel):
    async with open_panel() as player:
        await player.press("enter")
        await player.enter("sad")
        await player.sees("must be a number from 20 to 20000")
        assert player.synth.active_voices == 0
        await player.press("escape", "enter")
        await player.enter("1.5 kHz")
        await player.until(lambda: player.synth.get("filter.cutoff_hz") == 1500)


async def test_the_mouse_drags_rolls_and_clicks(open_panel):
    async with open_panel(size=(140, 42)) as player:
        x, y = await player.find("cutoff")
        await player.mouse(events.MouseDown, x + 9, y)
        await player.until(lambda: player.synth.get("filter.cutoff_hz") == 20)
        await player.mouse(events.MouseMove, 139, y)
        await player.mouse(events.MouseUp, 139, y)
        await player.until(lambda: player.synth.get("filter.cutoff_hz") == 20000)
        await player.mouse(events.MouseScrollDown, x + 12, y)
        await player.sees("18.7 kHz")
        await player.click("saw")
        await player.click("vowels")
        await player.until(lambda: player.synth.get("osc1.wave") == "vowels")
        await player.is_back()
        await player.click("undo")
        await player.until(lambda: player.synth.get("osc1.wave") == "saw")
        await player.click("4 Effects")
        await player.sees("REVERB")
        await player.click("←→ turn")
        await player.until(lambda: player.synth.get("distortion.mix") == 0.01)


async def test_controls_follow_a_patchs_knob_and_a_learnt_one(open_panel):
    sound = Patch()
    sound.cc = {21: "filter.q"}
    async with open_panel(sound) as player:
        player.synth.send(cc(21, 64))
        await player.sees("3.21")
        await player.press("m")
        await player.sees("turn a knob")
        for value in (127, 64):
            player.synth.send(cc(40, value))
        await player.sees("filter.cutoff_hz now follows CC 40")
        await player.sees("650 Hz")
        await player.press("M")
        await player.until(lambda: not player.synth.knobs)
        await player.press("m", "escape")
        await player.until(lambda: player.synth.learning is None)


async def test_displays_move_with_the_sound_and_rest_in_silence(open_panel):
    async with open_panel() as player:
        displays = player.app.query_one(Displays)
        at_rest = player.text_of(displays).splitlines()[:-1]
        player.synth.note_on(60)
        player.synth.note_on(120)
        await player.sees("voices 2")
        await player.until(lambda: " dB" in player.text_of(displays))
        assert player.text_of(displays).splitlines()[:-1] != at_rest
        assert "▸" in player.text_of(player.app.main_screen.piano)
        await player.press("space")
        await player.until(lambda: displays.is_at_rest)
        assert player.text_of(displays).splitlines()[:-1] == at_rest


async def test_a_warning_from_another_thread_is_shown_and_kept(open_panel, capsys):
    message = "the disk is full, " + "and so on, " * 8 + "to the very end"
    async with open_panel() as player:
        thread = threading.Thread(target=warnings.warn, args=[message, SynthWarning])
        thread.start()
        thread.join()
        await player.sees("the disk is full")
        await player.press("i")
        await player.sees("to the very end")
    assert player.state.notices.closing_lines == [f"warning: {message}"]
    assert capsys.readouterr().err == ""


async def test_names_stay_plain_text(open_panel):
    sound = Patch()
    sound.name = "[red]x[/]\x1b[2J"
    async with open_panel(sound, (140, 42)) as player:
        await player.press("5")
        await player.until(lambda: player.screen.count(r"[red]x[/]\x1b[2J") == 2)
        assert "\x1b" not in player.screen


async def test_it_lives_through_any_size(open_panel):
    async with open_panel() as player:
        player.synth.note_on(60)
        for size, page in zip(
            [(20, 6), (1, 1), (300, 90), (9, 30), (1, 1), (80, 24)], "357861", strict=True
        ):
            await player.resize(size)
            await player.press(page, "down", "question_mark", "escape")
        await player.sees("FILTER")
        assert player.app.failure is None


async def test_the_layout_follows_a_resize_behind_a_dialog(open_panel):
    async with open_panel() as player:
        await player.press("question_mark")
        await player.sees("KEYS")
        await player.resize((140, 42))
        await player.press("escape")
        await player.sees("ENV3")


def test_no_command_hides_behind_a_note_key():
    keys = {
        key
        for owner in (Panel, MainScreen, Rows, Module, EditedListing, PartList, InputList,
                      ChannelList, FootswitchList, ProgramList)
        for binding in Binding.make_bindings(owner.BINDINGS)
        for key in binding.key.lower().split(",")
    }  # fmt: skip
    assert "b" in keys and keys.isdisjoint(NOTE_KEYS + "zx")


async def test_a_fault_in_the_panel_is_kept_for_the_caller(open_panel, capsys):
    with pytest.raises(ZeroDivisionError):
        async with open_panel() as player:
            player.app.call_later(lambda: 1 / 0)
            await player.until(lambda: player.app.failure)
    assert isinstance(player.app.failure, ZeroDivisionError)
    assert "Traceback" not in capsys.readouterr().err


async def test_it_ends_when_told_to_or_when_the_stream_does(open_panel):
    told = []
    async with open_panel(should_stop=lambda: bool(told)) as player:
        told.append(True)
        await player.until(lambda: player.app.return_code == 0)
    async with open_panel() as player:
        player.live.close()
        await player.until(lambda: player.app.return_code == 0)


async def test_the_keys_on_the_help_page_can_be_clicked(open_panel):
    async with open_panel() as player:
        await player.press("left")
        for key, cutoff_is_default in [("ctrl+z", True), ("ctrl+y", False), ("backspace", True)]:
            await player.click("? keys")
            await player.sees("a key on this page")
            await player.click(key)
            await player.is_back()
            await player.until(
                lambda wanted=cutoff_is_default: (
                    (player.synth.get("filter.cutoff_hz") == 2e4) == wanted
                )
            )


async def test_a_resize_keeps_the_chosen_controls(open_panel):
    async with open_panel() as player:
        await player.press("4", "tab", "down")
        effect = player.app.focused.control.key
        await player.press("1")
        await player.click("ENV1")
        await player.press("n", "n", "down", "down")
        await player.sees("env3.t2:")
        for size in [(140, 42), (80, 24)]:
            await player.resize(size)
            await player.until(lambda size=size: ("OSC3" in player.screen) == (size[0] > 80))
            await player.sees("env3.t2:")
        await player.press("4")
        await player.sees(f"{effect}:")


async def test_the_ladders_resonance_is_called_that(open_panel):
    async with open_panel(patch({"filter.type": "ladder"})) as player:
        await player.sees(" resonance ●")


async def test_commands_work_under_caps_lock(open_panel):
    async with open_panel() as player:
        await player.press("B")
        await player.sees("SOUNDS")
