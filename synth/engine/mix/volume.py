"""The master volume, and the metronome, which joins the sound after the recorder's tap."""

import math

from synth.dsp.stereo import Stereo
from synth.engine.state.engine import Engine
from synth.engine.tempo import beats_at, sample_at
from synth.jit import LANES, kernel
from synth.jit.primitives import load, store

_VOLUME_SMOOTHING_S = 0.008
_CLICK_S, _CLICK_LEVEL, _CLICK_HZ, _ACCENT_HZ = 0.04, 0.3, 1000.0, 1500.0


@kernel
def aim_volume(engine: Engine) -> None:
    master, span = engine.master, engine.span
    wanted = 10.0 ** ((master.volume_db + master.song_volume_db) / 20)
    master.last_gain = wanted if engine.is_idle else master.gain
    share = 1.0 - math.exp(-span.frame_size / span.sample_rate / _VOLUME_SMOOTHING_S)
    has_arrived = abs(wanted - master.last_gain) < 1e-4 * wanted
    master.gain = wanted if has_arrived else master.last_gain + (wanted - master.last_gain) * share


@kernel
def set_volume(engine: Engine, volume_db: float) -> None:
    """In silence there is nothing to smooth, and the next note starts at the new level."""
    engine.master.volume_db = volume_db
    if engine.is_idle:
        aim_volume(engine)


@kernel
def apply_volume(engine: Engine, audio: Stereo) -> None:
    start, end, span = engine.master.last_gain, engine.master.gain, engine.span
    for i in range(0, span.count if start != 1.0 or end != 1.0 else 0, LANES):
        gain = start + (end - start) * load(span.progress, i)
        store(audio.left, i, load(audio.left, i) * gain)
        store(audio.right, i, load(audio.right, i) * gain)


@kernel
def add_metronome(engine: Engine) -> None:
    master, span, scratch = engine.master, engine.span, engine.scratch
    beat, length = (
        math.floor(beats_at(engine, span.clock + span.count)),
        _CLICK_S * span.sample_rate,
    )
    due = sample_at(engine, beat)
    if span.clock - length / 8 <= due and due - master.click_at > 2 * length:
        master.click_at = max(due, span.clock)
        master.click_hz = _CLICK_HZ if beat % int(master.metronome_beats) else _ACCENT_HZ
    for i in range(span.count if span.clock < master.click_at + length else 0):
        age = min(max(span.clock + i - master.click_at, 0.0), length)
        wave = math.sin(2 * math.pi * master.click_hz * age / span.sample_rate)
        click = _CLICK_LEVEL * (1.0 - age / length) ** 4 * wave
        for signal in (scratch.master.left, scratch.master.right, scratch.mono):
            signal[i] = min(max(signal[i] + click, -1.0), 1.0)
