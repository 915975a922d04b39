"""Single notes of an SFZ instrument, played by sfizz."""

import pysfizz

from benchmarks.work import RATE


def play(path, key, velocity, hold_s, tail_s):
    """It writes a file beside `path`. Without its hint, sfizz drops what it is still reading."""
    hinted = path.with_name("hinted.sfz")
    hinted.write_bytes(b"<control> hint_ram_based=1\n" + path.read_bytes())
    player = pysfizz.Synth(RATE, 128)
    player.load_sfz_file(hinted)
    hinted.unlink()
    return player.render_note(key, velocity, hold_s, hold_s + tail_s).T
