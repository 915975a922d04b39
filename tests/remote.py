"""A synth that is served to pages and OSC on loopback, and the clients that use it."""

import contextlib
import json
import re
import shutil
import socket
import threading

from pythonosc.osc_bundle_builder import OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import build_msg

from synth import Synth
from synth.editing.model import Model
from synth.editing.notices import Notices
from synth.editing.settings import Memory
from synth.osc.server import OscServer
from synth.web.server import WebServer
from tests.rig import MidoKeyboard

SECRET = "0123456789abcdef"
CHROMIUM = shutil.which("chromium")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class Served(contextlib.ExitStack):
    def __init__(self, sound="init", device="none"):
        super().__init__()
        self.synth, self.keyboard, notices = Synth(sound), MidoKeyboard(), Notices()
        self.live = self.enter_context(self.synth.play(device, midi=[self.keyboard]))
        self.model = Model(self.synth, self.live, notices, Memory(notices, True), midi=())
        self.callback(self.model.close)
        has_ended = threading.Event()

        def work():
            while not has_ended.is_set():
                self.model.jobs.run(0.02)

        thread = threading.Thread(target=work)
        thread.start()
        self.callback(thread.join)
        self.callback(has_ended.set)
        listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.host = "{}:{}".format(*listener.getsockname())
        self.address = f"http://{self.host}/{SECRET}/"
        self.callback(WebServer(self.model, listener, SECRET, "127.0.0.1").close)
        bound = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        bound.bind(("127.0.0.1", 0))
        self.callback(OscServer(self.model, bound).close)
        self.osc = self.enter_context(OscClient(bound.getsockname()[1]))


class OscClient(socket.socket):
    def __init__(self, port):
        super().__init__(type=socket.SOCK_DGRAM)
        self.connect(("127.0.0.1", port))
        self.settimeout(60)

    def tell(self, address, *arguments):
        self.send(build_msg(address, list(arguments)).dgram)

    def tell_at(self, due_s, *messages):
        bundle = OscBundleBuilder(due_s)
        for address, *arguments in messages:
            bundle.add_content(build_msg(address, arguments))
        self.send(bundle.build().dgram)

    def hears(self, address):
        """The arguments of the next message to that address."""
        while (message := OscMessage(self.recv(65536))).address != address:
            assert message.address != "/error", message.params
        return message.params

    def ask(self, address):
        self.tell(address)
        return self.hears(address)


class PageSocket:
    """Does what the page does, with no browser."""

    def __init__(self, opened):
        self.socket, self.pieces, self._number = opened, {}, 0

    async def _hear(self):
        message = await self.socket.receive_json(timeout=60)
        if "pieces" in message:
            self.pieces |= message["pieces"]
            await self.send("more", showsEdit=True)
        return message

    async def send(self, do, **fields):
        await self.socket.send_str(json.dumps({"do": do, **fields}))

    async def ask(self, do, **fields):
        self._number += 1
        await self.send(do, id=self._number, **fields)
        while (message := await self._hear()).get("id") != self._number:
            pass
        return message

    async def do(self, do, **fields):
        reply = await self.ask(do, **fields)
        assert "error" not in reply, reply
        return reply.get("answer")

    async def sees(self, condition):
        while not (self.pieces and condition()):
            await self._hear()

    def control(self, module, key):
        controls = self.pieces[f"module:{module}"]["controls"]
        return next((each for each in controls if each["key"] == key), {})


def page_address(player):
    return re.search(r"page: (\S+)", "".join(player.output))[1]
