"""`synth play --web` and `--osc`."""

import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import aiohttp
import pytest
import segno

from tests.remote import PageSocket, page_address
from tests.rig import Player, needs_posix, wait_for

SILENT = ("init", "--device", "none")


@needs_posix
def test_the_address_is_printed_and_drawn_before_ready_and_opens(write):
    browser = write("browser", '#!/bin/sh\necho "$1" > opened\n')
    browser.chmod(0o755)
    with Player(*SILENT, "--web", 0, "--open", environment={"BROWSER": str(browser)}) as player:
        address, (*code, page, ready) = page_address(player), player.output
        assert page.startswith("page: http://127.0.0.1:") and ready.startswith("ready")
        halves = [
            [each in dark for each in line[2:-3]] for line in code[1:] for dark in (" ▄", " ▀")
        ]
        wanted = [list(map(bool, row)) for row in segno.make_qr(address, error="l").matrix]
        assert halves[: len(wanted)] == wanted
        opened = browser.with_name("opened")
        wait_for(lambda: opened.exists() and opened.read_text().strip() == address)
        if sys.platform == "linux":  # where all of 127.0.0.0/8 is loopback
            with pytest.raises(ConnectionRefusedError):
                socket.create_connection(("127.0.0.2", urlsplit(address).port))
        assert player.finish(signal.SIGTERM) == 0


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        player = Player(*SILENT, "--web", port := taken.getsockname()[1])
        assert player.finish() == 1
    assert f"--web: cannot listen on port {port}" in player.errors[-1]


def test_without_the_flags_their_libraries_are_not_imported():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "synth",
        "play",
        *SILENT,
        "--seconds",
        "0.1",
    ]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported and "aiohttp" not in imported and "pythonosc" not in imported


@needs_posix
async def test_the_terminal_and_a_page_stay_in_step():
    from tests.terminal import Terminal

    with Terminal(*SILENT, "--web", 0) as terminal:
        terminal.shows("cutoff")
        address = terminal.text.split("page: ")[1].split()[0]
        async with aiohttp.ClientSession() as http:
            page = PageSocket(await http.ws_connect(address + "socket"))
            await page.do("type", module="filter", key="filter.cutoff_hz", text="1234")
            terminal.shows("1.23 kHz")
            terminal.type("9")
            await page.sees(lambda: page.control("master", "master.volume_db")["text"] == "-1.0 dB")
        terminal.forget()
        terminal.type("\x10")
        terminal.shows(address)
        terminal.type("\x11")
        assert terminal.process.wait(60) == 0
