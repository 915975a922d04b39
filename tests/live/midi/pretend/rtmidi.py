"""Stands in for python-rtmidi, with the habits of each system.

`devices.json` in the working folder lists [identity, name] pairs. A device plays the lines of the
file that is named after its identity. One called "busy" refuses to open, one called "fatal" ends
the process, and with a device called "vanishing" every other listing fails. A file called
"broken" ends the process at its start.
"""

import itertools
import json
import os
import threading
import time
from pathlib import Path

API_MACOSX_CORE, API_WINDOWS_MM = "mac", "windows"

_listings = itertools.count()
if Path("broken").exists():
    raise SystemExit("illegal instruction")


def _devices():
    return json.loads(Path("devices.json").read_text())


class MidiIn:
    def __init__(self, api, name):
        self._api, self._is_open, self._ignores_system = api, False, True

    def get_ports(self):
        names = [name for _, name in _devices()]
        if "vanishing" in names and next(_listings) % 7 == 0:
            raise RuntimeError("the port number is invalid")
        is_windows = self._api == API_WINDOWS_MM
        return [f"{name} {index}" if is_windows else name for index, name in enumerate(names)]

    def ignore_types(self, *kinds):
        self._ignores_system = any(kinds)

    def set_callback(self, callback):
        self._callback = callback

    def open_virtual_port(self, name):
        assert self._api != API_WINDOWS_MM

    def open_port(self, index):
        identity, name = _devices()[index]
        if name == "fatal":
            os._exit(134)
        if name == "busy":
            raise RuntimeError("error creating the input port")
        self._is_open, played = True, Path(identity).open()  # noqa: SIM115
        played.read()
        self._player = threading.Thread(target=self._play, args=[played], daemon=True)
        self._player.start()

    def _play(self, played):
        unfinished = ""  # a long line may be read while it is being written
        while self._is_open:
            *lines, unfinished = (unfinished + played.read()).split("\n")
            for message in map(json.loads, lines):
                if message[0] < 0xF0 or not self._ignores_system:
                    self._callback((message, 0.0), None)
            time.sleep(0.005)

    def close_port(self):
        if self._is_open:
            self._is_open = False
            self._player.join()

    def delete(self):
        pass
