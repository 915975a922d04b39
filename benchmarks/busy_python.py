"""How many blocks are served on the JACK rig while the main thread holds the GIL."""

import json
import os
import time

from benchmarks import voices
from benchmarks.work import RATE, Rows
from tests.rig import JackServer

BLOCK, SECONDS = 128, 20


def rows() -> Rows:
    chore = [{"key": list(range(50))} for _ in range(5000)]
    with JackServer("bench", BLOCK, waits_for_clients=False) as server:
        os.environ.update(server.environment)
        with voices.holding(voices.reference(), 64).play("system", BLOCK, midi=[]) as live:
            start_s, first = time.monotonic(), live.blocks
            while time.monotonic() < start_s + SECONDS:
                json.dumps(chore)
            served = (live.blocks - first) / ((time.monotonic() - start_s) * RATE / BLOCK)
    yield f"Blocks of {BLOCK} served, with Python busy", f"{served:.2%}", "at least 99%"
