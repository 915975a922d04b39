"""A feedback delay network of sixteen lines, one to a lane, behind three diffusers.

Each diffuser turns an echo into eight, so the tail is dense from its start. The lines' lengths
wander a little, which keeps their resonances from standing still and ringing. The mixing is
lossless, so the gain of each line alone sets the decay time. `size` stretches the lines.
"""

import math
from typing import Annotated

from synth.dsp.any_rate import linger_on_samples, match_one_pole, read_strided, stride_at
from synth.dsp.delay_lines import write_run
from synth.dsp.maths import LANE_NUMBERS, OCTAVES_PER_DB, exp2, triangle
from synth.dsp.second_order import BUTTERWORTH, SecondOrder, aim_second_order, run_second_order
from synth.dsp.stereo import Stereo
from synth.dsp.tapped_line import TappedLine, empty_line, reach_of, read_line, write_line
from synth.dsp.timing import LONGEST_SPAN, REFERENCE_RATE, Span
from synth.jit import F32, LANES, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.primitives import clear, load, store, sum_each, transpose
from synth.jit.structs import address_of, bytes_in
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
_LONGEST_SILENT_GAP_S = 0.16
LONGEST_PREDELAY_S, MOST_STRETCH = 0.5, 3.0
# Lines stretched further than this would take most of the decay in one step.
_DECAY_S_PER_STRETCH = 0.3
_FASTEST_STRETCH_PER_S = 1.0
_NO_CUT_HZ, _WHOLE_CUT_HZ = 20.0, 25.0
_SMOOTHING_S = 0.1
# At the reference rate the shelf is a one-pole at 3.5 kHz: a trapezoidal one, and this much treble.
_SHELF_TREBLE = math.tanh(math.pi * 3500.0 / REFERENCE_RATE)
_SHELF_MATCHED_HZ = 6000.0
# Not rows of the mixing matrix, and at right angles to each other.
_LEFT_SIGNS = (1.0, 1.0, -1.0, 1.0, -1.0, 1.0, 1.0, 1.0)
_RIGHT_SIGNS = (1.0, -1.0, 1.0, 1.0, 1.0, 1.0, -1.0, 1.0)


class ReverbSettings(Struct):
    mix: float
    decay_s: float
    damping: float
    predelay_s: float
    size: float
    low_cut_hz: float


class Lines(Struct):
    starts: Ints
    delays: Floats
    wander_steps: Ints
    shelf_state: Floats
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
    last_sent: Floats
    darkened: Floats
    input_gain: Floats
    brightness: float
    brightness_lag: float
    shelf_share: float
    last_stretch: float
    stretch: float
    low_cut_hz: float
    is_cutting: bool
    low_cut: SecondOrder
    predelay_samples: float
    predelay: TappedLine
    samples: Array[F32]
    sample_count: int
    diffuser_size: int
    line_size: int


@kernel
def silence_reverb(reverb: Reverb) -> None:
    clear(address_of(reverb.samples), 4 * reverb.sample_count)
    reverb.lines[0].shelf_state = reverb.lines[1].shelf_state = floats(0.0)
    reverb.last_sent = reverb.darkened = floats(0.0)


@kernel
def longest_gap(reverb: Reverb, sample_rate: float) -> float:
    """For how many samples it may be silent, with more to come."""
    stretch = max(reverb.stretch, 1.0)
    return reach_of(reverb.predelay) + _LONGEST_SILENT_GAP_S * stretch * sample_rate


@inline
def _butterfly(values: Floats, distance: int) -> Floats:
    signs = where((ints(LANE_NUMBERS) & distance) == 0, floats(1.0), -1.0)
    return values * signs + swap_lanes(values, distance)


@inline
def _hadamard(values: Floats) -> Floats:
    return _butterfly(_butterfly(_butterfly(values, 1), 2), 4)


@inline
def _follow(value: Floats, target: Floats, share: float) -> Floats:
    return value + (target - value) * share


@kernel
def _aim_low_cut(reverb: Reverb, cut: float, span: Span) -> None:
    numerator = 1.0 - cut, (1.0 - cut) * BUTTERWORTH, 1.0
    aim_second_order(reverb.low_cut, numerator, reverb.low_cut_hz, BUTTERWORTH, False, span)


@kernel
def _aim_input(reverb: Reverb, settings: ReverbSettings, share: float, span: Span) -> None:
    brightness, lag = match_one_pole(16000.0 * 0.15**settings.damping, span.sample_rate)
    reverb.brightness += (brightness - reverb.brightness) * share
    reverb.brightness_lag = lag
    reverb.predelay_samples = math.floor(settings.predelay_s * span.sample_rate + 0.5)
    reverb.low_cut_hz += (settings.low_cut_hz - reverb.low_cut_hz) * share
    # The lowest setting cuts nothing, so the filter can start and stop there.
    cut = min((reverb.low_cut_hz - _NO_CUT_HZ) / (_WHOLE_CUT_HZ - _NO_CUT_HZ), 1.0)
    was_cutting, reverb.is_cutting = reverb.is_cutting, cut > 1e-4
    if reverb.is_cutting:
        if not was_cutting:
            clear(address_of(reverb.low_cut), bytes_in(reverb.low_cut))
            if share < 1.0:
                _aim_low_cut(reverb, 0.0, span)
        _aim_low_cut(reverb, cut, span)


