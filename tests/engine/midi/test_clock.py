import numpy as np
import pytest

from synth import Synth
from tests.engine.midi.test_arpeggiator import STEP, arpeggiator, onsets
from tests.host.playing import RATE, SteppedStream, message, song
from tests.measure import envelope_of, sine_synth

TICK_S = 2.5 / 120
JITTERS = {
    "blocks": lambda times_s, chance: np.ceil(times_s * RATE / 512 + chance.random()) * 512 / RATE,
    "even": lambda times_s, chance: times_s + chance.uniform(-0.005, 0.005, len(times_s)),
}


def send_clock(instrument, times_s):
    for time_s in times_s:
        instrument.send(message("f8"), at=time_s)


@pytest.mark.parametrize("bpm", [60, 128, 200])
def test_a_jittering_clock_gives_steady_steps(bpm):
    instrument, ticks_s = arpeggiator(gate=0.3), 0.1 + np.arange(24 * 12) * 2.5 / bpm
    instrument.send(message("fa"), at=0.09)
    instrument.note_on(72, at=0.1)
    send_clock(
        instrument, ticks_s + np.random.default_rng(bpm).uniform(-0.001, 0.001, len(ticks_s))
    )
    found_s = onsets(instrument.render(round(ticks_s[-1] * RATE))) / RATE
    errors_s = found_s - ticks_s[::6]
    assert np.abs(errors_s).max() < 0.0015 and np.ptp(errors_s[4:]) < 0.001
    instrument.render(RATE)
    assert instrument.tempo_bpm == pytest.approx(bpm, rel=0.002)


def test_it_follows_a_clock_that_changes_its_tempo():
    instrument = arpeggiator(gate=0.3)
    ticks_s = np.cumsum(2.5 / np.repeat([100, 140], 24 * 4))
    instrument.send(message("fa"))
    instrument.note_on(72, at=ticks_s[0])
    send_clock(instrument, ticks_s)
    errors_s = onsets(instrument.render(round(ticks_s[-1] * RATE))) / RATE - ticks_s[::6]
    assert np.abs(errors_s).max() < 0.012 and np.abs(errors_s[-8:]).max() < 0.001


def test_stop_song_position_and_continue_move_the_bar():
    instrument, tick_s = arpeggiator(gate=0.3), 2.5 / 120
    instrument.set("arp.rate", "1/4")
    send_clock(instrument, np.arange(120) * tick_s)
    for text, ticks in [("fa", 0.5), ("fc", 20.5), ("f20300", 21.5), ("fb", 29.5)]:
        instrument.send(message(text), at=ticks * tick_s)
    instrument.note_on(72, at=32 * tick_s)
    found = onsets(instrument.render(round(80 * tick_s * RATE)))
    assert np.abs(found - np.array([36, 60]) * tick_s * RATE).max() <= 1


def test_an_internal_clock_keeps_its_own_tempo():
    instrument = arpeggiator()
    instrument.clock, instrument.tempo_bpm = "internal", 77
    send_clock(instrument, np.arange(48) * 0.01)
    instrument.play_file(song([(0, "bpm 100")]))
    instrument.render(RATE)
    assert instrument.tempo_bpm == 77


def ticks_of(bpm_at, seconds):
    times_s = [0.1]
    while times_s[-1] < seconds:
        times_s.append(times_s[-1] + 2.5 / bpm_at(times_s[-1]))
    return np.array(times_s)


