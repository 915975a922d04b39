"""A rotating speaker: a horn for the treble and a drum for the bass, heard by two microphones.

A rotor's sound is delayed and made louder or softer as it turns toward a microphone and away. The
horn is also heard from behind, off the cabinet's wall. The heavy drum is slow to change its speed.
"""

import math
from typing import Annotated

from synth.dsp.any_rate import read_strided, stride_at
from synth.dsp.delay_lines import LINE_PADDING, write_run
from synth.dsp.maths import LANE_NUMBERS, smoothstep
from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span, between
from synth.jit import F32, LANES, Array, Floats, Struct, inline, kernel
from synth.jit.primitives import clear, load, store
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import floats, ints

_LINE_SIZE, _CROSSOVER_HZ, _MICROPHONE_CYCLES = 512, 800.0, 0.3
# Turns a second when slow and when fast, and the time constants of speeding up and slowing down.
_HORN, _DRUM = (0.8, 6.7, 0.3, 0.5), (0.67, 5.7, 1.6, 2.0)
_CENTRE_S, _HORN_SWING_S, _DRUM_SWING_S, _WALL_S = 0.0008, 0.00042, 0.0002, 0.0009
_HORN_TREMOLO, _DRUM_TREMOLO, _WALL_GAIN = 0.45, 0.3, 0.3


class RotarySettings(Struct):
    mix: float
    speed: float
    depth: float


class Rotor(Struct):
    hz: float
    cycles: float


class SoundPath(Struct):
    last_delay: float
    delay: float
    last_gain: float
    gain: float


class Microphone(Struct):
    horn: SoundPath
    wall: SoundPath
    drum: SoundPath
    lows: Annotated[Array[float], 4]  # the crossover's one-pole filters
    line: Annotated[Array[F32], _LINE_SIZE + 2 * LINE_PADDING]


class Rotary(Struct):
    is_running: bool
    is_fading_in: bool
    horn: Rotor
    drum: Rotor
    microphones: Annotated[Array[Microphone], 2]


@kernel
def _turn(rotor: Rotor, motor: tuple[float, float, float, float], speed: float, span: Span) -> None:
    slow_hz, fast_hz, rise_s, fall_s = motor
    wanted_hz, frame_s = slow_hz + (fast_hz - slow_hz) * speed, span.frame_size / span.sample_rate
    if rotor.hz == 0.0:
        rotor.hz, rotor.cycles = wanted_hz, wanted_hz * span.clock / span.sample_rate
    rotor.hz += (wanted_hz - rotor.hz) * frame_s / (rise_s if wanted_hz > rotor.hz else fall_s)
    rotor.cycles += rotor.hz * frame_s


@inline
def _aim_path(path: SoundPath, delay: float, gain: float) -> None:
    path.last_delay, path.delay, path.last_gain, path.gain = path.delay, delay, path.gain, gain


@kernel
def aim_rotary(rotary: Rotary, settings: RotarySettings, is_silent: bool, span: Span) -> None:
    frames, rate = 1 if rotary.is_running else 2, span.sample_rate
    if not rotary.is_running:
        clear(address_of(rotary), bytes_in(rotary))
    # A sound already under way would start with a click, one delay from now.
    rotary.is_fading_in, rotary.is_running = not (rotary.is_running or is_silent), True
    for _ in range(frames):
        _turn(rotary.horn, _HORN, settings.speed, span)
        _turn(rotary.drum, _DRUM, settings.speed, span)
        for side in range(2):
            microphone, place = rotary.microphones[side], side * _MICROPHONE_CYCLES
            horn = settings.depth * math.cos(2.0 * math.pi * (rotary.horn.cycles + place))
            drum = settings.depth * math.cos(2.0 * math.pi * (rotary.drum.cycles - place))
            nearer_s, louder = _HORN_SWING_S * horn, _HORN_TREMOLO * horn
            wall_gain = _WALL_GAIN * (settings.depth - louder)
            _aim_path(microphone.horn, (_CENTRE_S - nearer_s) * rate, 1.0 + louder)
            _aim_path(microphone.wall, (_CENTRE_S + _WALL_S + nearer_s) * rate, wall_gain)
            drum_s = _CENTRE_S - _DRUM_SWING_S * drum
            _aim_path(microphone.drum, drum_s * rate, 1.0 + _DRUM_TREMOLO * drum)


@kernel
def _heard(path: SoundPath, line: Array[F32], start: int, span: Span) -> Floats:
    progress, stride = load(span.progress, start), stride_at(span.sample_rate)
    delay = path.last_delay + (path.delay - path.last_delay) * progress
    times = ints(LANE_NUMBERS) + (span.clock + start)
    wave = read_strided(line, ints(0), _LINE_SIZE, times, delay, stride)
    return wave * (path.last_gain + (path.gain - path.last_gain) * progress)


@inline
def _lowpass(x: float, state: Array[float], share: float) -> float:
    step = (x - state[0]) * share
    state[0] += 2.0 * step
    return state[0] - step


@kernel
def run_rotary(
    rotary: Rotary,
    before: RotarySettings,
    now: RotarySettings,
    audio: Stereo,
    spare: Stereo,
    span: Span,
) -> None:
    tangent = math.tan(math.pi * _CROSSOVER_HZ / span.sample_rate)
    share, horn, drum = tangent / (1.0 + tangent), spare.left, spare.right
    for side in range(2):
        microphone, signal = rotary.microphones[side], audio.right if side else audio.left
        line, lows = microphone.line + LINE_PADDING, microphone.lows
        for i in range(0, span.count, LANES):
            fade = smoothstep(load(span.progress, i)) if rotary.is_fading_in else floats(1.0)
            write_run(line, _LINE_SIZE, span.clock + i, load(signal, i) * fade)
            both = _heard(microphone.horn, line, i, span) + _heard(microphone.wall, line, i, span)
            store(horn, i, both)
            store(drum, i, _heard(microphone.drum, line, i, span))
        for i in range(span.count):
            # Two highpasses on the horn, less two lowpasses on the drum, have a flat sum at rest.
            treble = horn[i] - _lowpass(horn[i], lows, share)
            treble -= _lowpass(treble, lows + 1, share)
            bass = _lowpass(_lowpass(drum[i], lows + 2, share), lows + 3, share)
            signal[i] += (bass - treble - signal[i]) * between(
                before.mix, now.mix, span.progress[i]
            )
