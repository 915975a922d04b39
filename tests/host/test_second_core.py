"""An offline render gives the same samples on two cores as on one."""

import random
import threading

import mido
import numpy as np
import pytest

import synth
from synth.host import second_core
from tests.measure import host_of

PROGRAMS = (0, 4, 16, 24, 30, 33, 40, 48, 56, 73, 81, 89, 104, 122)


def band(seed):
    """Twelve channels and the drums, with pedals, bends and program changes at any moment."""
    chance, timed = random.Random(seed), []
    for _ in range(400):
        channel, tick, key = chance.randrange(13), chance.randrange(3000), chance.randrange(36, 84)
        timed += [(tick, [0x90 | channel, key, 100]), (tick + 200, [0x80 | channel, key, 0])]
        other = [[0xC0, chance.choice(PROGRAMS)], [0xB0, 64, key * 3 // 2], [0xE0, 0, key]]
        status, *data = chance.choice(other)
        timed += [(chance.randrange(3000), [status | channel, *data])] * (chance.random() < 0.3)
    timed.sort()
    waits = np.diff([tick for tick, _ in timed], prepend=0).tolist()
    messages = [
        mido.Message.from_bytes(data, wait) for (_, data), wait in zip(timed, waits, strict=True)
    ]
    return mido.MidiFile(tracks=[mido.MidiTrack(messages)])


@pytest.mark.parametrize("seed", range(2))
def test_the_samples_and_the_length_are_the_same(seed, monkeypatch):
    renders = []
    for cores in (1, 2):
        monkeypatch.setattr(second_core, "core_count", lambda cores=cores: cores)
        renders.append(synth.render(band(seed), tail_s=1))
    assert renders[0].std() > 0.01 and np.array_equal(*renders)


def test_the_second_core_takes_work_and_its_thread_ends(monkeypatch):
    monkeypatch.setattr(second_core, "core_count", lambda: 2)
    instrument, before = synth.Synth("gm"), set(threading.enumerate())
    while not (host_of(instrument)._loan and host_of(instrument)._loan._core.tasks_taken):
        instrument.play_file(band(0))
        instrument.render_to("a.wav", 1, tail_s=0)
    assert {thread.name for thread in set(threading.enumerate()) - before} <= {"synth"}


def test_a_thread_that_cannot_be_started_is_done_without(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    instrument = synth.Synth("gm")
    instrument.play_file(band(0))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert host_of(instrument).render(48000, uses_second_core=True).std() > 0.01
