"""Reads a sample at any speed, through a band-limiting interpolator.

Each voice has its own sample, so the lanes take turns, and the vectors run along the taps. A sample
that is read faster than the output rate gets a longer interpolator with a lower cutoff.
"""

from typing import Annotated

from synth.dsp.maths import LANE_NUMBERS, at_least, at_most, larger
from synth.dsp.sample_window import ENDLESS, Bounds, SampleFrames, fill_window
from synth.dsp.timing import LONGEST_SPAN, MEASURING, Pace, Ramp, aim, highest_of
from synth.jit import F32, LANES, Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.primitives import load, sum_each, transpose
from synth.jit.vectors import any_lane, floats, ints, where

FEWEST_TAPS, TAPS_A_STRETCH = 24, 16
STRETCHES_AN_OCTAVE, _OCTAVES = 8, 5
INTERPOLATORS = _OCTAVES * STRETCHES_AN_OCTAVE + 1
STOPBAND_CYCLES = 0.555  # a frame, before it is stretched
_FASTEST = 250.0  # frames a sample
_FRACTION_BITS = 22
_ONE_FRAME = 1 << _FRACTION_BITS
_REACH = (TAPS_A_STRETCH << _OCTAVES) // 2
_WINDOW_FRAMES = int(_FASTEST + 1) * LONGEST_SPAN + 2 * _REACH + 2 * LANES
_LOWEST_FOLD, _HIGHEST_FOLD = 24.1 / 44.1, 28 / 48
_AUDIBLE_HZ = 20000.0

Window = Annotated[Array[F32], _WINDOW_FRAMES]


class Interpolator(Struct):
    stretch: float
    taps: int  # a multiple of eight
    phases: int
    rows: Array[F32]  # for each phase its weights, and then what leads from them to the next


class ReaderShape(Struct):
    is_stereo: bool
    samples: Array[SampleFrames]
    interpolators: Array[Interpolator]


class Reader(Struct):
    has_sample: Mask
    sample: Ints
    rate_hz: Floats
    bounds: Bounds
    wait_samples: Ints
    frame: Ints
    fraction: Ints
    speed: Ramp  # frames a sample
    interpolator: Ints
    phases: Ints
    row_size: Ints


class Place(Struct):
    """Where a sample of the span lies."""

    offset: Ints  # frames from where the span began
    row: Ints
    blend: Floats


class ReaderBuffers(Struct):
    places: Annotated[Array[Place], LONGEST_SPAN]
    products: Annotated[Array[Floats], LONGEST_SPAN]
    right_products: Annotated[Array[Floats], LONGEST_SPAN]
    window: Window
    right_window: Window
    spare: Window


@inline
def _choose_interpolator(state: Reader, shape: ReaderShape, pace: Pace) -> None:
    """The shortest with which nothing folds back below 20 kHz."""
    fold = 1.0 - _AUDIBLE_HZ * pace.oversampling / pace.sample_rate
    per_speed = pace.oversampling * STOPBAND_CYCLES / min(max(fold, _LOWEST_FOLD), _HIGHEST_FOLD)
    stretch, lanes = highest_of(state.speed, pace) * per_speed, pace.lanes
    for index in range(INTERPOLATORS):
        interpolator = shape.interpolators[index]
        state.interpolator = where(lanes, index, state.interpolator)
        state.phases = where(lanes, interpolator.phases, state.phases)
        state.row_size = where(lanes, 2 * interpolator.taps, state.row_size)
        lanes &= stretch > interpolator.stretch
        if not any_lane(lanes):
            break


@kernel
def aim_reader(state: Reader, shape: ReaderShape, ratio: Floats, pace: Pace) -> None:
    """`ratio` is to the sample's own pitch."""
    aim(state.speed, at_most(ratio * state.rate_hz / pace.sample_rate, floats(_FASTEST)), pace)
    if pace.manner != MEASURING:
        _choose_interpolator(state, shape, pace)


@kernel
def leave_loop(state: Reader, shape: ReaderShape, lanes: Mask) -> None:
    """At the end of the first pass that has not been read into yet."""
    bounds = state.bounds
    for lane in range(LANES):
        if lanes[lane] and bounds.exit[lane] == ENDLESS:
            end, length = bounds.loop_end[lane], (bounds.loop_end - bounds.loop_start)[lane]
            reach = shape.interpolators[state.interpolator[lane]].taps // 2
            past_end = max(state.frame[lane] + reach + bounds.crossfade[lane] - end, 0)
            exit = end + (past_end + length - 1) // length * length
            bounds.exit = where(ints(LANE_NUMBERS) == lane, exit, bounds.exit)


@inline
def has_run_out(state: Reader) -> Mask:
    bounds = state.bounds
    is_past_end = state.frame - bounds.exit >= bounds.end - bounds.loop_end + (state.row_size >> 2)
    return state.has_sample & (bounds.exit != ENDLESS) & is_past_end


@inline
def _find_places(state: Reader, places: Array[Place], count: int, is_steady: bool) -> Ints:
    """Returns how far each voice has moved."""
    speed, fraction, offset = state.speed.value, state.fraction, ints(0)
    speed_step, phases, row_size = state.speed.step, state.phases, state.row_size
    wait = state.wait_samples
    for i in range(count):
        place, phase = places[i], fraction * phases
        place.offset, place.row = offset, (phase >> _FRACTION_BITS) * row_size
        place.blend = floats(phase & (_ONE_FRAME - 1)) * (1.0 / _ONE_FRAME)
        bounded = at_most(at_least(speed, floats(0.0)), floats(_FASTEST))
        step = ints(bounded * _ONE_FRAME + 0.5)
        fraction += step if is_steady else where(wait > i, 0, step)
        offset += fraction >> _FRACTION_BITS
        fraction &= _ONE_FRAME - 1
        speed = speed if is_steady else speed + speed_step
    state.speed.value, state.fraction = speed, fraction
    return offset


