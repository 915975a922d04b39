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
    with desk.notices.listening():
        try:
            panel.run()
        finally:
            desk.close()
    if panel.failure:
        for line in desk.notices.parting_lines:
            warn(line.removeprefix("warning: "))
        raise panel.failure
    return desk.notices.parting_lines
