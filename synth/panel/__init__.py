"""The front panel and the patch sheet. Both stand on the public API alone.

Nothing heavy is imported here: the sheet needs no Textual, and the panel no matplotlib.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from synth import Live, Synth


def run_panel(synth: "Synth", live: "Live", should_stop: Callable[[], bool]) -> list[str]:
    """Fill the terminal until the player quits, `should_stop` says so, or the stream ends.

    Returns lines to print afterwards, such as the files that were saved.
    """
    from synth.panel.launch import launch

    return launch(synth, live, should_stop)
