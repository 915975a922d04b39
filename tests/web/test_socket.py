"""What a page is told, and what it can ask."""

import asyncio
import random
from pathlib import Path

import aiohttp
import pytest

from synth import Parameter, Patch, parameters, user_patch_folder
from synth.patch.table.mixer import amount_parameter
from synth.web import modules
from synth.web.controls import position_of, value_at
from tests.libraries import sample, tone, tuned_font
from tests.panel.player import write_song

CUTOFF = {"module": "filter", "key": "filter.cutoff_hz"}


async def load(page, name):
    sound = (await page.do("browse", search=name, category="", font=""))["sounds"][0]
    await page.do("load", sound=sound["id"])
    await page.sees(lambda: page.pieces["head"]["id"] == sound["id"])


async def drop(served, http, files, module=""):
    form = aiohttp.FormData()
    for name, content in files.items():
        form.add_field("file", content, filename=name)
    async with http.post(f"{served.address}files?module={module}", data=form) as response:
        return (await response.json()).get("error")


async def test_every_parameter_is_on_the_edit_page(served, page):
    font, wave = tuned_font((0, 0, "A")), sample("a.wav", tone(375, 2048 / 44100))
    tabs = page.pieces["layout"]["tabs"].values()
    names = [name for cards in tabs for card in cards for name in " ".join(card).split()]
    seen = set()
    for number, values in enumerate([
        {"oscN.wave": "pwm", "oscN.unison": 2, "sampler.file": font, "body.type": "voice"},
        {"oscN.wave": "string", "lfoN.shape": "steps", "sampler.file": wave},
        {"oscN.wave": wave, "oscN.partials": [1], "filterN.type": "ladder",
         "filter.type": "ladder"},
    ]):  # fmt: skip
        patch = Patch()
        patch.name = str(number)
        for key, value in values.items():
            for each in {key.replace("N", digit) for digit in "1234"} & parameters().keys():
                patch[each] = value
        served.synth.load(patch)
        await page.sees(lambda name=patch.name: page.pieces["head"]["name"] == name)
        seen |= {
            each["key"] for name in names for each in page.pieces[f"module:{name}"]["controls"]
        }
    assert parameters().keys() - seen == set()


def test_a_new_section_gets_a_card(monkeypatch):
    monkeypatch.setattr(modules, "SECTIONS", (*modules.SECTIONS, "granular"))
    assert modules.layout()["Voice"][-1] == ["granular"]


def test_a_place_and_its_value_agree():
    fader = Parameter("master.volume_db", "number", 0.0, "", "dB", -96, 12)
    assert [value_at(fader, at) for at in (0, 0.1, 0.708, 1)] == [-96, -68, 0, 12]
    vibrato = amount_parameter("voice.semitones")
    assert [value_at(vibrato, at) for at in (0.45, 0.5, 0.55)] == [-0.19, 0, 0.19]
    for row in (fader, vibrato, *(each for each in parameters().values() if each.kind == "number")):
        for at in (0.2, 0.41, 0.77, 1):
            assert position_of(row, row.check(value_at(row, at))) == pytest.approx(at, abs=0.025)


async def test_pages_knobs_and_osc_stay_in_step(served, connect):
    first, second = await connect(), await connect()

    async def all_show(text):
        for page in (first, second):
            await page.sees(lambda page=page: page.control(*CUTOFF.values())["text"] == text)

    served.osc.tell("/subscribe")
    served.osc.ask("/param/filter/q")
    await first.do("type", text="1.5k", **CUTOFF)
    await all_show("1.5 kHz")
    assert served.osc.hears("/param/filter/cutoff_hz") == [1500]
    served.osc.tell("/param/filter/cutoff_hz", 20.0)
    await all_show("20 Hz")
    await second.do("learn", **CUTOFF)
    await first.sees(lambda: first.control(*CUTOFF.values())["midi"]["isLearning"])
    served.keyboard.play([0xB0, 21, 0], [0xB0, 21, 80], [0xB0, 21, 127])
    await all_show("20 kHz")
    assert first.control(*CUTOFF.values())["midi"]["knob"] == "CC 21, channel 1"
    await first.do("undo")
    await all_show("1.5 kHz")


async def test_a_drag_that_began_on_another_sound_is_left_out(served, page):
    subject = page.pieces["head"]["subject"]
    await load(page, "warm-pad")
    reply = await page.ask("turn", position=0, subject=subject, **CUTOFF)
    assert "the sound has changed" in reply["error"] and served.synth.get(CUTOFF["key"]) > 20
    await page.do("turn", position=0, subject=subject, module="master", key="master.volume_db")
    assert served.synth.volume_db == -96


async def test_a_key_sounds_until_the_last_page_lets_go(served, connect):
    first, second = await connect(), await connect()
    for page, notes in [(first, (60, 64)), (second, (60, 67))]:
        for note in notes:
            await page.send("note", note=note, velocity=100)
    await second.sees(lambda: second.pieces["displays"]["keys"] == [60, 64, 67])
    await first.socket.close()
    await second.sees(lambda: second.pieces["displays"]["keys"] == [60, 67])


async def test_a_page_that_has_frozen_holds_up_nobody_and_loses_its_notes(served, connect):
    frozen, other = await connect(), await connect()
    await frozen.send("note", note=60, velocity=100)  # It reads nothing more, so no ping either.
    for _ in range(60):
        await frozen.send("browse", id=1, search="", category="", font="")
    await other.do("type", text="500", **CUTOFF)
    await other.sees(lambda: other.control(*CUTOFF.values())["text"] == "500 Hz")
    await other.sees(lambda: other.pieces["displays"]["keys"] == [])
    assert served.synth.sounding_notes == []


