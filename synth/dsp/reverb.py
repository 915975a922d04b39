"""A feedback delay network of sixteen lines, one to a lane, behind three diffusers.

Each diffuser turns an echo into eight, so the tail is dense from its start. The lines' lengths
wander a little, which keeps their resonances from standing still and ringing. The mixing is
lossless, so the gain of each line alone sets the decay time.
"""

import math
from typing import Annotated

from synth.dsp.delay_lines import read_lines, write_run
from synth.dsp.maths import OCTAVES_PER_DB, exp2, triangle
from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN, Span
from synth.jit import F32, LANES, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.memory import clear, load, store, sum_each, transpose
from synth.jit.structs import address_of
from synth.jit.vectors import floats, ints, swap_lanes, where

DIFFUSERS_MS = (
    (0.41, 4.57, 1.93, 6.71, 2.69, 5.23, 1.07, 3.61),
    (9.31, 1.37, 13.7, 5.81, 11.3, 3.29, 15.9, 7.43),
    (8.89, 26.3, 17.1, 3.77, 30.7, 12.7, 21.9, 34.3),
)
LINES_MS = (
    (31.3, 61.7, 41.9, 83.3, 36.1, 71.9, 53.3, 97.1),
    (57.1, 33.7, 77.3, 45.1, 89.9, 38.9, 66.7, 49.3),
)
WANDER_HZ = (
    (0.53, 0.71, 0.37, 0.89, 0.61, 0.43, 0.97, 0.79),
    (0.83, 0.47, 0.67, 0.31, 0.93, 0.59, 0.41, 0.73),
)
WANDER_S = 0.0004
_MEAN_LINE_S = math.fsum(sum(LINES_MS, ())) / (2 * LANES) / 1000
LONGEST_SILENT_GAP_S = 0.16
_SHELF_HZ, _SMOOTHING_S = 3500.0, 0.1
_STEPS = tuple(range(LANES))
# Not rows of the mixing matrix, and at right angles to each other.
_LEFT_SIGNS = (1.0, 1.0, -1.0, 1.0, -1.0, 1.0, 1.0, 1.0)
_RIGHT_SIGNS = (1.0, -1.0, 1.0, 1.0, 1.0, 1.0, -1.0, 1.0)


class ReverbSettings(Struct):
    mix: float
    decay_s: float
    damping: float


class Lines(Struct):
    starts: Ints
    delays: Floats
    wander_steps: Ints
    lowpassed: Floats
    low_gain: Floats
    high_gain: Floats


class Reverb(Struct):
    diffusers: Annotated[Array[Lines], len(DIFFUSERS_MS)]
    lines: Annotated[Array[Lines], len(LINES_MS)]
    diffused: Annotated[Array[Floats], LONGEST_SPAN]
    first: Annotated[Array[Floats], LONGEST_SPAN]  # what the two banks of lines give, then take
    second: Annotated[Array[Floats], LONGEST_SPAN]
    left_taps: Annotated[Array[Floats], LONGEST_SPAN]
    right_taps: Annotated[Array[Floats], LONGEST_SPAN]
    darkened: Floats
    input_gain: Floats
    brightness: Floats
    samples: Array[F32]
    sample_count: int
    diffuser_size: int
    line_size: int


@kernel
def silence_reverb(reverb: Reverb) -> None:
    clear(address_of(reverb.samples), 4 * reverb.sample_count)
    reverb.lines[0].lowpassed = reverb.lines[1].lowpassed = reverb.darkened = floats(0.0)


@inline
def _butterfly(values: Floats, distance: int) -> Floats:
    signs = where((ints(_STEPS) & distance) == 0, floats(1.0), -1.0)
    return values * signs + swap_lanes(values, distance)


@inline
def _hadamard(values: Floats) -> Floats:
    return _butterfly(_butterfly(_butterfly(values, 1), 2), 4)


@inline
def _follow(value: Floats, target: Floats, share: float) -> Floats:
    return value + (target - value) * share


