"""Opens the panel on the terminal, and sees that however it ends, the edits are kept."""

import sys
from collections.abc import Callable

from textual.driver import Driver

from synth import Live, Synth
from synth.errors import warn
from synth.panel.app import Panel
from synth.panel.desk import Desk


def _driver_class() -> type[Driver] | None:
    if sys.platform == "win32":
        return None
    from synth.panel.terminal import TerminalDriver

    return TerminalDriver


def launch(synth: Synth, live: Live, should_stop: Callable[[], bool]) -> list[str]:
    desk = Desk(synth, live)
    panel = Panel(desk, should_stop, _driver_class())
    if live.device == "none":  # any warning of this has just been hidden by the panel
        desk.notices.refuse("There is no audio output, so only a recording can be heard")
    else:
        desk.notices.tell("Play the keys from a to k, and press ? for the others")
    with desk.notices.listening():
        try:
            panel.run()
        finally:
            desk.close()
    # The caller reports the stream's failure itself.
    lines = [line for line in desk.notices.parting_lines if line != f"warning: {live.failure}"]
    if panel.failure:
        for line in lines:
            warn(line.removeprefix("warning: "))
        raise panel.failure
    return lines
