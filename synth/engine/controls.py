"""A bus's controls: its part's values, changed by its channel's controllers, then smoothed."""

import math

from synth.engine.codes import (
    ATTACK,
    BREATH,
    BRIGHTNESS,
    CHORUS,
    DECAY,
    EXPRESSION,
    PAN,
    PEDAL_DOWN,
    PORTAMENTO,
    PORTAMENTO_TIME,
    RELEASE,
    RESONANCE,
    REVERB,
    SUSTAIN,
    VOLUME,
    WHEEL,
)
from synth.engine.state.channels import NO_BEND_RANGE, UNSET, Bus
from synth.engine.state.controls import CONTROL_SLOTS, FIRST_EFFECT_SLOT, GAIN_SLOT, SLOTS, Controls
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import CONTROLLERS, FIRST_CONTROLLER_SOURCE
from synth.engine.state.voices import ENVELOPES, PatchShape
from synth.jit import Array, inline, kernel
from synth.jit.primitives import as_numbers, copy
from synth.patch.table import PARAMETERS
from synth.patch.table.modulators import SOURCES

_OFFSET_OCTAVES, _Q_OCTAVES, _LADDER_OFFSET = 5.0, 3.5, 3.5
_LONGEST_PORTAMENTO_S, _USUAL_PORTAMENTO_S, _HALF_PEDAL_S = 4.0, 0.1, 3.0
_GENERAL_MIDI_VOLUME, _GENERAL_MIDI_REVERB, _GENERAL_MIDI_DARKENING_DB = 100, 40, 11.0


def _place(name: str) -> tuple[int, float, float]:
    return SLOTS[name], float(PARAMETERS[name].minimum), float(PARAMETERS[name].maximum)


_CUTOFF, _Q, _LADDER = _place("filter.cutoff_hz"), _place("filter.q"), _place("filter.resonance")
_T1, _T2, _T3, _T4 = (_place(f"env1.t{stage}") for stage in (1, 2, 3, 4))
_RELEASES = tuple(_place(f"env{index + 1}.t4") for index in range(ENVELOPES))
_BREATH_SOURCE, _EXPRESSION_SOURCE = (
    SOURCES.index(name) - FIRST_CONTROLLER_SOURCE for name in ("breath", "expression")
)
_USUAL_BREATH = 96 / 127
_DAMPER = SLOTS["modal.damper"]
_GLIDE, _BEND_RANGE = SLOTS["voice.glide_s"], SLOTS["voice.bend_range"]


@inline
def is_taken(shape: PatchShape, controller: int) -> bool:
    library = shape.library
    return library is not None and library.takes_controller[controller]


@kernel
def _controller(bus: Bus, number: int) -> int:
    """A controller's value for its usual purpose, which it loses if the patch gives it another."""
    shape = bus.part.shape
    is_free = shape.knobs[number] is None and not is_taken(shape, number)
    return bus.channel.controllers[number] if is_free else UNSET


@inline
def centred(value: int) -> float:
    """A controller's value from -1 to 1, with 0 at 64."""
    return 0.0 if value == UNSET else max(-1.0, (value - 64) / 63)


@kernel
def _offset(bus: Bus, number: int) -> float:
    return centred(_controller(bus, number))


@inline
def _loudness(value: int) -> float:
    return 1.0 if value == UNSET else value * value / 127**2


@kernel
def _adjust(
    values: Array[float], place: tuple[int, float, float], octaves: float, by: float
) -> None:
    slot, minimum, maximum = place
    values[slot] = min(max(values[slot] * 2.0**octaves + by, minimum), maximum)


@kernel
def portamento_s(bus: Bus) -> float:
    """How long a glide takes, once MIDI has asked for one."""
    time, own_s = _controller(bus, PORTAMENTO_TIME), bus.part.controls.voice_settings[_GLIDE]
    if time != UNSET:
        return _LONGEST_PORTAMENTO_S * time * time / 127**2
    return own_s if own_s > 0.0 else _USUAL_PORTAMENTO_S


@inline
def _glide_s(bus: Bus, own_s: float) -> float:
    switch = _controller(bus, PORTAMENTO)
    is_off = 0 <= switch < PEDAL_DOWN or (switch == UNSET and own_s == 0.0)
    return 0.0 if is_off else portamento_s(bus)


@kernel
def _half_pedal(bus: Bus, values: Array[float]) -> None:
    """Dampers that only brush the strings let them ring on for a while."""
    lift = bus.channel.half_pedal
    values[_DAMPER] *= 1.0 - lift
    for index in range(ENVELOPES):
        if not bus.part.shape.envelopes[index].is_timed:
            _adjust(values, _RELEASES[index], lift, _HALF_PEDAL_S * lift * lift)


@kernel
def _mix(bus: Bus, wanted: Controls) -> None:
    playing, instrument = bus.part.shape.playing, bus.channel.instrument
    volume, reverb = _controller(bus, VOLUME), _controller(bus, REVERB)
    if playing.is_general_midi and bus.part.shape.library is None:
        volume = _GENERAL_MIDI_VOLUME if volume == UNSET else volume
        reverb = _GENERAL_MIDI_REVERB if reverb == UNSET else reverb
    if reverb != UNSET and not playing.keeps_reverb:
        wanted.reverb.mix = reverb / 127
    if _controller(bus, CHORUS) != UNSET and not playing.keeps_chorus:
        wanted.chorus.mix = 0.5 * _controller(bus, CHORUS) / 127
    wanted.gain *= _loudness(volume) * _loudness(_controller(bus, EXPRESSION)) * instrument.volume
    wanted.pan += _offset(bus, PAN)