@kernel
def aim_reverb(reverb: Reverb, settings: ReverbSettings, is_waking: bool, span: Span) -> None:
    """The gains move by so little in a frame that they need no ramps."""
    share = 1.0 if is_waking else span.frame_size / span.sample_rate / _SMOOTHING_S
    octaves_per_sample = -60.0 * OCTAVES_PER_DB / (settings.decay_s * span.sample_rate)
    treble_share = 1.0 - 0.9 * settings.damping**3
    for index in range(2):
        lines = reverb.lines[index]
        octaves = lines.delays * octaves_per_sample
        lines.low_gain = _follow(lines.low_gain, exp2(octaves), share)
        lines.high_gain = _follow(lines.high_gain, exp2(octaves / treble_share), share)
    # The tail has about the power of what is sent in, however long it is.
    power_kept = 10.0 ** (-6.0 * _MEAN_LINE_S / settings.decay_s)
    input_gain = floats(0.25 * math.sqrt(1.0 / power_kept - 1.0) / LANES**1.5)
    reverb.input_gain = _follow(reverb.input_gain, input_gain, share)
    input_cutoff_hz = 16000.0 * 0.15**settings.damping
    brightness = 1.0 - math.exp(-2.0 * math.pi * input_cutoff_hz / span.sample_rate)
    reverb.brightness = _follow(reverb.brightness, floats(brightness), share)


@inline
def _write_block(reverb: Reverb, lines: Lines, size: int, time: int, block: Array[Floats]) -> None:
    """Eight samples of eight lines. Turned on its side, a block takes one store a line."""
    transpose(block, block)
    for lane in range(LANES):
        write_run(reverb.samples + lines.starts[lane], size, time, block[lane])


@kernel
def _diffuse(reverb: Reverb, lines: Lines, signs: Floats, span: Span) -> None:
    size, wave, starts, delays = reverb.diffuser_size, reverb.diffused, lines.starts, lines.delays
    for i in range(0, span.count, LANES):
        _write_block(reverb, lines, size, span.clock + i, wave + i)
    for lane in range(LANES):
        line, time = reverb.samples + starts[lane], span.clock - int(delays[lane])
        for i in range(0, span.count, LANES):
            wave[i + lane] = load(line, (time + i) & (size - 1))
    for i in range(0, span.count, LANES):
        transpose(wave + i, wave + i)
    for i in range(span.count):
        wave[i] = _hadamard(wave[i]) * signs


@kernel
def _read_damped(reverb: Reverb, lines: Lines, out: Array[Floats], span: Span) -> None:
    samples, size, clock = reverb.samples, reverb.line_size, span.clock
    wander = floats(WANDER_S * span.sample_rate)
    for i in range(span.count):
        out[i] = lines.delays + triangle(lines.wander_steps * (clock + i)) * wander
    for i in range(span.count):
        out[i] = read_lines(samples, lines.starts, size, ints(clock + i), out[i])
    shelf = 1.0 - math.exp(-2.0 * math.pi * _SHELF_HZ / span.sample_rate)
    lowpassed, high_gain = lines.lowpassed, lines.high_gain
    extra_gain = lines.low_gain - high_gain
    for i in range(span.count):
        lowpassed = _follow(lowpassed, out[i], shelf)
        out[i] = out[i] * high_gain + lowpassed * extra_gain
    lines.lowpassed = lowpassed


@kernel
def run_reverb(reverb: Reverb, audio: Stereo, span: Span) -> None:
    """Replace `audio` with its reverberation."""
    left_signs, right_signs = floats(_LEFT_SIGNS), floats(_RIGHT_SIGNS)
    darkened, diffused = reverb.darkened, reverb.diffused
    first, second = reverb.first, reverb.second
    for i in range(span.count):
        sent = left_signs * audio.left[i] + right_signs * audio.right[i]
        darkened += (sent - darkened) * reverb.brightness
        diffused[i] = darkened * reverb.input_gain
    reverb.darkened = darkened
    for stage in range(len(DIFFUSERS_MS)):
        _diffuse(reverb, reverb.diffusers[stage], right_signs if stage & 1 else left_signs, span)
    # Every line is longer than a span, so all of the span can be read before any is written.
    _read_damped(reverb, reverb.lines[0], first, span)
    _read_damped(reverb, reverb.lines[1], second, span)
    for i in range(span.count):
        one, other = first[i], second[i]
        reverb.left_taps[i], reverb.right_taps[i] = one * left_signs, other * right_signs
        first[i] = _hadamard(one + other) * 0.25 + diffused[i]
        second[i] = (_hadamard(one - other) * 0.25 + diffused[i]) * right_signs
    for i in range(0, span.count, LANES):
        _write_block(reverb, reverb.lines[0], reverb.line_size, span.clock + i, first + i)
        _write_block(reverb, reverb.lines[1], reverb.line_size, span.clock + i, second + i)
        store(audio.left, i, sum_each(reverb.left_taps + i))
        store(audio.right, i, sum_each(reverb.right_taps + i))
