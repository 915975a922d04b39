"""`synth play` on a pseudo-terminal, with the test or benchmark as the terminal."""

import contextlib
import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import threading

from tests.rig import end_process, wait_for

_ESCAPE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
# A session's leader adopts the first terminal that it opens, and is then told of a hang-up.
_ADOPT_AND_RUN = (
    "import os, runpy; os.close(os.open(os.ttyname(0), os.O_RDWR));"
    " runpy.run_module('synth', run_name='__main__')"
)


class Terminal:
    def __init__(self, *arguments, size=(80, 24), folder=None, environment=None):
        self._master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        inherited = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
        colours = {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _ADOPT_AND_RUN, "play", *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=folder,
            env=inherited | colours | (environment or {}),
            start_new_session=True,
        )
        os.close(slave)
        self._received = bytearray()
        self._is_closing = False
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with contextlib.suppress(OSError):
            while not self._is_closing:
                if select.select([self._master], [], [], 0.05)[0]:
                    self._received += os.read(self._master, 1 << 16)

    @property
    def raw(self):
        return self._received.decode(errors="replace")

    @property
    def text(self):
        return _ESCAPE.sub("", self.raw)

    def figure(self, name):
        """The latest from the status line."""
        return int(re.findall(rf"{name} (\d+)", self.text)[-1])

    def forget(self):
        self._received.clear()

    def shows(self, text):
        def has_shown():
            return text in (self.raw if "\x1b" in text else self.text)

        wait_for(lambda: has_shown() or not self._reader.is_alive(), repr(text), 120)
        assert has_shown(), self.text[-2000:]
        return self

    def type(self, text):
        os.write(self._master, text.encode())

    def hang_up(self):
        if not self._is_closing:
            self._is_closing = True
            self._reader.join()
            os.close(self._master)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        end_process(self.process, patience_s=20)
        self.hang_up()
