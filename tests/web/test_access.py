"""Nobody else gets in, and a page reaches only the user's sounds, libraries and takes."""

import asyncio
import os
import shutil
import socket
import stat
from pathlib import Path
from types import SimpleNamespace

import aiohttp
import pytest

from synth import SynthWarning, user_patch_folder
from synth.web.address import page_addresses
from synth.web.secret import lasting_secret
from tests.libraries import sample, tone, tuned_font
from tests.remote import SECRET
from tests.rig import needs_posix

FROZEN = Path(__file__).parents[1] / "released" / "format1"
TAKE = "init-20260101-120000.wav"
UPGRADE = {
    "Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}  # fmt: skip


def status_of(served, path, method="GET", **headers):
    """The path goes as it is, which no client library would allow."""
    lines = [f"{key}: {value}" for key, value in ({"Host": served.host} | headers).items()]
    host, port = served.host.split(":")
    with socket.create_connection((host, int(port)), 60) as connection:
        connection.sendall("\r\n".join([f"{method} {path} HTTP/1.1", *lines, "", ""]).encode())
        return int(connection.recv(100).split()[1])


def test_every_request_needs_the_secret(served):
    wrong = [
        "",
        "/x",
        f"/{SECRET[:-1]}",
        f"/{SECRET}0",
        f"/{SECRET.upper()}",
        "/%ff",
        f"/x/{SECRET}",
    ]
    for start in wrong:
        for path in ("/", "/main.js", f"/takes/{TAKE}"):
            assert status_of(served, start + path) == 403
        assert status_of(served, f"{start}/socket", **UPGRADE) == 403
        assert status_of(served, f"{start}/files", "POST") == 403
    assert status_of(served, f"/{SECRET}") == 302
    assert status_of(served, f"/{SECRET}/") == status_of(served, f"/{SECRET}/main.js") == 200
    assert status_of(served, f"/{SECRET}/socket", **UPGRADE) == 101


def test_a_foreign_host_or_origin_is_refused(served):
    port = served.host.split(":")[1]
    hosts = ["other.invalid", f"localhost.other.invalid:{port}", f"192.0.2.1:{port}", "a@localhost"]
    origins = ["http://other.invalid", "null", "http://127.0.0.1:1", f"https://{served.host}", ""]
    foreign = [{"Host": each} for each in hosts] + [{"Origin": each} for each in origins]
    for headers in [*foreign, {"Host": hosts[0], "Origin": f"http://{hosts[0]}"}]:
        assert status_of(served, f"/{SECRET}/", **headers) == 403
        assert status_of(served, f"/{SECRET}/socket", **headers, **UPGRADE) == 403
    for host in (f"localhost:{port}", f"[::1]:{port}", f"{socket.gethostname()}:{port}"):
        assert status_of(served, f"/{SECRET}/", Host=host, Origin=f"http://{host}") == 200


@needs_posix
async def test_only_the_page_and_the_takes_can_be_fetched(served, page, http, write):
    write("diary.wav", "private")
    Path("link-20260101-120000.wav").symlink_to("diary.wav")
    content = sample(TAKE, tone()).read_bytes()
    await page.do("refresh")
    assert (await page.do("files"))["takes"] == [{"name": TAKE, "isMidi": False}]
    async with http.get(f"{served.address}takes/{TAKE}", headers={"Range": "bytes=4-"}) as response:
        assert await response.read() == content[4:]
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    for path in [
        "../server.py", "..%2fserver.py", "styles/../../server.py", __file__, "takes/diary.wav",
        "takes/link-20260101-120000.wav", "takes/..%2f..%2fdiary.wav", "takes/%00",
    ]:  # fmt: skip
        assert await asyncio.to_thread(status_of, served, f"/{SECRET}/{path}") in (403, 404)


async def test_no_command_takes_a_path(served, page, write, tmp_path):
    sound, wave = write("elsewhere/secret.toml", "filter.q = 7"), sample("elsewhere/a.wav", tone())
    font = tuned_font((0, 0, "A"), name="elsewhere/a.sf2")
    piano = (await page.do("browse", search="grand-piano", category="", font=""))["sounds"][0]
    await page.do("add_song", sound=piano["id"])
    before = served.synth.patch, served.synth.set_list
    for path in map(
        str, [sound, wave, font, f"{font}#0:0", "elsewhere/a.wav", "../elsewhere/a.wav"]
    ):
        commands = [
            *({"do": do, "sound": path} for do in ("load", "add_song", "add_part")),
            *({"do": do, "name": path} for do in ("open_song", "open_list")),
            {"do": "browse", "search": "", "category": "", "font": path},
            *(
                {"do": "type", "module": module, "key": key, "text": path}
                for module, key in [
                    ("osc1", "osc1.wave"), ("sampler", "sampler.file"), ("entry", "sound"),
                    ("entry", "backing"),
                ]
            ),
        ]  # fmt: skip
        for command in commands:
            assert "error" in await page.ask(**command), command
    assert (served.synth.patch, served.synth.set_list) == before
    await page.do("save", name="../../up", mayReplace=True)
    await page.do("save_list", name=str(tmp_path / "list"), mayReplace=True)
    assert (user_patch_folder() / "up.toml").exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config", "elsewhere"]


@pytest.mark.parametrize(
    "messages",
    [["x" * 20_000], ["{"], ["[]"], ["[" * 16_000], [b"{}"], ['{"do": "ping"}'] * 20_000],
    ids=["too long", "not JSON", "no command", "too deep", "binary", "too many"],
)
async def test_a_page_that_breaks_a_limit_is_closed_and_lets_go(served, connect, messages):
    page, other = await connect(), await connect()
    await page.send("note", note=60, velocity=100)
    await other.sees(lambda: other.pieces["displays"]["keys"] == [60])
    try:
        for message in messages:
            await (page.socket.send_bytes if message == b"{}" else page.socket.send_str)(message)
    except ConnectionError:
        pass
    await other.sees(lambda: other.pieces["displays"]["keys"] == [])
    async for _ in page.socket:
        pass
    assert page.socket.closed


async def test_only_so_many_pages_can_be_open(served, http):
    sockets = [await http.ws_connect(served.address + "socket") for _ in range(16)]
    with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
        await http.ws_connect(served.address + "socket")
    assert not any(each.closed for each in sockets)


def test_the_secret_lasts_and_is_private(config):
    secret = lasting_secret()
    assert len(secret) == 32 and lasting_secret() == secret
    assert os.name != "posix" or stat.S_IMODE((config / "web.toml").stat().st_mode) == 0o600
    (config / "web.toml").write_text('secret = "short"')
    with pytest.warns(SynthWarning, match="secret must be|could not be read"):
        assert len(new := lasting_secret()) == 32
    assert secret != new == lasting_secret()
    shutil.copy(FROZEN / "web.toml", config)
    assert lasting_secret() == "00112233445566778899aabbccddeeff"


def test_on_every_interface_the_home_network_is_named_first(monkeypatch):
    addresses = ["127.0.0.1", "172.17.0.1", "169.254.1.1", "192.168.1.20"]
    adapters = [SimpleNamespace(ips=[SimpleNamespace(ip=each, is_IPv4=True) for each in addresses])]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    listener = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 80))
    assert page_addresses(listener, "s") == ["http://192.168.1.20:80/s/", "http://172.17.0.1:80/s/"]
    adapters.clear()
    assert page_addresses(listener, "s")[0].endswith(".local:80/s/")