@inline
def _weigh(
    buffers: ReaderBuffers, rows: Array[F32], taps: int, is_stereo: bool, lane: int, count: int
) -> None:
    """The lanes of each product add up to one sample."""
    for i in range(count):
        place = buffers.places[i]
        offset, row, blend = place.offset[lane], rows + place.row[lane], place.blend[lane]
        left = right = floats(0.0)
        for tap in range(0, taps, LANES):
            weights = load(row, tap) + load(row, taps + tap) * blend
            left += load(buffers.window, offset + tap) * weights
            if is_stereo:
                right += load(buffers.right_window, offset + tap) * weights
        buffers.products[i] = left
        if is_stereo:
            buffers.right_products[i] = right


@kernel
def _interpolate(
    buffers: ReaderBuffers, interpolator: Interpolator, is_stereo: bool, lane: int, count: int
) -> None:
    # Constant arguments give each case a loop of its own.
    rows, taps = interpolator.rows, interpolator.taps
    if is_stereo and taps == FEWEST_TAPS:
        _weigh(buffers, rows, FEWEST_TAPS, True, lane, count)
    elif is_stereo:
        _weigh(buffers, rows, taps, True, lane, count)
    elif taps == FEWEST_TAPS:
        _weigh(buffers, rows, FEWEST_TAPS, False, lane, count)
    elif taps == FEWEST_TAPS + LANES:
        _weigh(buffers, rows, FEWEST_TAPS + LANES, False, lane, count)
    elif taps == FEWEST_TAPS + 2 * LANES:
        _weigh(buffers, rows, FEWEST_TAPS + 2 * LANES, False, lane, count)
    elif taps == FEWEST_TAPS + 3 * LANES:
        _weigh(buffers, rows, FEWEST_TAPS + 3 * LANES, False, lane, count)
    else:
        _weigh(buffers, rows, taps, False, lane, count)


@kernel
def _read_lane(
    state: Reader, shape: ReaderShape, buffers: ReaderBuffers, lane: int, is_in_step: bool,
    left: Array[Floats], right: Array[Floats], count: int,
) -> None:  # fmt: skip
    """Into every eighth row, with eight samples in each."""
    sample, interpolator = (
        shape.samples[state.sample[lane]],
        shape.interpolators[state.interpolator[lane]],
    )
    first, frames = state.frame[lane], count + LANES
    if is_in_step:
        first -= state.wait_samples[lane]
    else:
        first -= interpolator.taps // 2 - 1
        frames = buffers.places[count - 1].offset[lane] + interpolator.taps
    is_stereo = sample.channels == 2
    for channel in range(sample.channels):
        window = buffers.right_window if channel else buffers.window
        fill_window(sample, channel, state.bounds, lane, first, frames, window, buffers.spare)
    if not is_in_step:
        _interpolate(buffers, interpolator, is_stereo, lane, count)
    for i in range(0, count, LANES):
        samples = load(buffers.window, i) if is_in_step else sum_each(buffers.products + i)
        left[i + lane] = samples
        if is_stereo:
            samples = (
                load(buffers.right_window, i)
                if is_in_step
                else sum_each(buffers.right_products + i)
            )
        if shape.is_stereo:
            right[i + lane] = samples


@inline
def _keep_near_the_loop(state: Reader) -> None:
    """Whole passes are dropped, so that the count of frames cannot overflow."""
    bounds = state.bounds
    excess = state.frame - bounds.loop_end - _REACH
    is_far = (bounds.exit == ENDLESS) & (excess > (1 << 20))
    for lane in range(LANES if any_lane(is_far) else 0):
        if is_far[lane]:
            length = (bounds.loop_end - bounds.loop_start)[lane]
            state.frame -= where(
                ints(LANE_NUMBERS) == lane, ints(excess[lane] // length * length), 0
            )


@kernel
def run_reader(
    state: Reader, shape: ReaderShape, buffers: ReaderBuffers, left: Array[Floats],
    right: Array[Floats], count: int,
) -> None:  # fmt: skip
    """`right` is only written for a stereo library."""
    wait = state.wait_samples
    # A sample at its own pitch and rate comes out as it is.
    is_in_step = (state.speed.value == 1.0) & (state.speed.step == 0.0) & (state.fraction == 0)
    is_heard = state.has_sample & (wait < count)
    if any_lane((state.speed.step != 0.0) | (wait > 0)):
        moved = _find_places(state, buffers.places, count, False)
    else:
        moved = _find_places(state, buffers.places, count, True)
    for lane in range(LANES):
        if is_heard[lane]:
            _read_lane(state, shape, buffers, lane, is_in_step[lane], left, right, count)
    for side in range(2 if shape.is_stereo else 1):
        out = right if side else left
        for i in range(0, count, LANES):
            transpose(out + i, out + i)
        if any_lane(~state.has_sample | (wait > 0)):
            for i in range(count):
                out[i] = where(state.has_sample & (wait <= i), out[i], 0.0)
    state.frame += moved
    state.wait_samples = larger(wait - count, ints(0))
    _keep_near_the_loop(state)