@kernel
def _wanted_controls(engine: Engine, bus: Bus) -> Array[float]:
    wanted, channel = engine.scratch.controls, bus.channel
    copy(wanted, bus.part.controls)
    values = wanted.voice_settings
    brightness = _offset(bus, BRIGHTNESS)
    if brightness < 0.0 and bus.part.shape.playing.is_general_midi:
        # Closing the filter would take a part out of the song's mix.
        wanted.treble_db, brightness = brightness * _GENERAL_MIDI_DARKENING_DB, 0.0
    _adjust(values, _CUTOFF, brightness * _OFFSET_OCTAVES, 0.0)
    _adjust(values, _Q, _offset(bus, RESONANCE) * _Q_OCTAVES, 0.0)
    _adjust(values, _LADDER, 0.0, _offset(bus, RESONANCE) * _LADDER_OFFSET)
    _adjust(values, _T1, _offset(bus, ATTACK) * _OFFSET_OCTAVES, 0.0)
    _adjust(values, _T2, _offset(bus, DECAY) * _OFFSET_OCTAVES, 0.0)
    _adjust(values, _T3, _offset(bus, DECAY) * _OFFSET_OCTAVES, 0.0)
    _adjust(values, _T4, _offset(bus, RELEASE) * _OFFSET_OCTAVES, 0.0)
    values[_GLIDE] = _glide_s(bus, values[_GLIDE])
    if channel.bend_range != NO_BEND_RANGE:
        values[_BEND_RANGE] = channel.bend_range
    if channel.half_pedal > 0.0 and bus.part.sustain:
        _half_pedal(bus, values)
    _mix(bus, wanted)
    wanted.tuning = channel.coarse_tuning + channel.fine_tuning
    if not bus.part.is_drum:
        wanted.tuning += channel.instrument.coarse_tuning + channel.instrument.fine_tuning
    wanted.bend, wanted.pressure = channel.bend * bus.part.bend, channel.pressure
    for number in range(CONTROLLERS):
        wanted.controllers[number] = max(channel.controllers[number], 0) / 127
    wanted.controllers[WHEEL] *= bus.part.wheel
    wanted.controllers[SUSTAIN] *= bus.part.sustain
    library = bus.part.shape.library
    if library is not None:
        for number in range(CONTROLLERS):
            if channel.controllers[number] == UNSET or (number == WHEEL and not bus.part.wheel):
                wanted.controllers[number] = library.controllers[number]
    breath = wanted.controllers[BREATH] / _USUAL_BREATH - 1.0 if channel.has_breath else 0.0
    has_expression = channel.controllers[EXPRESSION] != UNSET
    wanted.controllers[_BREATH_SOURCE] = breath
    wanted.controllers[_EXPRESSION_SOURCE] = (
        wanted.controllers[EXPRESSION] - 1.0 if has_expression else 0.0
    )
    return as_numbers(wanted)


@kernel
def read_controls(engine: Engine, bus: Bus) -> None:
    """Set out toward any new values."""
    inputs_version = bus.part.version + bus.channel.version + bus.channel.instrument.version
    if inputs_version == bus.inputs_version or bus.is_frozen:
        return
    is_new = bus.inputs_version == UNSET
    bus.inputs_version = inputs_version
    bus.version += 1
    wanted, target = _wanted_controls(engine, bus), as_numbers(bus.target)
    now = as_numbers(bus.now)
    for slot in range(CONTROL_SLOTS):
        if wanted[slot] != target[slot] or is_new:
            target[slot] = wanted[slot]
            bus.frames_left[slot] = 0 if is_new else engine.smoothing_frames[slot]
            if bus.frames_left[slot] == 0:
                now[slot] = wanted[slot]
    bus.is_moving = True
    if is_new:
        copy(bus.before, bus.now)


@kernel
def settle_voice_controls(bus: Bus) -> None:
    """With no voice to hear a jump, the next note may start at the targets."""
    now, target = as_numbers(bus.now), as_numbers(bus.target)
    for slot in range(CONTROL_SLOTS):
        if not FIRST_EFFECT_SLOT <= slot < GAIN_SLOT:
            now[slot], bus.frames_left[slot] = target[slot], 0
    bus.version += 1


@kernel
def smooth_controls(engine: Engine, bus: Bus) -> None:
    """Take this frame's step."""
    if not bus.is_moving:
        return
    copy(bus.before, bus.now)
    now, target = as_numbers(bus.now), as_numbers(bus.target)
    bus.is_moving = False
    for slot in range(CONTROL_SLOTS):
        frames = bus.frames_left[slot]
        if frames == 0:
            continue
        if frames == 1:
            now[slot] = target[slot]
        elif engine.smooths_in_octaves[slot]:
            now[slot] *= math.exp(math.log(target[slot] / now[slot]) / frames)
        else:
            now[slot] += (target[slot] - now[slot]) / frames
        bus.frames_left[slot] = frames - 1
        bus.is_moving = True
    bus.version += 1
