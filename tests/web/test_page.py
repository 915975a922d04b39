"""The page in Chromium, served by `synth play` from an installed wheel."""

import re
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from scipy import signal as filters

from tests.measure import db
from tests.remote import CHROMIUM, OFFLINE, OscClient, page_address
from tests.rig import Player, wait_for

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

ROOT = Path(__file__).parents[2]
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    install = [sys.executable, "-m", "uv", "pip", "install", "-q", "--no-deps", "--offline"]
    subprocess.run([*install, "--target", folder / "site", *folder.glob("*.whl")], check=True)
    environment = {"PYTHONPATH": str(folder / "site")}
    where = [sys.executable, "-P", "-c", "import synth; print(synth.__file__)"]
    assert str(folder) in subprocess.check_output(where, env=environment, text=True)
    return environment


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def play(installed, browser):
    """Starts the synth, and opens its page, which must raise no error and fetch nothing else."""
    players, faults = [], []
    context = browser.new_context(viewport={"width": 1440, "height": 900}, has_touch=True)

    def started(*arguments, tab="edit", port=0):
        options = ("--device", "none", "--web", port, "--osc", 0)
        players.append(player := Player(*arguments, *options, environment=installed).says("ready"))
        player.osc = OscClient(int("".join(player.output).split("UDP port ")[1].split()[0]))
        if not context.pages:
            page, address = context.new_page(), page_address(player)
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on(
                "request",
                lambda sent: sent.url.startswith((address, "data:")) or faults.append(sent.url),
            )
            page.goto(f"{address}#{tab}")
            expect(page.locator(".sound-bar .name")).not_to_be_empty()
        return player, context.pages[0]

    yield started
    context.close()
    for player in players:
        player.osc.close()
        player.__exit__()
    assert faults == []


def slider(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, locator, across, up):
    locator.scroll_into_view_if_needed()
    x, y = centre(locator)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + across, y - up, steps=4)
    page.mouse.up()


def becomes(player, key, condition):
    address = "/param/" + key.replace(".", "/")
    wait_for(lambda: condition(*player.osc.ask(address)), key)


def lit(page):
    return page.locator(".keys .lit")


def test_a_knob_that_is_turned_is_heard_in_the_take(play):
    _, page = play("init", "--set", "filter.type=lowpass")
    drag(page, cutoff := slider(page, "filter cutoff"), 0, -110)
    expect(cutoff).to_have_attribute("aria-valuetext", "632 Hz")  # half way from 20 Hz to 20 kHz
    page.keyboard.down("h")  # A4
    expect(lit(page)).to_have_count(1)
    (record := page.get_by_role("button", name="Record")).click()
    expect(record).not_to_have_text(re.compile("Rec|0:00"))
    record.click()
    expect(record).to_have_text("Rec")
    page.keyboard.up("h")
    expect(lit(page)).to_have_count(0)

    page.get_by_role("tab", name="Browse").click()
    page.get_by_role("tab", name="Takes").click()
    row = page.locator(".row", has_text=".wav")
    row.get_by_role("button").click()
    wait_for(lambda: page.locator("audio").evaluate("audio => audio.currentTime > 0"))
    with page.expect_download() as download:
        row.get_by_role("link").click()
    audio, rate = soundfile.read(download.value.path(), always_2d=True)
    harmonics = np.arange(1, 9)
    stretch = audio[rate // 4 : 3 * rate // 4, 0]
    levels = np.abs(np.fft.rfft(stretch * np.hanning(len(stretch))))[220 * harmonics]
    gains = filters.freqz(*filters.butter(2, 632, fs=rate), 440 * harmonics, fs=rate)[1]
    wanted = np.abs(gains) / harmonics
    assert db(levels / levels[0]) == pytest.approx(db(wanted / wanted[0]), abs=0.1)


def test_pictures_and_sources_are_dragged(play):
    player, page = play("init", "--set", "filter.type=lowpass", "--set", "filter.cutoff_hz=200")
    width = page.locator("[data-module=filter] .area").bounding_box()["width"]
    drag(page, page.locator("[data-key='filter.cutoff_hz']"), width / 3, 30)
    becomes(player, "filter.cutoff_hz", lambda hz: abs(hz - 2000) < 50)
    becomes(player, "filter.q", lambda q: q > 1)
    handle = page.locator("[data-key='env1.t3']")
    x, y = centre(handle)
    drag(page, handle, 40, -30)
    wait_for(lambda: centre(handle) == pytest.approx((x + 40, y + 30), abs=2), "the handle")
    becomes(player, "env1.l3", lambda level: level < 80)

    page.get_by_role("combobox", name="lfo1 shape").select_option("steps")
    expect(page.locator("[data-module=lfo1] .step")).to_have_count(4)
    box = page.get_by_role("group", name="lfo1 steps").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + box["height"] / 4)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.7, box["y"] + box["height"] / 4)
    page.mouse.up()
    becomes(
        player, "lfo1.steps", lambda *steps: steps == pytest.approx((0.5, 0.5, 0.5, 0), abs=0.03)
    )

    chip, cutoff = (
        page.get_by_role("button", name="lfo1", exact=True),
        slider(page, "filter cutoff"),
    )
    (x, y), (to_x, to_y) = centre(chip), centre(cutoff)
    drag(page, chip, to_x - x, y - to_y)
    expect(slider(page, "amounts lfo1 → filter.cutoff_hz")).to_have_attribute(
        "aria-valuetext", "1 oct"
    )
    page.keyboard.down("a")
    expect(mark := cutoff.locator(".live")).to_be_visible()
    first = mark.get_attribute("transform")
    wait_for(lambda: mark.get_attribute("transform") != first, "movement")
    page.keyboard.up("a")
    page.keyboard.press("Control+z")
    expect(page.locator(".chosen-routing")).to_be_empty()

    page.get_by_role("tab", name="Effects").click()
    drag(page, page.locator("[data-key='eq.mid_hz']"), 0, 20)
    becomes(player, "eq.mid_db", lambda gain_db: gain_db > 3)


