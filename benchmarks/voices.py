"""The benchmark voices as patches, and the cost of rendering them a block at a time."""

import collections
import ctypes
import itertools
import time
from collections.abc import Callable

import numpy as np

from benchmarks import work
from synth import Part, Patch, Setup, Synth
from synth.engine.events import read_counter
from synth.engine.renderer import render
from synth.host.native import native_code
from synth.jit.structs import address_of
from tests.measure import cc, host_of, patch

_COMMON = {
    "filter.cutoff_hz": work.CUTOFF_HZ,
    "env1.attack": work.ATTACK_S, "env1.decay": work.DECAY_S, "env1.sustain": 100 * work.SUSTAIN,
    "env2.attack": work.ATTACK_S, "env2.decay": work.SWEEP_S, "env2.sustain": 0,
    "amp.pan": 0.2,
}  # fmt: skip
_SWEEP = ("env2", "filter.cutoff_hz", work.SWEEP_OCTAVES)


def reference(changes: dict[str, object] | None = None) -> Patch:
    """A band-limited saw, a swept resonant lowpass, saturation, an envelope and pan."""
    values = {"filter.type": "lowpass", "filter.q": work.Q, "analogue.enabled": True}
    return patch(_COMMON | values | (changes or {}), [_SWEEP])


def heavy(changes: dict[str, object] | None = None) -> Patch:
    """Three oscillators in seven copies, a stereo ladder, eight routings, and three effects."""
    values = {
        "osc1.level": 0.5, "osc2.level": 0.4, "osc3.level": 0.3, "osc3.semitones": -12,
        **{f"osc{n}.unison": copies for n, copies in enumerate(work.UNISON, 1)},
        "filter.type": "ladder", "filter.resonance": 2,
        "env3.decay": work.SWEEP_S, "env3.sustain": 0,
        "lfo2.shape": "triangle", "lfo2.rate_hz": 0.3,
        "chorus.mix": 0.5, "delay.mix": 0.2, "reverb.mix": 0.3,
    }  # fmt: skip
    routings = [
        _SWEEP,
        ("velocity", "filter.cutoff_hz", 1),
        ("velocity", "amp.gain_db", 6),
        ("lfo1", "voice.semitones", 0.2, "modwheel"),
        ("env3", "osc2.semitones", 0.1),
        ("lfo2", "osc2.level", 0.1),
        ("lfo2", "filter.resonance", 0.5),
        ("lfo2", "amp.pan", 0.3),
    ]
    return patch(_COMMON | values | (changes or {}), routings)


def holding(sound: Patch, voices: int) -> Synth:
    """A channel has each key once, so larger chords spread over channels and layers."""
    sound["amp.gain_db"] = 20 * np.log10(work.gain(max(voices, 1)))
    layers = -(-voices // 1024)
    parts = [Part(sound.copy()) for _ in range(layers)]
    synth = Synth(Setup(parts) if layers > 1 else sound, work.RATE, max(voices, 1))
    for index, key in enumerate(work.keys(voices // max(layers, 1))):
        synth.send(cc(1, 64, index // 64))
        synth.note_on(key, channel=index // 64)
    synth.render(work.RATE // 10)
    assert synth.active_voices == voices
    return synth


def _loop_s(entry: Callable[..., object], arguments: tuple[int, ...], count: int) -> float:
    function = ctypes.PYFUNCTYPE(None)(native_code().address(entry))
    calls = itertools.repeat(tuple(map(ctypes.c_void_p, arguments)), count)
    start = time.thread_time()
    collections.deque(itertools.starmap(function, calls), 0)
    return time.thread_time() - start


def ns_per_frame(synth: Synth, block: int, seconds: float, is_audible: bool = True) -> float:
    """The renderer as the audio callback calls it: the cost of calling from Python is taken off."""
    engine, out = host_of(synth).scheduler.engine, np.zeros((block, 2), np.float32)
    count, rest = round(seconds * work.RATE / block), (address_of(out), block, 2)
    runs = range(work.RUNS)
    full = min(_loop_s(render, (address_of(engine), *rest), count) for _ in runs)
    empty = min(_loop_s(read_counter, (address_of(engine.clock), *rest), count) for _ in runs)
    if synth.active_voices and is_audible:
        work.check_sound("livesynth", synth.render(4096))
    return (full - empty) / (count * block) * 1e9