def tempos(instrument, seconds):
    """Every tenth of a second."""
    found = []
    for _ in range(round(10 * seconds)):
        instrument.render(RATE // 10)
        found.append(instrument.tempo_bpm)
    return np.array(found)


@pytest.mark.parametrize("jitter", JITTERS)
@pytest.mark.parametrize("seed", range(6))
def test_the_tempo_is_steady_under_jitter(jitter, seed):
    chance, instrument = np.random.default_rng(seed), Synth(sample_rate=RATE)
    bpm = round(chance.uniform(70, 180), seed % 2)
    send_clock(instrument, JITTERS[jitter](ticks_of(lambda _: bpm, 12), chance))
    found = tempos(instrument, 12)
    assert np.abs(found[20:] - bpm).max() <= 1 and np.abs(found[60:] - bpm).max() < 0.31
    assert np.count_nonzero(np.diff(found[20:])) <= 3


@pytest.mark.parametrize("jitter", JITTERS)
def test_a_note_through_a_synced_delay_does_not_wobble(jitter):
    instrument = sine_synth(
        {"delay.mix": 0.5, "delay.sync": "1/8.", "delay.feedback": 0}, rate=RATE
    )
    send_clock(instrument, JITTERS[jitter](ticks_of(lambda _: 120, 9), np.random.default_rng(1)))
    instrument.note_on(70)
    level = envelope_of(instrument.render(9 * RATE)[:, 0])[2 * RATE : 8 * RATE]
    assert 20 * np.log10(level.max() / level.min()) < 0.1


@pytest.mark.parametrize("jitter", JITTERS)
@pytest.mark.parametrize("ends", [(100, 140), (150, 120)])
def test_it_follows_a_ramp_under_jitter(jitter, ends):
    def bpm_at(time_s):
        return np.interp(time_s, [4, 12], ends)

    instrument = Synth(sample_rate=RATE)
    send_clock(instrument, JITTERS[jitter](ticks_of(bpm_at, 18), np.random.default_rng(2)))
    errors = np.abs(tempos(instrument, 18) - bpm_at(np.arange(1, 181) / 10))
    assert errors[20:].max() < 5.5 and np.median(errors[40:120]) < 2 and errors[-10:].max() <= 1


@pytest.mark.parametrize("seed", range(12))
def test_start_after_any_rest_puts_the_first_note_on_the_downbeat(seed):
    chance, instrument = np.random.default_rng(seed), arpeggiator(gate=0.1)
    before_s = np.arange(chance.integers(30, 80)) * TICK_S
    start_s = before_s[-1] + chance.choice([0.008, TICK_S, 0.05, 0.2, 0.39, 1])
    after_s = start_s + np.arange(30) * TICK_S
    for text, at in [("fa", 0), ("fc", before_s[-1] + 0.001), ("fa", start_s - 0.001)]:
        instrument.send(message(text), at=at)
    send_clock(instrument, [*before_s, *after_s])
    for key in (72, 76, 79):
        instrument.note_on(key)
    found = []
    instrument.subscribe(lambda change: found.append(change.value))
    instrument.render(round(start_s * RATE))
    assert keys_played_now(instrument, 4) == [72, 76, 79, 72] and found == []


def keys_played_now(instrument, steps):
    """Those that sound just after each step is due."""
    played = []
    for _ in range(steps):
        instrument.render(RATE // 125)
        played.append(instrument.sounding_notes)
        instrument.render(STEP - RATE // 125)
    return [keys[0] if len(keys) == 1 else keys for keys in played]


class Senders:
    """Clocks from several inputs, each at its own tempo."""

    def __init__(self, instrument):
        self.stream, self.clocks, self._now_s = SteppedStream(instrument, 48), {}, 0

    def run(self, seconds):
        for _ in range(round(1000 * seconds)):
            for source, bpm in self.clocks.items():
                if (self._now_s * bpm / 2.5) % 1 < 0.001 * bpm / 2.5:
                    self.stream.receive("f8", source=source)
            self.stream.run(0.001, is_python_busy=True)
            self._now_s += 0.001
        self.stream.serve()
        return self.stream.host.tempo.bpm


def test_a_sender_of_start_wins_and_a_piano_does_not_take_the_lead_back():
    senders = Senders(Synth(sample_rate=RATE))
    senders.clocks = {1: 75}
    assert senders.run(1) == 75
    senders.stream.receive("fa", source=2)
    senders.clocks = {1: 75, 2: 140}
    assert senders.run(1) == 140
    senders.stream.receive("fc", source=2)
    senders.clocks = {1: 75}
    assert senders.run(1) == 140
    senders.stream.receive("fa", source=1)
    senders.clocks = {1: 75, 2: 140}
    assert senders.run(1) == 75


def test_a_tempo_set_by_hand_holds_until_a_clock_starts():
    senders = Senders(instrument := Synth(sample_rate=RATE))
    senders.clocks = {1: 75}
    senders.run(0.5)
    instrument.tempo_bpm = 98
    assert senders.run(1) == 98
    instrument.clock = "internal"
    instrument.clock = "midi"
    assert senders.run(1) == 75
    instrument.tempo_bpm = 98
    senders.stream.receive("fa")
    assert senders.run(1) == 75


def test_a_song_keeps_its_tempo_against_a_clock_that_never_started():
    senders = Senders(instrument := Synth(sample_rate=RATE))
    senders.clocks = {1: 75}
    instrument.play_file(song([(0, "bpm 100"), (0, "903c40"), (5000, "803c00")]))
    senders.stream.serve()
    assert senders.run(0.2) == 100
