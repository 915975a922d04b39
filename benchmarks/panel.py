"""What the front panel costs: its share of a core, and the underruns with it open and closed.

`synth play` runs on a pseudo-terminal and a JACK server, first in silence and then while another
program plays chords. The panel's share is that of the whole command, less that of `--no-panel`.
"""

import tempfile
import time
from typing import NamedTuple

import psutil

from tests.rig import JackServer, Keyboard
from tests.terminal import Terminal

SOUND = "poly-keys"
SIZES = [(80, 24), (140, 42)]
SETTLING_S, SILENCE_S, PLAYING_S = 5, 8, 20  # at first the bank is being loaded
CHORDS = [(48, 55, 64, 67), (45, 57, 60, 64), (41, 53, 60, 69), (43, 55, 62, 71)]
CHORD_S = 0.25


class Run(NamedTuple):
    silent_share: float
    playing_share: float
    underruns: int


def performance():
    for beat in range(round(PLAYING_S / CHORD_S)):
        for note in CHORDS[beat % len(CHORDS)]:
            yield beat * CHORD_S, (0x90, note, 100)
            yield (beat + 0.8) * CHORD_S, (0x80, note, 0)


def share_of_a_core(process, wait):
    def used_s():
        family = [process, *process.children(recursive=True)]
        return sum(sum(each.cpu_times()[:2]) for each in family)

    before_s, start_s = used_s(), time.monotonic()
    wait()
    return (used_s() - before_s) / (time.monotonic() - start_s)


def measure(server, size, *options):
    with tempfile.TemporaryDirectory() as folder, Keyboard(server) as keyboard:
        environment = server.environment | {"XDG_CONFIG_HOME": folder}
        arguments = (SOUND, "--device", "system", *options)
        with Terminal(*arguments, size=size, folder=folder, environment=environment) as terminal:
            terminal.shows("underruns")
            keyboard.wait_until_heard()
            time.sleep(SETTLING_S)
            process = psutil.Process(terminal.process.pid)
            silent = share_of_a_core(process, lambda: time.sleep(SILENCE_S))
            before = terminal.figure("underruns")
            playing = share_of_a_core(process, lambda: keyboard.play(*performance()))
            return Run(silent, playing, terminal.figure("underruns") - before)


def rows() -> list[tuple[str, str, str]]:
    with JackServer("bench", waits_for_clients=False) as server:
        closed = measure(server, SIZES[0], "--no-panel")
        opened = {"{}x{}".format(*size): measure(server, size) for size in SIZES}

    def added(share, without):
        return f"{share - without:.1%} of a core ({share:.1%} with it, {without:.1%} without)"

    table = []
    for size, run in opened.items():
        playing = added(run.playing_share, closed.playing_share)
        silent = added(run.silent_share, closed.silent_share)
        table.append((f"Panel at {size}, playing", playing, "under 15%"))
        table.append((f"Panel at {size}, in silence", silent, "near nothing"))
    counts = ", ".join(f"{run.underruns} open at {size}" for size, run in opened.items())
    measured = f"Underruns in {PLAYING_S} s of playing, block 128"
    return [*table, (measured, f"{counts}, {closed.underruns} closed", "no more when open")]
