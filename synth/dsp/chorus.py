"""Chorus and flanger: a swept delay a side, a quarter of a cycle apart."""

import math

from synth.dsp.any_rate import read_strided, stride_at
from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.maths import LANE_NUMBERS, at_least, smoothstep
from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span
from synth.jit import F32, LANES, Array, Struct, kernel
from synth.jit.primitives import clear, load, store
from synth.jit.structs import address_of
from synth.jit.vectors import floats, ints

LONGEST_CHORUS_S = 0.046
_GLIDE_PER_FRAME = 0.04


class ChorusSettings(Struct):
    mix: float
    rate_hz: float
    delay_ms: float
    depth_ms: float
    feedback: float


class ChorusSide(Struct):
    last_delay: float
    delay: float


class Chorus(Struct):
    samples: Array[F32]  # two lines
    size: int
    is_running: bool
    is_fading_in: bool
    cycles: float
    delay_ms: float
    depth_ms: float
    left: ChorusSide
    right: ChorusSide


@kernel
def _sweep(chorus: Chorus, side: ChorusSide, cycles: float, sample_rate: float) -> None:
    swing = 0.5 + 0.5 * math.sin(2.0 * math.pi * cycles)
    side.last_delay = side.delay
    side.delay = (chorus.delay_ms + chorus.depth_ms * swing) * 0.001 * sample_rate


@kernel
def aim_chorus(chorus: Chorus, settings: ChorusSettings, span: Span) -> None:
    chorus.is_fading_in = False
    frames = 1
    if not chorus.is_running:
        clear(address_of(chorus.samples), 2 * 4 * (chorus.size + LINE_PADDING))
        # A sound already under way would start with a click, one delay from now.
        chorus.is_running = chorus.is_fading_in = True
        chorus.delay_ms, chorus.depth_ms = settings.delay_ms, settings.depth_ms
        chorus.cycles = settings.rate_hz * span.clock / span.sample_rate
        frames = 2
    # A delay that moves bends the pitch, so its knobs glide slowly.
    chorus.delay_ms += (settings.delay_ms - chorus.delay_ms) * _GLIDE_PER_FRAME
    chorus.depth_ms += (settings.depth_ms - chorus.depth_ms) * _GLIDE_PER_FRAME
    for _ in range(frames):
        chorus.cycles += settings.rate_hz * span.frame_size / span.sample_rate
        _sweep(chorus, chorus.left, chorus.cycles, span.sample_rate)
        _sweep(chorus, chorus.right, chorus.cycles + 0.25, span.sample_rate)


@kernel
def _run_side(
    chorus: Chorus,
    side: ChorusSide,
    line: Array[F32],
    before: ChorusSettings,
    now: ChorusSettings,
    signal: Array[F32],
    span: Span,
) -> None:
    size, stride = chorus.size, stride_at(span.sample_rate)
    # Eight samples are read before any is written, so the delay must reach back past them all.
    shortest = floats(LANES + 2.0 * stride)
    for i in range(0, span.count, LANES):
        progress, dry, time = load(span.progress, i), load(signal, i), span.clock + i
        delay = side.last_delay + (side.delay - side.last_delay) * progress
        delay = at_least(delay, shortest)
        wet = read_strided(line, ints(0), size, ints(LANE_NUMBERS) + time, delay, stride)
        feedback = before.feedback + (now.feedback - before.feedback) * progress
        # Taking the input down as the feedback rises keeps the comb's peaks in bounds.
        fed = dry * (1.0 - 0.75 * feedback * feedback) + wet * feedback
        place = time & (size - 1)
        store(line, place, fed * smoothstep(progress) if chorus.is_fading_in else fed)
        for wrapped in range(place + LANES - size):
            line[wrapped] = line[size + wrapped]
        if place < 3:
            store(line, size, load(line, 0))
        store(signal, i, dry + (wet - dry) * (before.mix + (now.mix - before.mix) * progress))


@kernel
def run_chorus(
    chorus: Chorus, before: ChorusSettings, now: ChorusSettings, audio: Stereo, span: Span
) -> None:
    right_line = chorus.samples + (chorus.size + LINE_PADDING)
    _run_side(chorus, chorus.left, chorus.samples, before, now, audio.left, span)
    _run_side(chorus, chorus.right, right_line, before, now, audio.right, span)
