"""The master controls and the tempo. They outlast changes of sound."""

from collections.abc import Mapping
from typing import Any

from synth.engine.events import CORRECT, GO_ON, JUMP, TEMPO
from synth.engine.state.channels import CHANNELS, INSTRUMENTS, PORTS, UNSET, InstrumentState
from synth.engine.state.playing import Master
from synth.engine.tempo import FASTEST_BPM, SLOWEST_BPM, USUAL_BPM
from synth.host.journal.records import Entry, Journal
from synth.host.scheduler import Scheduler
from synth.patch.checks import clamp
from synth.patch.parameter import Value
from synth.patch.table.rows import choice, integer, number

VELOCITY_POWERS = {"linear": 1.0, "soft": 0.6, "hard": 1.7, "fixed": 0.0}
MASTER_ROWS = {
    "volume_db": number("master.volume_db", 0, -96, 12, "dB", "Level of all, before the limiter"),
    "transpose": integer("master.transpose", 0, -48, 48, "st", "Added to each key, but for drums"),
    "velocity_curve": choice("master.velocity_curve", tuple(VELOCITY_POWERS), "The keys' touch"),
}
_USUAL = {name: row.default for name, row in MASTER_ROWS.items()}
FOR_EVER_S = 1e9


class MasterControls:
    def __init__(self, scheduler: Scheduler, journal: Journal) -> None:
        self._scheduler, self._journal = scheduler, journal
        self.own = dict(_USUAL)  # the caller's, which a take may change for a time
        self.values = [dict(_USUAL) for _ in range(INSTRUMENTS)]
        self.own_bpm, self.is_led = USUAL_BPM, False  # by a song, since the caller last set it
        self.follows_clock, self.has_metronome, self.beats_per_bar = True, False, 4
        self._asked_bpm: float | None = None  # until the engine has it

    def start(self) -> None:
        """On a new engine."""
        engine, self._asked_bpm = self._scheduler.engine, None
        engine.tempo.ignores_clock = not self.follows_clock
        for instrument in range(INSTRUMENTS):
            self._send(0, self.unusual(instrument), instrument)
        if self.own_bpm != USUAL_BPM:
            self.set_own_tempo(0, self.own_bpm)
        self.send_metronome(0)

    def unusual(self, instrument: int) -> dict[str, Value]:
        return dict(self.values[instrument].items() - _USUAL.items())

    def set(self, time: int, changes: Mapping[str, Value], instrument: int = 0) -> None:
        if changes := dict(changes.items() - self.values[instrument].items()):
            self.values[instrument].update(changes)
            self._send(time, changes, instrument)
            self._journal.add(time, {"master": changes}, instrument)

    def set_own(self, time: int, name: str, value: Value) -> None:
        self.own[name] = value
        self.set(time, {name: value})

    def undo_song(self, time: int, instrument: int) -> None:
        self.set(time, _USUAL if instrument else self.own, instrument)

    def _send(self, time: int, changes: Mapping[str, Any], instrument: int) -> None:
        send, channel = self._scheduler.send_number, instrument * PORTS * CHANNELS
        for name, value in changes.items():
            if name == "transpose":
                send(time, InstrumentState, "transpose", value, channel)
            elif name == "velocity_curve":
                send(time, InstrumentState, "velocity_power", VELOCITY_POWERS[value], channel)
            elif instrument == 0:
                send(time, Master, "volume_db", value)

    def send_metronome(self, time: int) -> None:
        beats = self.beats_per_bar if self.has_metronome else 0
        self._scheduler.send_number(time, Master, "metronome_beats", beats)

    @property
    def bpm(self) -> float:
        return clamp(self._asked_bpm or self._scheduler.engine.tempo.bpm, SLOWEST_BPM, FASTEST_BPM)

    def set_own_tempo(self, time: int, bpm: float) -> None:
        def arrived(_: int) -> None:
            if self._asked_bpm == bpm:
                self._asked_bpm = None

        self.own_bpm = self._asked_bpm = bpm
        self.is_led = False
        self._scheduler.send(time, TEMPO, UNSET, bpm, data1=GO_ON)
        self._scheduler.bookmark(time, arrived)

    def lead(self, time: int, bpm: float, beats: float, runs_s: float, jumps: bool) -> None:
        """A song says how fast it goes and where it is."""
        if self.follows_clock:
            self.is_led, self._asked_bpm = True, None
            runs, place = self._scheduler.sample_at(runs_s), JUMP if jumps else CORRECT
            self._scheduler.send(time, TEMPO, runs, bpm, data1=place, beats=beats)

    def follow_clock(self, time: int, follows: bool) -> None:
        self.follows_clock, self._scheduler.engine.tempo.ignores_clock = follows, not follows
        if not follows:
            self.run_free(time)

    def tempo_entry(self) -> Entry | None:
        """Where the bar stands now, unless it has only ever run on at the usual tempo."""
        scheduler, engine = self._scheduler, self._scheduler.engine
        tempo, clock = engine.tempo, scheduler.clock
        has_been_set = tempo.anchor_at or tempo.anchor_beats or tempo.runs_until
        if tempo.bpm == USUAL_BPM and not has_been_set:
            return None
        beats = tempo.anchor_beats + (clock - tempo.anchor_at) * engine.span.beats_per_sample
        runs_s = max(tempo.runs_until - clock, 0) / scheduler.sample_rate
        return {"tempo": tempo.bpm, "beats": beats, "runs_s": runs_s}

    def replay_tempo(self, time: int, entry: Entry | None) -> None:
        if entry and (entry["runs_s"] or self._asked_bpm is None):
            self.lead(time, entry["tempo"], entry["beats"], entry["runs_s"], jumps=False)

    def run_free(self, time: int) -> None:
        self._scheduler.send(time, TEMPO, 0, 0.0, data1=GO_ON)
