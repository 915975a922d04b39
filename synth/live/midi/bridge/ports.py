"""The system's own MIDI inputs: keeps a bridge running, and away from ports that end it."""

from collections.abc import Sequence

from synth.engine.live.inputs import Input
from synth.errors import warn_or_log
from synth.live.midi.bridge.pipes import UNKNOWN_SOURCE
from synth.live.midi.bridge.process import NO_ANSWER, Bridge, cannot_start
from synth.live.midi.mirrors import SystemPorts
from synth.live.threads import Every

_RESTART_EVERY_S, _RETRY_AFTER_PROBLEM_S, _WARN_EVERY_S = 0.5, 3.0, 60.0


class BridgePorts:
    def __init__(self, system: str, target: Input) -> None:
        self._system, self._target = system, target
        self._wanted: Sequence[str] | None = ()
        self.problem: str | None = None  # it stands until a new bridge has reported
        self.available: list[str] = []  # likewise
        self._avoided: set[str] = set()
        self._refused: set[str] = set()
        self._restart, self._retry = Every(_RESTART_EVERY_S), Every(_RETRY_AFTER_PROBLEM_S)
        self._warnings = {has_hung: Every(_WARN_EVERY_S) for has_hung in (False, True)}
        self._start()

    def _start(self) -> None:
        self._bridge: Bridge | None = None
        try:
            self._bridge = Bridge(self._system, self._target)
        except OSError as error:
            self._note_problem(cannot_start(error))

    @property
    def sources(self) -> dict[int, str]:
        """Some have no name."""
        bridge = self._bridge
        return {UNKNOWN_SOURCE: ""} | bridge.sources if bridge and not bridge.has_ended else {}

    @property
    def ports(self) -> SystemPorts:
        return SystemPorts(set(self.available) - self._refused, self.sources.values())

    def select(self, wanted: Sequence[str] | None) -> None:
        self._wanted = wanted
        if self._bridge:
            self._bridge.select(wanted, self._avoided)
            self._bridge.await_report()
        self.update()

    def _note_problem(self, problem: str | None) -> None:
        before, self.problem = self.problem, problem
        if problem:
            self.available = []
        if problem and problem != before:
            warn_or_log(problem)

    def _read_report(self, bridge: Bridge) -> None:
        self._note_problem(bridge.problem)
        self.available = bridge.available
        self._avoided &= set(bridge.available)
        for name in set(bridge.refused) - self._refused:
            warn_or_log(f'the MIDI input "{name}" would not open; another program may have it')
        refused = self._refused.union(bridge.refused) - set(bridge.sources.values())
        self._refused = refused.union(bridge.refused) & set(bridge.available)

    def update(self) -> bool:
        """Returns whether the bridge has been replaced, so that all it heard is lost."""
        if bridge := self._bridge:
            has_ended, has_hung = bridge.has_ended, bridge.has_hung()
            if (bridge.has_reported or has_ended) and not bridge.opening:
                self._read_report(bridge)
            if not (has_ended or has_hung):
                return False
        if not (self._retry if self.problem else self._restart).is_due():
            return False
        if bridge:
            self._retire(bridge, has_hung)
        self._start()
        if self._bridge:
            self._bridge.select(self._wanted, self._avoided)
        return True

    def _retire(self, bridge: Bridge, has_hung: bool) -> None:
        if bridge.opening:
            self._avoided.add(bridge.opening)
        elif has_hung and not bridge.has_reported:
            self._note_problem(NO_ANSWER)
        elif not bridge.problem and self._warnings[has_hung].is_due():
            fault = "hung" if has_hung else "ended"
            warn_or_log(f"the process that reads the MIDI inputs has {fault}, and is started again")
        bridge.close()

    def close(self) -> None:
        if self._bridge:
            self._bridge.close()
