"""What the browser's page costs the synth, and how soon a touch is heard.

`synth play --web` runs on a JACK server, while another program plays chords. Its Edit page is
open in Chromium on the same machine, or on a socket that only asks for what a tablet would.
A touch is timed from the sending of the page's message to its first sample on the audio port.
"""

import asyncio
import contextlib
import random
import tempfile
import time
from pathlib import Path

import aiohttp
import numpy as np
import psutil
from playwright.async_api import async_playwright

from benchmarks.panel import PLAYING_S, SETTLING_S, SILENCE_S, SOUND, performance, share_of_a_core
from tests.remote import CHROMIUM, OFFLINE, PageSocket, page_address
from tests.rig import RATE, JackServer, Keyboard, Listener, Player

TOUCHES, ROUNDS, TAIL_S = 200, 2, 6
AT_ONCE = ("--set", "env1.t1=0", "--set", "env1.t4=0.002", "--set", "osc1.wave=sine")


@contextlib.contextmanager
def playing(server, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        environment = server.environment | {"XDG_CONFIG_HOME": folder}
        with Player(*arguments, "--web", 0, environment=environment, cwd=folder) as player:
            time.sleep(SETTLING_S)
            yield player


@contextlib.asynccontextmanager
async def edit_page(player):
    async with async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = await browser.new_page(viewport={"width": 1440, "height": 900})
        await page.goto(page_address(player) + "#edit")
        await asyncio.sleep(2)
        for process in psutil.Process().children(recursive=True):
            for thread in process.threads() if "chrom" in process.name() else ():
                psutil.Process(thread.id).nice(19)
        yield


@contextlib.asynccontextmanager
async def tablet(player):
    async with aiohttp.ClientSession() as http:
        page = PageSocket(await http.ws_connect(page_address(player) + "socket"))
        drawing = asyncio.create_task(page.sees(lambda: False))
        yield
        drawing.cancel()


PAGES = {"no page": contextlib.nullcontext, "a tablet's page": tablet, "Chromium": edit_page}


def costs(player, keyboard, log):
    """In silence, and playing; the underruns meanwhile, and those that found the synth at work."""
    process = psutil.Process(player.process.pid)
    time.sleep(TAIL_S)
    silent = share_of_a_core(process, lambda: time.sleep(SILENCE_S))
    before, _ = keyboard.underruns, log.read()
    played = share_of_a_core(process, lambda: keyboard.play(*performance()))
    ours = log.read().count("client = synth was not finished")
    return np.array([silent, played, keyboard.underruns - before, ours])


async def delays_ms(server, page, start, stop):
    listener, sent = Listener(server), []
    for _ in range(TOUCHES):
        await page.do("ping")
        sent.append(listener.client.frame_time)
        await page.send(**start)
        await asyncio.sleep(0.05)
        await page.send(**stop)
        await asyncio.sleep(random.uniform(0.15, 0.17))
    moves = np.abs(np.diff(listener.finish()[:, 0], prepend=0))
    sounding = np.append(listener.frames[moves > 0.001 * moves.max()], listener.frames[-1])
    return 1000 * (sounding[np.searchsorted(sounding, np.array(sent) - 128)] - sent) / RATE


async def measure(server, log):
    with Keyboard(server) as keyboard, playing(server, SOUND) as player:
        keyboard.wait_until_heard()
        runs = dict.fromkeys(PAGES, 0)
        for name in [*PAGES] * ROUNDS:
            async with PAGES[name](player):
                runs[name] += await asyncio.to_thread(costs, player, keyboard, log)
    with playing(server, "init", *AT_ONCE) as player:
        async with edit_page(player), aiohttp.ClientSession() as http:
            page = PageSocket(await http.ws_connect(page_address(player) + "socket"))
            key = {"do": "note", "note": 81}
            knob = {"do": "turn", "module": "osc1", "key": "osc1.level"}
            keys = await delays_ms(server, page, key | {"velocity": 127}, key | {"velocity": 0})
            await page.do(**knob, position=0)
            await page.send(**key, velocity=127)
            knobs = await delays_ms(server, page, knob | {"position": 1}, knob | {"position": 0})
    return runs, {"key": keys, "knob": knobs}


def rows() -> list[tuple[str, str, str]]:
    with (
        tempfile.NamedTemporaryFile() as written,
        Path(written.name).open() as log,
        JackServer("bench", waits_for_clients=False, log=written) as server,
    ):
        runs, delays = asyncio.run(measure(server, log))
    table = [
        (
            f"From a {name} to its sound: median, 95% and 99%",
            "{:.1f}, {:.1f} and {:.1f} ms".format(*np.percentile(times_ms, [50, 95, 99])),
            "10 ms",
        )
        for name, times_ms in delays.items()
    ]
    for name, (silent, played, underruns, ours) in runs.items():
        shares = f"{silent / ROUNDS:.1%} of a core in silence, {played / ROUNDS:.1%} playing"
        result = f"{shares}; {underruns:.0f} underruns in {ROUNDS * PLAYING_S} s"
        result += f", of which {ours:.0f} found the synth at work"
        table.append((f"With {name}", result, "under 5% more, and no more underruns"))
    return table
