"""An instrument's body, and open strings that ring in sympathy. Both follow all of a part's voices.

A body's resonances stay put whatever the key. So each partial of a note has a level of its own,
which vibrato moves, and a strike leaves the body's own knock.
"""

from synth.dsp.maths import LANE_NUMBERS, OCTAVES_PER_DB, clamp, exp2, random_at, smoothstep
from synth.dsp.resonators import Resonators, ResonatorSums, run_resonators, tune_block
from synth.dsp.stereo import Stereo, add_ramped
from synth.dsp.timing import Span
from synth.jit import F32, LANES, Array, Floats, Struct, inline, kernel
from synth.jit.primitives import clear, gather, load, store
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import floats, ints, where

_LOWEST_STRING, _STRING_BLOCKS = 36, 8
PITCHES, PITCHES_A_SEMITONE = 512, 4
# Losses are in nepers a second. An open string loses more the higher it is.
_OPEN_LOSS_AT_C4, _DAMPED_LOSS, _COUPLING_PER_S, _MISTUNING = 1.6, 60.0, 5.0, 0.03


class BodySettings(Struct):
    mix: float
    semitones: float
    vowel: float
    sympathy: float
    evenness: float


class BodyModes(Struct):
    hz: Floats
    loss_per_s: Floats
    gain_real: Floats
    gain_imaginary: Floats


class BodyShape(Struct):
    kind: int  # 0 is none
    block_count: int
    frame_count: int  # `vowel` moves through them
    modes: Array[BodyModes]
    weakness_db: Array[F32]  # for each frame, how much a note at each of PITCHES needs


class Body(Struct):
    kind: int  # the one that is running
    last_mix: float
    mix: float
    semitones: float
    vowel: float
    sympathy: float
    has_strings: bool
    resonators: Resonators
    strings: Resonators


@inline
def _frames_at(vowel: float, shape: BodyShape) -> tuple[int, int, float]:
    place, last = vowel * (shape.frame_count - 1), shape.frame_count - 1
    frame = min(max(int(place), 0), last)
    return frame, min(frame + 1, last), place - frame


@kernel
def _tune(body: Body, shape: BodyShape, rate: float) -> None:
    (lower, upper, share), count = _frames_at(body.vowel, shape), shape.block_count
    body.resonators.block_count, ratio = count, 2.0 ** (body.semitones / 12.0)
    for index in range(count):
        low, high = shape.modes[lower * count + index], shape.modes[upper * count + index]
        real = low.gain_real + (high.gain_real - low.gain_real) * share
        imaginary = low.gain_imaginary + (high.gain_imaginary - low.gain_imaginary) * share
        gain = real * ratio, imaginary * ratio
        tune_block(
            body.resonators.blocks[index], low.hz * ratio, low.loss_per_s * ratio, gain, rate
        )


@kernel
def aim_body(
    body: Body, settings: BodySettings, shape: BodyShape, is_silent: bool, span: Span
) -> None:
    """To change its kind, it fades out over one frame and in over the next."""
    wanted = shape.kind if settings.mix > 0.0 else 0
    body.last_mix = body.mix
    is_new = wanted != body.kind and body.mix == 0.0
    if is_new:
        clear(address_of(body.resonators), bytes_in(body.resonators))
        body.kind = wanted
    body.mix = settings.mix if wanted == body.kind and wanted != 0 else 0.0
    body.last_mix = body.mix if is_silent else body.last_mix
    has_moved = settings.semitones != body.semitones or settings.vowel != body.vowel
    if body.mix > 0.0 and (is_new or has_moved):
        body.semitones, body.vowel = settings.semitones, settings.vowel
        _tune(body, shape, span.sample_rate)


@kernel
def evening_gain(settings: BodySettings, shape: BodyShape, pitch: Floats) -> Floats:
    """What a player, or whoever voices the instrument, gives a note to match its neighbours."""
    index = ints(clamp((pitch - settings.semitones) * PITCHES_A_SEMITONE + 0.5, 0.0, PITCHES - 1.0))
    lower, upper, share = _frames_at(settings.vowel, shape)
    low_db = gather(shape.weakness_db + lower * PITCHES, index)
    level_db = low_db + (gather(shape.weakness_db + upper * PITCHES, index) - low_db) * share
    return exp2(level_db * (settings.evenness * settings.mix * OCTAVES_PER_DB))


@kernel
def aim_strings(body: Body, sympathy: float, pitches: Array[float], span: Span) -> None:
    """`sympathy` is how far their dampers are lifted. Each string is tuned to its key."""
    if sympathy == body.sympathy:
        return
    if not body.has_strings:
        clear(address_of(body.strings), bytes_in(body.strings))
    body.sympathy, body.has_strings, body.strings.block_count = sympathy, True, _STRING_BLOCKS
    for index in range(_STRING_BLOCKS):
        first, pitch = _LOWEST_STRING + index * LANES, floats(0.0)
        for lane in range(LANES):
            pitch = where(ints(LANE_NUMBERS) == lane, pitches[first + lane], pitch)
        octaves = (pitch - 60.0 + _MISTUNING * random_at(ints(LANE_NUMBERS) + first)) / 12.0
        loss = exp2(0.5 * octaves) * _OPEN_LOSS_AT_C4 + _DAMPED_LOSS * (1.0 - sympathy) ** 4
        gain = where(pitch > 0.0, floats(_COUPLING_PER_S * sympathy), 0.0)  # none on unmapped keys
        block = body.strings.blocks[index]
        tune_block(block, exp2(octaves) * 261.6256, loss, (floats(0.0), gain), span.sample_rate)


@kernel
def run_body(body: Body, audio: Stereo, wet: Stereo, sums: ResonatorSums, span: Span) -> None:
    if body.has_strings:
        run_resonators(body.strings, audio, wet, sums, span.count)
        add_ramped(audio, wet, 1.0, 1.0, span)
    if body.kind == 0:
        return
    run_resonators(body.resonators, audio, wet, sums, span.count)
    for i in range(0, span.count, LANES):
        mix = body.last_mix + (body.mix - body.last_mix) * smoothstep(load(span.progress, i))
        left, right = load(audio.left, i), load(audio.right, i)
        store(audio.left, i, left + (load(wet.left, i) - left) * mix)
        store(audio.right, i, right + (load(wet.right, i) - right) * mix)


@kernel
def stop_body(body: Body) -> None:
    body.kind, body.mix, body.sympathy, body.has_strings = 0, 0.0, 0.0, False