async def test_a_gig_is_built_and_saved(served, page, config):
    for name in ("warm-pad", "organ-trio", "harp"):
        sound = (await page.do("browse", search=name, category="", font=""))["sounds"][0]
        await page.do("add_song", sound=sound["id"])
    await page.do("move", song=1, to=0)
    await page.do("type", module="entry", key="title", text="Opener")
    await page.do("remove", song=2)
    await page.do("save_list", name="Friday", mayReplace=False)
    await page.do("put_list_away")
    await page.do("open_list", name="friday.toml")
    await page.sees(lambda: page.control("mixer", "part2.mute"))
    stage = page.pieces["stage"]
    assert (stage["now"], stage["next"], stage["playing"]) == ("Opener", "Warm Pad", 0)
    await page.do("turn", module="mixer", key="part2.gain_db", position=0.5)
    await page.do("type", module="mixer", key="part1.mute", text="on")
    assert (served.synth.get("part2.gain_db"), served.synth.get("part1.mute")) == (-12, True)


async def test_saving_asks_before_it_replaces(page, write):
    mine = write("config/livesynth/patches/mine.toml", "filter.q = 7")
    assert (await page.ask("save", name="Mine", mayReplace=False))["wouldReplace"]
    assert mine.read_text() == "filter.q = 7"
    await page.do("save", name="Mine", mayReplace=True)
    await page.do("type", text="500", **CUTOFF)
    await page.do("save", name="Mine", mayReplace=False)
    assert "500" in mine.read_text()


async def test_a_dropped_font_plays_and_opens_into_its_presets(served, page, http):
    font = tuned_font((0, 0, "Piano"), (0, 4, "Rhodes"))
    assert await drop(served, http, {"my bank.sf2": font.read_bytes()}) is None
    await page.sees(lambda: page.pieces["head"]["name"] == "Piano")
    (listed,) = (await page.do("browse", search="my bank", category="sampled", font=""))["sounds"]
    (rhodes,) = (await page.do("browse", search="rho", category="", font=listed["id"]))["sounds"]
    await page.do("favourite", sound=rhodes["id"], isFavourite=True)
    (starred,) = (await page.do("browse", search="", category="favourites", font=""))["sounds"]
    await page.do("load", sound=starred["id"])
    await page.sees(lambda: page.pieces["head"]["name"] == "Rhodes")


@pytest.mark.filterwarnings("ignore:.*frame size")
async def test_a_dropped_wave_goes_to_its_module_and_a_song_plays(served, page, http):
    wave = sample("a.wav", tone(44100 / 2048, 4096 / 44100)).read_bytes()
    assert await drop(served, http, {"buzz.wav": wave}, "osc2") is None
    assert served.synth.get("osc2.wave") == str(user_patch_folder().resolve() / "buzz.wav")
    await page.do("type", module="osc1", key="osc1.wave", text="buzz.wav")
    await page.sees(lambda: len(page.pieces["module:osc1"]["picture"]["frames"]) == 2)
    assert await drop(served, http, {"song.mid": write_song(Path("a.mid")).read_bytes()}) is None
    await page.sees(lambda: page.pieces["status"]["isPlaying"])
    assert "too large" in await drop(served, http, {"large.toml": b"#" * (5 << 20)})
    async with http.post(f"{served.address}files", data=b"no form") as response:
        assert (response.status, await response.json()) == (
            400,
            {"error": "the files did not arrive whole"},
        )


async def test_a_take_is_listed_and_plays_again(served, page):
    await page.do("record")
    await page.send("note", note=60, velocity=100)
    await page.sees(lambda: page.pieces["displays"]["keys"] and page.pieces["status"]["recording"])
    await page.do("record")
    await page.sees(lambda: not page.pieces["status"]["recording"])
    takes = (await page.do("files"))["takes"]
    assert sorted(take["name"][-4:] for take in takes) == [".mid", ".wav"]
    await page.do("open_song", name=next(take["name"] for take in takes if take["isMidi"]))
    assert served.synth.transport.length_s > 0


@pytest.mark.parametrize("seed", range(2))
async def test_any_command_gets_an_answer_or_a_plain_refusal(served, page, seed):
    chance = random.Random(seed)
    verbs = [
        "turn", "step", "type", "reset", "learn", "forget", "route", "choose_routing", "go", "move",
        "remove_routing", "choose_part", "remove", "undo", "redo", "next", "previous", "split",
        "remove_part", "cancel", "play", "rewind", "mark_loop", "tap", "note", "x",
    ]  # fmt: skip
    odd = [
        None,
        True,
        -1,
        0,
        1,
        0.5,
        10**30,
        float("nan"),
        "",
        "lfo1",
        "filter.q",
        "\0",
        "1",
        [],
        {},
    ]
    fields = "position steps text source target routing part song to note velocity footswitch"
    for _ in range(300):
        command = {name: chance.choice(odd) for name in fields.split() if chance.random() < 0.7}
        if chance.random() < 0.6:
            piece = chance.choice([name for name in page.pieces if name.startswith("module:")])
            keys = [each["key"] for each in page.pieces[piece]["controls"]]
            command |= {"module": piece.partition(":")[2], "key": chance.choice(keys or odd)}
        verb = chance.choice(verbs[:6] if "module" in command else verbs)
        reply = await (page.send if verb == "note" else page.ask)(verb, **command)
        assert "Error(" not in (reply or {}).get("error", ""), (verb, command, reply)
        await asyncio.sleep(0.002)
    await page.do("cancel")
    await load(page, "harp")
