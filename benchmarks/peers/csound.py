"""Csound, with `oscili` on its band-limited saw tables, and `bqrez`."""

import tempfile
from pathlib import Path

import soundfile

from benchmarks import work
from tests.measure import hz

_ORCHESTRA = f"""
sr = {work.RATE}
nchnls = 2
0dbfs = 1
gitables vco2init 1, 100

instr 1
  ksweep linseg 0, {work.ATTACK_S}, 1, {work.SWEEP_S}, 0
  klevel madsr {work.ATTACK_S}, {work.DECAY_S}, {work.SUSTAIN}, 0.05
  awave oscili 1, p4, vco2ift(p4, 0)
  afiltered bqrez awave, {work.CUTOFF_HZ} * powoftwo({work.SWEEP_OCTAVES} * ksweep), {work.Q}
  aleft, aright pan2 afiltered / (1 + abs(afiltered)) * (klevel * p5), 0.6
  outs aleft, aright
endin
"""


def ns_per_frame(voices: int, block: int, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        orchestra, score, sound = (Path(folder, name) for name in ("x.orc", "x.sco", "x.wav"))
        orchestra.write_text(_ORCHESTRA)

        def run(length_s: float, output: str = "--nosound") -> float:
            notes = (f"i1 0 {length_s} {hz(k)} {work.gain(voices)}\n" for k in work.keys(voices))
            score.write_text("".join(notes))
            command = ["csound", "-d", "-m0", "-W", f"--ksmps={block}", output, orchestra, score]
            return work.child_cpu_s(command)

        run(0.1, f"--output={sound}")
        work.check_sound("Csound", soundfile.read(sound)[0])
        return work.ns_per_frame(run, seconds)
