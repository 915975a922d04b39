"""What the panel shows, and how its controls answer keys, the mouse and MIDI."""

import threading
import warnings

import pytest
from textual import events
from textual.binding import Binding

from synth import Patch, SynthWarning, parameters
from synth.panel.app import Panel
from synth.panel.controls import section_controls
from synth.panel.displays import Displays
from synth.panel.front import Front
from synth.panel.lists import Listing
from synth.panel.module import Module
from synth.panel.pages import PAGES
from synth.panel.rows import Rows
from synth.panel.typing_keys import NOTE_KEYS
from tests.measure import cc, patch, write_raw

SIZES = [(80, 24), (140, 42)]
FILTERED = {"filter.type": "lowpass", "filter.cutoff_hz": 1000}


@pytest.mark.parametrize("size", SIZES)
async def test_first_screen_holds_the_instrument(open_panel, size):
    async with open_panel(patch(FILTERED, name="Velvet"), size) as hands:
        await hands.sees("▸cutoff")
        for text in (
            "Velvet", "OSC1", "saw", "FILTER", "1 kHz", "ANALOGUE", "ENV1", "release", "50 ms",
            "-12.0 dB", "SCOPE", "10k", "out none", "2.7 ms", "MIDI none", "voices 0", "load",
            "underruns", "rec 0:00", "MIDI learn", "panic", "^q quit", "? keys",
        ):  # fmt: skip
            await hands.sees(text)
        assert ("ENV3" in hands.screen) == (size != (80, 24))


@pytest.mark.parametrize("size", SIZES)
async def test_every_parameter_has_a_control(open_panel, size, tmp_path):
    write_raw(tmp_path / "table.raw", [0.5] * 1024 + [-0.5] * 1024)
    async with open_panel(size=size) as hands:
        for number in range(len(PAGES)):
            await hands.press(str(number + 1))
        await hands.sees("ZONE")
        listings = [each for module in hands.app.query(Module) for each in module.tabs.values()]
        reached = set()
        for name, value in [
            ("wave", "blep-pulse"), ("wave", "string"), ("wave", "table.raw"), ("partials", [1]),
        ]:  # fmt: skip
            for osc in ("osc1", "osc2", "osc3"):
                hands.desk.editor.set(f"{osc}.{name}", value)
            hands.desk.editor.set("filter.type", "ladder" if name == "partials" else "off")
            reached |= {control.key for listing in listings for control in listing()}
        assert reached == set(parameters())
        for section in {key.partition(".")[0] for key in reached}:
            labels = [control.label for control in section_controls(hands.desk.editor, section)]
            assert len(set(labels)) == len(labels) and max(map(len, labels)) <= 8


async def test_keys_turn_a_control_and_its_drawing_follows(open_panel):
    async with open_panel(patch(FILTERED)) as hands:
        drawing = hands.text_of(hands.app.focused).splitlines()[1:4]
        await hands.press("pageup", "right")
        await hands.sees("2.14 kHz")
        assert hands.synth.get("filter.cutoff_hz") == 2140
        assert hands.text_of(hands.app.focused).splitlines()[1:4] != drawing
        await hands.press("down", "right")
        await hands.sees("highpass")
        await hands.press("backspace")
        await hands.until(lambda: hands.synth.get("filter.type") == "off")
        await hands.press("tab", "tab", "n")
        await hands.sees("env2.t1: Attack")
        drawing = hands.text_of(hands.app.focused).splitlines()[1:5]
        await hands.press("pageup")
        await hands.until(lambda: hands.text_of(hands.app.focused).splitlines()[1:5] != drawing)
        assert hands.synth.get("env2.t1") > 0.005 == hands.synth.get("env1.t1")


async def test_a_typed_value_is_checked_and_plays_no_notes(open_panel):
    async with open_panel() as hands:
        await hands.press("enter")
        await hands.enter("sad")
        await hands.sees("must be a number from 20 to 20000")
        assert hands.synth.active_voices == 0
        await hands.press("escape", "enter")
        await hands.enter("1.5 kHz")
        await hands.until(lambda: hands.synth.get("filter.cutoff_hz") == 1500)


async def test_the_mouse_drags_rolls_and_clicks(open_panel):
    async with open_panel(size=(140, 42)) as hands:
        x, y = await hands.find("cutoff")
        await hands.mouse(events.MouseDown, x + 9, y)
        await hands.until(lambda: hands.synth.get("filter.cutoff_hz") == 20)
        await hands.mouse(events.MouseMove, 139, y)
        await hands.mouse(events.MouseUp, 139, y)
        await hands.until(lambda: hands.synth.get("filter.cutoff_hz") == 20000)
        await hands.mouse(events.MouseScrollDown, x + 12, y)
        await hands.sees("18.7 kHz")
        await hands.click("saw")
        await hands.click("vowels")
        await hands.until(lambda: hands.synth.get("osc1.wave") == "vowels")
        await hands.until(lambda: hands.app.screen is hands.app.front)
        await hands.click("undo")
        await hands.until(lambda: hands.synth.get("osc1.wave") == "saw")
        await hands.click("4 Effects")
        await hands.sees("REVERB")
        await hands.click("←→ turn")
        await hands.until(lambda: hands.synth.get("chorus.mix") == 0.01)


