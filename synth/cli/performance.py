"""Keeps a live command going until it is done or told to stop, and lets it end in good order."""

import math
import shutil
import signal
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from synth.cli.output import is_on_terminal, show_status
from synth.errors import SystemFailure
from synth.patch.quantities import clock_time

if TYPE_CHECKING:
    from synth import Live, Synth

_POLL_S, _STATUS_EVERY_S, _LOGGED_STATUS_EVERY_S = 0.1, 0.5, 60.0
_SHORTEST_PAUSE_S = 0.005
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def _status(synth: "Synth", live: "Live") -> str:
    if live.is_waiting:
        return f"{clock_time(synth.time_s)}  waiting for the output {live.device}"
    recording = f"  rec {clock_time(live.recording_s)}" if live.recording else ""
    return (
        f"{clock_time(synth.time_s)}  voices {synth.active_voices}  load {live.load:.0%}"
        f"  underruns {live.underruns}{recording}"
    )


class Performance:
    """Inside it a signal only sets a flag, so a second Ctrl-C cannot cut a take's ending short."""

    def __init__(self) -> None:
        self.is_told_to_stop = False

    def __enter__(self) -> Self:
        from synth.live.quiet import stay_quiet

        stay_quiet()
        for name in _ENDING_SIGNALS:
            # Under nohup the hang-up is ignored, and must stay so.
            is_exempt = (
                name == "SIGHUP"
                and hasattr(signal, name)
                and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
            )
            if hasattr(signal, name) and not is_exempt:
                signal.signal(getattr(signal, name), self._note_signal)
        return self

    def __exit__(self, *exception: object) -> None:
        if is_on_terminal():
            show_status("")

    def _note_signal(self, *_: object) -> None:
        self.is_told_to_stop = True

    def wait(
        self, synth: "Synth", live: "Live", is_done: Callable[[], bool], shows_status: bool,
        pause: Callable[[float], None] = time.sleep, end_s: float = math.inf,
    ) -> None:  # fmt: skip
        """If `is_done` waits for a time on the synth's clock, `end_s` keeps it from being late."""
        interval_s = _STATUS_EVERY_S if is_on_terminal() else _LOGGED_STATUS_EVERY_S
        status_due = time.monotonic() + interval_s
        while live.is_running and not self.is_told_to_stop and not is_done():
            pause(max(min(_POLL_S, end_s - synth.time_s), _SHORTEST_PAUSE_S))
            if shows_status and time.monotonic() >= status_due:
                status_due = time.monotonic() + interval_s
                show_status(_status(synth, live)[: shutil.get_terminal_size().columns - 1])

    @staticmethod
    def raise_failure(live: "Live") -> None:
        if live.failure:
            raise SystemFailure(str(live.failure))
