"""The system's own MIDI inputs: keeps a bridge running, and away from ports that end it."""

from collections.abc import Sequence

from synth.engine.live.inputs import Input
from synth.errors import warn_or_log
from synth.live.midi.bridge.pipes import UNKNOWN_SOURCE
from synth.live.midi.bridge.process import Bridge
from synth.live.threads import Every

_RESTART_EVERY_S, _RETRY_AFTER_PROBLEM_S = 0.5, 10.0


class BridgePorts:
    def __init__(self, system: str, target: Input) -> None:
        self._system, self._target = system, target
        self._wanted: Sequence[str] | None = ()
        self.problem: str | None = None  # it stands until a new bridge has reported
        self._avoided: set[str] = set()
        self._refused: set[str] = set()
        self._restart, self._retry = Every(_RESTART_EVERY_S), Every(_RETRY_AFTER_PROBLEM_S)
        self._bridge = Bridge(system, target)

    @property
    def sources(self) -> dict[int, str]:
        """Some have no name."""
        return {} if self._bridge.has_ended else {UNKNOWN_SOURCE: ""} | self._bridge.sources

    def select(self, wanted: Sequence[str] | None) -> None:
        self._wanted = wanted
        self._bridge.select(wanted, self._avoided)
        self._bridge.await_report()
        self.update()

    def update(self) -> bool:
        """Returns whether the bridge has been replaced, so that all it heard is lost."""
        bridge, has_ended = self._bridge, self._bridge.has_ended
        if bridge.has_reported and not bridge.opening:
            self.problem = bridge.problem
            self._avoided &= set(bridge.available)
            for name in set(bridge.refused) - self._refused:
                warn_or_log(f'the MIDI input "{name}" would not open; another program may have it')
            self._refused = (self._refused | set(bridge.refused)) & set(bridge.available)
        if not has_ended or not (self._retry if bridge.problem else self._restart).is_due():
            return False
        self._avoided |= {bridge.opening} if bridge.opening else set()
        bridge.close()
        self._bridge = Bridge(self._system, self._target)
        self._bridge.select(self._wanted, self._avoided)
        return True

    def close(self) -> None:
        self._bridge.close()