async def test_controls_follow_a_patchs_knob_and_a_learnt_one(open_panel):
    sound = Patch()
    sound.cc = {21: "analogue.drive"}
    async with open_panel(sound) as hands:
        hands.synth.send(cc(21, 64))
        await hands.sees("10.6")
        await hands.press("m")
        await hands.sees("turn a knob")
        for value in (127, 64):
            hands.synth.send(cc(40, value))
        await hands.sees("filter.cutoff_hz now follows CC 40")
        await hands.sees("650 Hz")
        await hands.press("M")
        await hands.until(lambda: not hands.synth.knobs)
        await hands.press("m", "escape")
        await hands.until(lambda: hands.synth.learning is None)


async def test_displays_move_with_the_sound_and_rest_in_silence(open_panel):
    async with open_panel() as hands:
        displays = hands.app.query_one(Displays)
        at_rest = hands.text_of(displays).splitlines()[:-1]
        hands.synth.note_on(60)
        hands.synth.note_on(120)
        await hands.sees("voices 2")
        await hands.until(lambda: " dB" in hands.text_of(displays))
        assert hands.text_of(displays).splitlines()[:-1] != at_rest
        assert "▸" in hands.text_of(hands.app.front.piano)
        await hands.press("space")
        await hands.until(lambda: displays.is_at_rest)
        assert hands.text_of(displays).splitlines()[:-1] == at_rest


async def test_a_warning_from_another_thread_is_shown_and_kept(open_panel, capsys):
    message = "the disk is full, " + "and so on, " * 8 + "to the very end"
    async with open_panel() as hands:
        thread = threading.Thread(target=warnings.warn, args=[message, SynthWarning])
        thread.start()
        thread.join()
        await hands.sees("the disk is full")
        await hands.press("i")
        await hands.sees("to the very end")
    assert hands.desk.notices.parting_lines == [f"warning: {message}"]
    assert capsys.readouterr().err == ""


async def test_names_stay_plain_text(open_panel):
    sound = Patch()
    sound.name = "[red]x[/]\x1b[2J"
    async with open_panel(sound, (140, 42)) as hands:
        await hands.press("5")
        await hands.until(lambda: hands.screen.count(r"[red]x[/]\x1b[2J") == 2)
        assert "\x1b" not in hands.screen


async def test_it_lives_through_any_size(open_panel):
    async with open_panel() as hands:
        hands.synth.note_on(60)
        for size, page in [((20, 6), "3"), ((1, 1), "5"), ((300, 90), "2"), ((80, 24), "1")]:
            hands.app.post_message(events.Resize.from_dimensions(size, None))
            await hands.until(lambda size=size: hands.app.screen.size == size)
            await hands.press(page, "down", "question_mark", "escape")
        await hands.sees("FILTER")
        assert hands.app.failure is None


async def test_the_layout_follows_a_resize_behind_a_dialog(open_panel):
    async with open_panel() as hands:
        await hands.press("question_mark")
        await hands.sees("KEYS")
        hands.app.post_message(events.Resize.from_dimensions((140, 42), None))
        await hands.until(lambda: hands.app.screen.size == (140, 42))
        await hands.press("escape")
        await hands.sees("ENV3")


def test_no_command_hides_behind_a_note_key():
    keys = {
        key
        for owner in (Panel, Front, Rows, Module, Listing)
        for binding in Binding.make_bindings(owner.BINDINGS)
        for key in binding.key.lower().split(",")
    }
    assert "b" in keys and keys.isdisjoint(NOTE_KEYS + "zx")


async def test_a_fault_in_the_panel_is_kept_for_the_caller(open_panel, capsys):
    with pytest.raises(ZeroDivisionError):
        async with open_panel() as hands:
            hands.app.call_later(lambda: 1 / 0)
            await hands.until(lambda: hands.app.failure)
    assert isinstance(hands.app.failure, ZeroDivisionError)
    assert "Traceback" not in capsys.readouterr().err


async def test_it_ends_when_told_to_or_when_the_stream_does(open_panel):
    told = []
    async with open_panel(should_stop=lambda: bool(told)) as hands:
        told.append(True)
        await hands.until(lambda: hands.app.return_code == 0)
    async with open_panel() as hands:
        hands.live.close()
        await hands.until(lambda: hands.app.return_code == 0)


async def test_the_keys_on_the_help_page_can_be_clicked(open_panel):
    async with open_panel() as hands:
        await hands.press("left")
        for key, cutoff_is_default in [("ctrl+z", True), ("ctrl+y", False), ("backspace", True)]:
            await hands.click("? keys")
            await hands.sees("a key on this page")
            await hands.click(key)
            await hands.until(lambda: hands.app.screen is hands.app.front)
            await hands.until(
                lambda wanted=cutoff_is_default: (
                    (hands.synth.get("filter.cutoff_hz") == 2e4) == wanted
                )
            )