def test_it_works_by_keyboard_and_every_control_has_a_name(play):
    player, page = play("organ-trio", tab="stage")
    page.keyboard.press("Tab")
    session, roles = page.context.new_cdp_session(page), set()
    for tab in ("Browse", "Edit", "Stage", "Browse", "Edit"):
        page.keyboard.press("ArrowRight")
        expect(page.get_by_role("tabpanel", name=tab)).to_be_visible()
        for node in session.send("Accessibility.getFullAXTree")["nodes"]:
            if any(each["name"] == "focusable" for each in node.get("properties", [])):
                roles.add(node["role"]["value"])
                assert node["name"]["value"] or node["role"]["value"] == "generic", node
    assert roles >= {"slider", "switch", "combobox", "tab", "button", "searchbox"}
    pan = slider(page, "amp pan")
    pan.press("Home")
    becomes(player, "amp.pan", lambda place: place == -1)
    pan.press("PageUp")
    becomes(player, "amp.pan", lambda place: place == pytest.approx(-0.8))
    pan.press("Enter")
    page.keyboard.type("wide\n")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("amp.pan")
    expect(lit(page)).to_have_count(0)
    page.get_by_role("textbox").fill("0.25")
    page.keyboard.press("Enter")
    expect(pan).to_have_attribute("aria-valuetext", "0.25")
    expect(pan).to_be_focused()
    page.keyboard.press("m")
    expect(page.locator(".message")).to_contain_text("Turn a MIDI knob for amp.pan")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="lfo4", exact=True).press("Enter")
    pan.press("Enter")
    expect(slider(page, "amounts lfo4 → amp.pan")).to_be_visible()


def test_several_fingers_play_and_a_lost_page_says_so_and_comes_back(play):
    player, page = play("init")
    session = page.context.new_cdp_session(page)

    def touch(kind, **fingers):
        points = [
            dict(zip("xy", centre(page.get_by_label(key, exact=True)), strict=True), id=ord(name))
            for name, key in fingers.items()
        ]
        points = [each | {"y": each["y"] + 20} for each in points]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch("touchStart", a="C4", b="E4", c="G4")
    expect(lit(page)).to_have_count(3)
    touch("touchMove", a="C4", b="E4", c="A4")
    touch("touchEnd", b="E4")
    names = "keys => keys.map(key => key.ariaLabel)"
    wait_for(lambda: lit(page).evaluate_all(names) == ["C4", "A4"])

    player.process.send_signal(signal.SIGSTOP)  # as a network that has gone, it closes nothing
    expect(page.locator(".lost")).to_contain_text("lost")
    expect(page.locator(".keys .down")).to_have_count(0)
    player.process.send_signal(signal.SIGCONT)
    expect(page.locator(".lost")).to_be_empty()
    expect(lit(page)).to_have_count(0)

    player.finish(signal.SIGKILL)
    play("harp", port=urlsplit(page.url).port)
    expect(page.locator(".sound-bar .name")).to_have_text("Harp")


def test_a_dropped_file_is_taken_in_and_its_names_stay_text(play):
    _, page = play("init", tab="stage")
    keys = ("name", "category", "description", "macro1.name")
    text = "\n".join(f'{key} = "{MARKUP}"' for key in keys)
    transfer = page.evaluate_handle(
        "text => { const t = new DataTransfer();"
        " t.items.add(new File([text], 'né.toml')); return t }",
        text,
    )
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(slider(page, f"macros {MARKUP}")).to_be_visible()
    page.get_by_role("tab", name="Browse").click()
    page.get_by_role("button", name="yours", exact=True).click()
    expect(page.get_by_role("listitem")).to_have_text([f"né{MARKUP}{MARKUP}"])
    expect(page.locator("img")).to_have_count(0)
    page.locator("[type=file]").set_input_files(
        {"name": "a.sf2", "mimeType": "", "buffer": b"junk"}
    )
    expect(page.locator(".message")).to_contain_text("a.sf2")


def test_nothing_is_wider_than_the_screen(play):
    _, page = play("organ-trio")
    for width in (390, 820, 1440):
        page.set_viewport_size({"width": width, "height": 800})
        for tab in ("Stage", "Browse", "Edit", "Effects", "Matrix", "Parts", "Voice"):
            page.get_by_role("tab", name=tab, exact=True).click()
            spilling = page.locator(".instrument, main > *, .card").evaluate_all(
                "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
            )
            assert spilling == 0, (width, tab)
