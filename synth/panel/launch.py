"""Opens the panel on the terminal, and sees that however it ends, the edits are kept."""

import sys
from collections.abc import Callable, Sequence

from textual.driver import Driver

from synth.editing.connections import SILENT
from synth.editing.model import Model
from synth.errors import warn
from synth.panel.app import Panel


def _driver_class() -> type[Driver] | None:
    if sys.platform == "win32":
        return None
    from synth.panel.input.terminal import TerminalDriver

    return TerminalDriver


def _greet(state: Model, has_page: bool) -> None:
    troubles = [notice.text for notice in state.notices.history if notice.is_trouble]
    if troubles:  # They may be older than a notice lasts, and the panel hides what was printed.
        more = f" (and {len(troubles) - 1} more; i shows them)" * (len(troubles) > 1)
        state.notices.show(troubles[0] + more, is_trouble=True)
    elif has_page:
        state.notices.tell("ctrl+p shows the address of the browser's page")
    elif state.live.device == SILENT:
        state.notices.refuse(
            "There is no audio output, so only a recording can be heard; see page 8"
        )
    elif state.editor.is_edited:
        state.notices.tell("The unsaved edits are back; ctrl+z undoes them")
    else:
        state.notices.tell("Play the keys from a to k, and press ? for the others")


def run_panel(
    state: Model, should_stop: Callable[[], bool], page_lines: Sequence[str] = ()
) -> list[str]:
    """Fill the terminal until the player quits, `should_stop` says so, or the stream ends.

    Returns lines to print afterwards, such as the files that were saved.
    """
    panel, live = Panel(state, should_stop, _driver_class()), state.live
    panel.page_lines = page_lines
    _greet(state, bool(page_lines))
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
