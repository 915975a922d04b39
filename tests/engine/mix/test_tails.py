"""What rings on in the delay and the reverb."""

import numpy as np
import pytest

from synth import Synth
from tests.host.playing import RATE, difference_db, song
from tests.measure import cc, patch

ECHOES = patch({"delay.mix": 0.6, "delay.time_s": 0.3, "delay.feedback": 0.6, "reverb.mix": 0.2})
OTHER_ECHOES = patch({"delay.mix": 0.6, "delay.time_s": 0.11, "delay.feedback": 0})


def played(*steps):
    """Each step is a time, a sound to change to, and perhaps a key to play on it."""
    instrument = Synth(steps[0][1], RATE)
    instrument.volume_db = -12
    for at, sound, *key in steps:
        instrument.load(sound, at=at)
        if key:
            instrument.note(key[0], hold_s=0.3, at=at)
    return instrument.render(3 * RATE)


@pytest.mark.parametrize("at", [0.2, 0.5])
@pytest.mark.parametrize(
    ("first", "then"),
    [("pipe-organ", "church-bell"), ("pipe-organ", "sub-bass"), (ECHOES, OTHER_ECHOES)],
)
def test_a_tail_rings_on_as_it_was(first, then, at):
    assert difference_db(played((0, first, 60), (at, then)), played((0, first, 60))) < -80


def test_each_sound_has_its_own_effects_while_the_last_ones_ring():
    steps = [(0, "pipe-organ", 60), (0.4, "init"), (0.5, ECHOES, 64), (1, "church-bell", 67)]
    alone = sum(played(step) for step in steps)
    assert difference_db(played(*steps), alone) < -60


def test_more_tails_than_effects_make_no_fault():
    sounds = ["pipe-organ", ECHOES, "church-bell", OTHER_ECHOES] * 2
    audio = played(*((0.2 * number, sound, 60) for number, sound in enumerate(sounds)))
    assert np.isfinite(audio).all() and np.abs(audio[-RATE // 10 :]).max() > 1e-4


@pytest.mark.parametrize("silenced", [0, 1, 5])
def test_stems_add_up_whichever_channel_is_silenced(silenced):
    notes = [(0, "904064"), (100, "804000"), (100, "914364"), (900, "814300")]
    file = song(sorted([*notes, (600, f"b{silenced}7800")]))

    def heard(*muted):
        instrument = Synth("gm", RATE)
        instrument.play_file(file)
        instrument.transport.muted = frozenset(muted)
        return instrument.render(2 * RATE)

    assert difference_db(heard(0) + heard(1), heard()) < -80


def test_all_sound_off_on_an_unused_channel_leaves_the_tail():
    instrument, audio = Synth(ECHOES, RATE), played((0, ECHOES, 60))
    instrument.volume_db = -12
    instrument.note(60, hold_s=0.3)
    instrument.send(cc(120, 0, channel=5), at=1)
    assert difference_db(instrument.render(3 * RATE), audio) < -100
