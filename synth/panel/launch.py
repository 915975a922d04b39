"""Opens the panel on the terminal, and sees that however it ends, the edits are kept."""

import sys
from collections.abc import Callable

from textual.driver import Driver

from synth import Live, Synth
from synth.errors import warn
from synth.panel.app import Panel
from synth.panel.state.shared import PanelState


def _driver_class() -> type[Driver] | None:
    if sys.platform == "win32":
        return None
    from synth.panel.input.terminal import TerminalDriver

    return TerminalDriver


def run_panel(synth: Synth, live: Live, should_stop: Callable[[], bool]) -> list[str]:
    """Fill the terminal until the player quits, `should_stop` says so, or the stream ends.

    Returns lines to print afterwards, such as the files that were saved.
    """
    state = PanelState(synth, live)
    panel = Panel(state, should_stop, _driver_class())
    if live.device == "none":  # any warning of this has just been hidden by the panel
        state.notices.refuse("There is no audio output, so only a recording can be heard")
    else:
        state.notices.tell("Play the keys from a to k, and press ? for the others")
    with state.notices.listening():
        try:
            panel.run()
        finally:
            state.close()
    # The caller reports the stream's failure itself.
    lines = [line for line in state.notices.closing_lines if line != f"warning: {live.failure}"]
    if panel.failure:
        for line in lines:
            warn(line.removeprefix("warning: "))
        raise panel.failure
    return lines
