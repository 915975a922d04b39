"""scsynth, without a sound card (`-N`). Modulation runs at its control rate, once a block."""

import functools
import struct
import tempfile
from pathlib import Path

import numpy as np
import supriya
from supriya import Envelope, synthdef
from supriya import ugens as u
from supriya.ugens.osc import Osc

from benchmarks import work
from tests.measure import hz

_HARMONICS = (512, 256, 128, 64, 32, 16, 8)


def _amplifier():
    return u.EnvGen.kr(envelope=Envelope.adsr(work.ATTACK_S, work.DECAY_S, work.SUSTAIN, 0.05))


def _sweep():
    return u.EnvGen.kr(envelope=Envelope([0, 1, 0], [work.ATTACK_S, work.SWEEP_S]))


@synthdef()
def reference(table=0, frequency=440, gain=0.1, pan=0):
    """At its leanest: two bare lines stand for the envelopes, and nothing is released."""
    top_hz = work.CUTOFF_HZ * 2**work.SWEEP_OCTAVES
    cutoff = u.XLine.kr(start=top_hz, stop=work.CUTOFF_HZ, duration=work.SWEEP_S)
    level = u.Line.kr(start=gain, stop=gain * work.SUSTAIN, duration=work.DECAY_S)
    wave = Osc.ar(buffer_id=table, frequency=frequency)
    filtered = u.RLPF.ar(source=wave, frequency=cutoff, reciprocal_of_q=1 / work.Q)
    voice = u.Pan2.ar(source=filtered.distort(), position=pan, level=level)
    u.Out.ar(bus=0, source=voice)


@synthdef()
def heavy(table=0, frequency=440, gain=0.1, pan=0, velocity=0.8, wheel=0.5):
    vibrato, drift = u.SinOsc.kr(frequency=5), u.LFTri.kr(frequency=0.3)
    blip = u.EnvGen.kr(envelope=Envelope([0, 1, 0], [work.ATTACK_S, work.SWEEP_S]))
    pitch = frequency * (0.2 * vibrato * wheel).semitones_to_ratio()
    left, right = [], []
    for copies, semitones, level in zip(
        work.UNISON, (0, 0.1 * blip, -12), (0.5, 0.4 + 0.1 * drift, 0.3), strict=True
    ):
        for place in np.linspace(-1, 1, copies) if copies > 1 else [0]:
            ratio = 2 ** ((semitones + float(place) * work.DETUNE_CENTS / 100) / 12)
            wave = Osc.ar(buffer_id=table, frequency=pitch * ratio)
            placed = u.Pan2.ar(source=wave, position=0.5 * float(place), level=level)
            left.append(placed[0])
            right.append(placed[1])
    cutoff = work.CUTOFF_HZ * 2 ** (work.SWEEP_OCTAVES * _sweep() + velocity)
    sides = [u.Mix.new(left), u.Mix.new(right)]
    filtered = u.MoogFF.ar(source=sides, frequency=cutoff, gain=2 + 0.5 * drift)
    level = _amplifier() * gain * velocity
    voice = u.Balance2.ar(
        left=filtered[0], right=filtered[1], position=pan + 0.3 * drift, level=level
    )
    u.Out.ar(bus=0, source=voice)


@synthdef()
def effects():
    dry = u.In.ar(bus=0, channel_count=2)
    sweep = u.SinOsc.kr(frequency=0.6, phase=[0, 1.57]) * 0.002 + 0.014
    wide = 0.5 * (dry + u.DelayC.ar(source=dry, maximum_delay_time=0.05, delay_time=sweep))
    echoes = u.CombL.ar(source=wide, maximum_delay_time=2, delay_time=0.375, decay_time=2.5)
    u.ReplaceOut.ar(bus=0, source=u.FreeVerb.ar(source=wide + 0.2 * echoes))


def _score(voice: str, voices: int, seconds: float) -> bytes:
    score = supriya.Score()
    with score.at(0):
        for definition in (reference, heavy, effects):
            score.add_synthdefs(definition)
        tables = [score.add_buffer(channel_count=1, frame_count=4096) for _ in _HARMONICS]
        for table, count in zip(tables, _HARMONICS, strict=True):
            table.generate("sine1", [1 / k for k in range(1, count + 1)], as_wavetable=True,
                           should_normalize=True)  # fmt: skip
        if voice == "heavy":
            score.add_synth(effects)
    # A bundle holds 8 kB, so the notes come in several.
    for index, key in enumerate(work.keys(voices)):
        fits = [count * hz(key) < work.RATE / 2 for count in _HARMONICS].index(True)
        with score.at((1 + index // 32) * 1e-6):
            score.add_synth(
                heavy if voice == "heavy" else reference,
                table=int(tables[fits]), frequency=hz(key), gain=work.gain(voices), pan=0.2,
            )  # fmt: skip
    datagrams = score.iterate_datagrams(until=seconds)
    return b"".join(struct.pack(">i", len(datagram)) + datagram for datagram in datagrams)


def ns_per_frame(voice: str, voices: int, block: int, seconds: float) -> float:
    with tempfile.TemporaryDirectory() as folder:

        @functools.cache
        def score_file(length_s: float) -> Path:
            path = Path(folder, f"{length_s}.osc")
            path.write_bytes(_score(voice, voices, length_s))
            return path

        def run(length_s: float, output: object = "/dev/null") -> float:
            options = ["-i", 0, "-o", 2, "-z", block, "-n", 8192, "-m", 262144, "-D", 0]
            files = [score_file(length_s), "_", output, work.RATE, "raw", "float"]
            return work.child_cpu_s(["scsynth", *options, "-N", *files])

        run(0.1, Path(folder, "out.raw"))
        if voices:
            work.check_sound("scsynth", np.fromfile(Path(folder, "out.raw"), np.float32))
        return work.ns_per_frame(run, seconds)
