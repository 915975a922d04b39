"""Single notes of an SFZ instrument, played by sfizz."""

import pysfizz

from benchmarks.work import RATE


def play(path, key, velocity, hold_s, tail_s):
    """Offline, it waits for the samples that it is still reading."""
    player = pysfizz.Synth(RATE, 128)
    player.load_sfz_file(path)
    return player.render_note(key, velocity, hold_s, hold_s + tail_s).T
