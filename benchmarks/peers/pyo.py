"""pyo. Its cutoff stays fixed, which favours it: a sweep makes it retune at every sample."""

import sys
import tempfile
from pathlib import Path

import soundfile

from benchmarks import work

_SCRIPT = f"""
import sys
from pyo import *

block, seconds, gain, *keys = map(float, sys.argv[2:])
server = Server(sr={work.RATE}, buffersize=int(block), duplex=0, audio="offline").boot()
server.recordOptions(dur=seconds, filename=sys.argv[1], sampletype=3)
tables = {{key: SawTable(int(20000 / midiToHz(key))) for key in set(keys)}}
level = Adsr([{work.ATTACK_S}] * len(keys), {work.DECAY_S}, {work.SUSTAIN}, 0.05, mul=gain).play()
wave = Osc([tables[key] for key in keys], midiToHz(keys))
voices = Pan(Tanh(Biquad(wave, {work.CUTOFF_HZ}, {work.Q}), mul=level), pan=0.6).out()
server.start()
"""


def ns_per_frame(voices: int, block: int, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        sound = Path(folder, "x.wav")

        def run(length_s: float) -> float:
            arguments = [sound, block, length_s, work.gain(voices), *work.keys(voices)]
            return work.child_cpu_s([sys.executable, "-c", _SCRIPT, *arguments])

        cost = work.ns_per_frame(run, seconds)
        work.check_sound("pyo", soundfile.read(sound)[0])
        return cost
