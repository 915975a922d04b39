"""Sample libraries in the panel: browsing a font, saving, and loads that take a while."""

import threading

import pytest

from synth import Patch, user_patch_folder
from synth.formats.libraries import decoding
from tests.libraries import sample, sfz, tone, tuned_font


@pytest.fixture
def slow_disk(monkeypatch):
    """No sample is read to its end until this is set."""
    is_free, blocks = threading.Event(), decoding._blocks

    def slowly(sample):
        for block in blocks(sample):
            yield block[: len(block) // 2]
            is_free.wait(30)
            yield block[len(block) // 2 :]

    monkeypatch.setattr(decoding, "_blocks", slowly)
    yield is_free
    is_free.set()


async def test_a_font_opens_into_its_presets(open_panel, config):
    tuned_font((0, 0, "Piano"), (0, 4, "[b]EP\x1b[2J"), name=config / "libraries/my-bank.sf2")
    async with open_panel() as player:
        await player.press("b")
        await player.enter("my-bank")
        await player.sees("[b]EP\\x1b[2J")
        await player.press("down", "ctrl+f")
        await player.until(lambda: player.synth.get("sampler.preset") == "0:4")
        await player.press("escape")
        await player.sees("A SoundFont in")
        await player.press("escape")
        await player.until(lambda: player.synth.patch == Patch())
        await player.press("b")
        await player.enter("favourites")
        await player.sees("my-bank.sf2")
        assert player.synth.get("sampler.preset") == "0:4"


async def test_saving_asks_for_a_name_and_leaves_the_library_alone(open_panel):
    user_patch_folder().mkdir(parents=True)
    path = sfz("<region> sample=*sine", user_patch_folder() / "pure.sfz")
    async with open_panel(path) as player:
        await player.press("pagedown", "ctrl+s", "ctrl+u")
        await player.enter("Dark")
        await player.sees("saved")
    assert Patch.load("dark")["sampler.file"] == str(path) and path.read_text().startswith(
        "<region>"
    )


@pytest.mark.parametrize("is_cancelled", [False, True])
async def test_a_slow_load_shows_its_progress_while_the_keys_play_on(
    open_panel, slow_disk, is_cancelled
):
    path = sfz("<region> sample=1000.wav", "big.sfz")
    async with open_panel() as player:
        await player.drop(str(path))
        await player.sees("loading big 50%; esc cancels")
        await player.press("d")
        await player.until(lambda: player.synth.sounding_notes == [64])
        await player.press(*["escape"] * is_cancelled)
        slow_disk.set()
        await player.until(lambda: "loading" not in player.screen)
        assert player.synth.patch.name == ("Init" if is_cancelled else "big")


async def test_a_slow_load_that_fails_says_why(open_panel, slow_disk):
    path = sfz("<region> sample=1000.wav <region> sample=3000.wav")
    async with open_panel(size=(200, 40)) as player:
        await player.drop(str(path))
        await player.sees("loading")
        sample("3000.wav", tone(seconds=0.1))
        slow_disk.set()
        await player.sees("cut short")
        assert player.synth.patch == Patch()
