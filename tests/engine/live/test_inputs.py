"""From a port's bytes to the engine's events, with the callback called by hand."""

import numpy as np
import pytest

from synth import Synth
from synth.engine.events import MIDI, SYSEX, pop_events
from synth.engine.live.callback import audio_callback
from synth.engine.live.inputs import receive_now
from synth.engine.live.stream import INPUTS, OutputState, Stream
from synth.engine.system_clock import SystemClock
from synth.host.native import native_code
from synth.host.scheduler import EVENT
from synth.host.system_clock import connect_clock
from synth.prepare.blocks import allocate_ring
from tests.measure import host_of


class Bench:
    def __init__(self, capacity):
        self.synth, self.native = Synth(voices=128), native_code()
        self.synth.render(0)
        self.stream, self.output, self.clock = Stream.new(), OutputState.new(), SystemClock.new()
        connect_clock(self.stream.clock)
        connect_clock(self.clock)
        for index in range(INPUTS):
            allocate_ring(self.stream.inputs[index].ring, capacity)
        self.stream.engine, self.stream.voices = host_of(self.synth).scheduler.engine, 128
        self.output.stream, self.output.channels, self.output.is_running[0] = self.stream, 2, True
        self.port = self.stream.inputs[0]

    def receive(self, *messages):
        for message in messages:
            data = np.array(message, np.uint8)
            self.native.run(receive_now, self.port, self.clock, 1, data, len(data))

    def waiting(self):
        """The messages in the ring, with the pieces of each SysEx joined."""
        events = np.zeros(self.port.ring.capacity, EVENT)
        count = self.native.run(pop_events, self.port.ring, events, len(events))
        messages, pieces = [], b""
        for event in events[:count]:
            if event["kind"] == MIDI:
                assert not pieces
                messages.append([int(event[name]) for name in ("status", "data1", "data2")])
                continue
            assert event["kind"] == SYSEX
            pieces += int(event["argument"]).to_bytes(8, "little", signed=True)[: event["data1"]]
            if event["data2"]:
                messages.append(list(pieces))
                pieces = b""
        assert not pieces
        return messages

    def call_back(self, frames):
        out = np.ones((frames, 2), np.float32)
        self.native.run(audio_callback, 0, out, frames, 0, 0, self.output)
        return out


def test_system_messages_pass_and_malformed_ones_do_not():
    bench = Bench(64)
    bench.receive([0xF2, 1, 2], [0xF8], [0xFA], [0xFB], [0xFC], [0xFF], [0xC0, 5])
    bench.receive([0xFE], [0xF1, 3], [0xF6], [0x90, 60], [60, 100], [0xF0, 1, 2], [0xF8, 0], [])
    statuses = [0xF8, 0xFA, 0xFB, 0xFC, 0xFF]
    assert bench.waiting() == [[0xF2, 1, 2], *([each, 0, 0] for each in statuses), [0xC0, 5, 0]]


def test_sysex_of_any_length_arrives_whole_or_not_at_all():
    chance, bench = np.random.default_rng(0), Bench(2048)
    for _ in range(20):
        sizes = [*range(20), *chance.integers(0, 4095, 8), 4094, 4095]
        sent = [[0xF0, *chance.integers(128, size=size).tolist(), 0xF7] for size in sizes]
        bench.receive(*sent)
        arrived = bench.waiting()
        assert arrived[:21] == sent[:21] and sent[-1] not in arrived
        assert arrived == [message for message in sent if message in arrived]


def test_clocks_and_sysex_leave_room_for_notes():
    bench = Bench(64)
    bench.receive(*[[0xF8], [0xF0, 1, 0xF7]] * 100, [0x90, 60, 100], [0xFC])
    assert bench.waiting()[-2:] == [[0x90, 60, 100], [0xFC, 0, 0]]


@pytest.mark.parametrize("releases", [10, 1000])
def test_a_full_ring_hangs_no_note(releases):
    bench = Bench(64)
    bench.receive([0x90, 60, 100], *[[0xB0, 1, 5]] * 200, [0x90, 62, 100])
    bench.receive(*[[0x80, 1, 0]] * releases, [0x80, 60, 0])
    for _ in range(8):
        bench.call_back(4800)
    assert bench.synth.sounding_notes == ([62] if releases == 10 else [])


def test_a_late_block_is_counted_once_where_the_device_reports_none():
    bench = Bench(64)
    bench.output.buffer_ns = 100 * 10**9
    for _ in range(5):
        bench.call_back(480)
    assert bench.stream.underruns == 0
    bench.output.runs_dry_ns = 1  # long ago
    for _ in range(5):
        bench.call_back(480)
    assert bench.stream.underruns == 1


def test_a_stopped_output_gives_silence_and_needs_no_stream():
    bench = Bench(64)
    bench.output.is_running[0], bench.output.stream = False, None
    assert not bench.call_back(64).any() and bench.stream.blocks == 0