@kernel
def aim_reverb(reverb: Reverb, settings: ReverbSettings, is_waking: bool, span: Span) -> None:
    """The gains move by so little in a frame that they need no ramps."""
    frame_s = span.frame_size / span.sample_rate
    share = 1.0 if is_waking else frame_s / _SMOOTHING_S
    stretch = MOST_STRETCH ** (2.0 * settings.size - 1.0)
    stretch = min(stretch, settings.decay_s / _DECAY_S_PER_STRETCH)
    if is_waking:
        reverb.stretch, reverb.is_cutting = stretch, False
        matched = math.pi * min(_SHELF_MATCHED_HZ, 0.2 * span.sample_rate)
        warp = math.tan(matched / span.sample_rate) / math.tan(matched / REFERENCE_RATE)
        g = _SHELF_TREBLE * warp
        reverb.shelf_share = g / (1.0 + g)
    # Lines that change their length bend the pitch, so they do it slowly.
    reverb.last_stretch, fastest = reverb.stretch, _FASTEST_STRETCH_PER_S * frame_s
    reverb.stretch += min(max((stretch - reverb.stretch) * share, -fastest), fastest)
    octaves_per_sample = -60.0 * OCTAVES_PER_DB / (settings.decay_s * span.sample_rate)
    treble_share = 1.0 - 0.9 * settings.damping**3
    for index in range(2):
        lines = reverb.lines[index]
        octaves = lines.delays * (reverb.stretch * octaves_per_sample)
        lines.low_gain = _follow(lines.low_gain, exp2(octaves), share)
        lines.high_gain = _follow(lines.high_gain, exp2(octaves / treble_share), share)
    # The tail has about the power of what is sent in, however long it is.
    power_kept = 10.0 ** (-6.0 * _MEAN_LINE_S * min(reverb.stretch, stretch) / settings.decay_s)
    input_gain = floats(0.25 * math.sqrt(1.0 / power_kept - 1.0) / LANES**1.5)
    reverb.input_gain = _follow(reverb.input_gain, input_gain, share)
    _aim_input(reverb, settings, share, span)
    if is_waking:
        empty_line(reverb.predelay, reverb.predelay_samples, span.sample_rate)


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
    wander, stride = floats(WANDER_S * span.sample_rate), stride_at(span.sample_rate)
    first_stretch, stretch_change = reverb.last_stretch, reverb.stretch - reverb.last_stretch
    for i in range(span.count):
        stretch = first_stretch + stretch_change * span.progress[i]
        out[i] = lines.delays * stretch + triangle(lines.wander_steps * (clock + i)) * wander
    linger_on_samples(out, span.count, span.sample_rate)
    for i in range(span.count):
        out[i] = read_strided(samples, lines.starts, size, ints(clock + i), out[i], stride)
    state, share = lines.shelf_state, floats(reverb.shelf_share)
    extra_gain = (lines.low_gain - lines.high_gain) * (1.0 - _SHELF_TREBLE)
    high_gain = lines.low_gain - extra_gain
    for i in range(span.count):
        change = out[i] - state
        out[i] = out[i] * high_gain + (state + change * share) * extra_gain
        state += change * (share + share)
    lines.shelf_state = state


@kernel
def _predelay(reverb: Reverb, audio: Stereo, count: int) -> None:
    """The line is written even when it is not read, so that a pre-delay may begin at any time."""
    line, wanted = reverb.predelay, reverb.predelay_samples
    is_read = wanted > 0.0 or reach_of(line) > 0.0
    for i in range(count):
        write_line(line, audio.left[i], audio.right[i])
        if is_read:
            audio.left[i], audio.right[i] = read_line(line, wanted)
        line.time += 1


@kernel
def run_reverb(reverb: Reverb, audio: Stereo, span: Span) -> None:
    """Replace `audio` with its reverberation."""
    left_signs, right_signs = floats(_LEFT_SIGNS), floats(_RIGHT_SIGNS)
    if reverb.is_cutting:
        run_second_order(reverb.low_cut, audio, span)
    _predelay(reverb, audio, span.count)
    last_sent, darkened, diffused = reverb.last_sent, reverb.darkened, reverb.diffused
    brightness, lag = floats(reverb.brightness), floats(reverb.brightness_lag)
    first, second = reverb.first, reverb.second
    for i in range(span.count):
        sent = left_signs * audio.left[i] + right_signs * audio.right[i]
        darkened += (sent + (last_sent - sent) * lag - darkened) * brightness
        diffused[i], last_sent = darkened * reverb.input_gain, sent
    reverb.last_sent, reverb.darkened = last_sent, darkened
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
