"""The tempo and the metronome. The engine owns the tempo, since MIDI clock sets it there."""

from synth.engine.events import BY_HAND, CORRECT, GO_ON, JUMP, TEMPO
from synth.engine.state.channels import UNSET
from synth.engine.state.playing import Master
from synth.host.changes import SetTempo
from synth.host.timeline import Timeline
from synth.patch.checks import clamp
from synth.patch.table.master import CLOCKS, FASTEST_BPM, SLOWEST_BPM, USUAL_BPM

FOR_EVER_S = 1e9
_TAPS_AVERAGED = 5


def within_range(bpm: float) -> float:
    """A song may have a tempo that cannot be set."""
    return clamp(bpm, SLOWEST_BPM, FASTEST_BPM)


class TempoControls:
    def __init__(self, timeline: Timeline) -> None:
        self._scheduler, self._announce = timeline.scheduler, timeline.announce
        self.own_bpm, self.is_led = USUAL_BPM, False  # by a song, since the caller last set it
        self.clock, self.has_metronome, self.beats_per_bar = "midi", False, 4
        self._is_set_by_hand = False
        self._asked_bpm: float | None = None  # until the engine has it
        self._taps_s: list[float] = []

    def start(self) -> None:
        """On a new engine."""
        tempo, self._asked_bpm = self._scheduler.engine.tempo, None
        tempo.clock, tempo.is_set_by_hand = CLOCKS.index(self.clock), self._is_set_by_hand
        if self.own_bpm != USUAL_BPM:
            self.set_own(0, self.own_bpm)
        self.send_metronome(0)

    def set_metronome(self, time: int, is_on: bool) -> None:
        self.has_metronome = is_on
        self.send_metronome(time)
        self._announce("tempo", "metronome", is_on)

    def send_metronome(self, time: int) -> None:
        beats = self.beats_per_bar if self.has_metronome else 0
        self._scheduler.send_number(time, Master, "metronome_beats", beats)

    @property
    def bpm(self) -> float:
        return within_range(self._asked_bpm or self._scheduler.engine.tempo.bpm)

    def set_own(self, time: int, bpm: float, is_by_hand: bool = False) -> None:
        def arrived(_: int) -> None:
            if self._asked_bpm == bpm:
                self._asked_bpm = None

        self.own_bpm = self._asked_bpm = bpm
        self.is_led = False
        self._is_set_by_hand |= is_by_hand
        self._scheduler.send(time, TEMPO, UNSET, bpm, data1=GO_ON, data2=BY_HAND * is_by_hand)
        self._scheduler.bookmark(time, arrived)

    def tap(self, time: int) -> bool:
        """Returns whether there have been taps enough to set the tempo."""
        now_s, taps_s = (time or self._scheduler.clock) / self._scheduler.sample_rate, self._taps_s
        gap_s = now_s - taps_s[-1] if taps_s else 0
        if not 60 / FASTEST_BPM <= gap_s <= 60 / SLOWEST_BPM:
            taps_s = []
        elif len(taps_s) > 1 and not 2 / 3 < gap_s / (taps_s[-1] - taps_s[-2]) < 3 / 2:
            taps_s = taps_s[-1:]  # a new tempo, rather than an uneven tap
        self._taps_s = taps_s = [*taps_s, now_s][-_TAPS_AVERAGED:]
        if len(taps_s) > 1:
            bpm = round(60 * (len(taps_s) - 1) / (now_s - taps_s[0]), 1)
            self.set_own(time, bpm, is_by_hand=True)
        return len(taps_s) > 1

    def lead(self, time: int, tempo: SetTempo) -> None:
        """A song says how fast it goes and where it is."""
        if self.clock == "midi":
            self.is_led, self._asked_bpm = True, None
            runs, place = self._scheduler.sample_at(tempo.runs_s), JUMP if tempo.jumps else CORRECT
            self._scheduler.send(time, TEMPO, runs, tempo.bpm, data1=place, beats=tempo.beats)

    def set_clock(self, time: int, clock: str) -> None:
        """Coming back to "midi" lets any clock lead again."""
        tempo = self._scheduler.engine.tempo
        if clock != self.clock:
            tempo.is_set_by_hand = self._is_set_by_hand = False
        self.clock, tempo.clock = clock, CLOCKS.index(clock)
        self._announce("tempo", "clock", clock)
        if clock != "midi":
            self.run_free(time)

    def position(self) -> SetTempo | None:
        """Where the bar stands now, unless it has only ever run on at the usual tempo."""
        scheduler, engine = self._scheduler, self._scheduler.engine
        tempo, clock = engine.tempo, scheduler.clock
        has_been_set = tempo.anchor_at or tempo.anchor_beats or tempo.runs_until
        if tempo.bpm == USUAL_BPM and not has_been_set:
            return None
        beats = tempo.anchor_beats + (clock - tempo.anchor_at) * engine.span.beats_per_sample
        runs_s = max(tempo.runs_until - clock, 0) / scheduler.sample_rate
        return SetTempo(tempo.bpm, beats, runs_s)

    def resume(self, time: int, position: SetTempo | None) -> None:
        if position and (position.runs_s or self._asked_bpm is None):
            self.lead(time, position)

    def run_free(self, time: int) -> None:
        self._scheduler.send(time, TEMPO, 0, 0.0, data1=GO_ON)
