"""What a patch fixes in its voices. Whatever it does not use is switched off here."""

import functools

from synth.bank.waves import oscillator_frames
from synth.dsp.filters import OFF
from synth.dsp.oscillator import BLEP_PULSE, BLEP_SAW, CLEAN, GRIT, PWM, STRING, OscillatorShape
from synth.dsp.wavetable import Wavetable
from synth.engine.state.channels import UNSET
from synth.engine.state.matrix import LFOS
from synth.engine.state.voices import ENVELOPES, OSCILLATORS, Lanes, PatchShape
from synth.formats.libraries.names import is_audio
from synth.jit.structs import bytes_in, offset_of, shared
from synth.patch.table.voice import OSCILLATOR_NAMES
from synth.prepare.structure import Structure
from synth.prepare.voices.modal import shape_modal
from synth.prepare.voices.oversampling import decimator_taps, oversampling_for
from synth.prepare.voices.steps import lfo_steps_per_hz
from synth.prepare.wavetables.band_limit import band_limited
from synth.prepare.wavetables.cache import table_for

_PERCUSSION_BARS = {"second": 3, "third": 4}
_COMPUTED_METHODS = {"blep-saw": BLEP_SAW, "blep-pulse": BLEP_PULSE, "string": STRING, "pwm": PWM}


@functools.cache
def _pwm_table() -> Wavetable:
    """A finer saw than the usual: a narrow pulse has the images of two, and far less power."""
    return band_limited(oscillator_frames("saw"), image_power=1e-11)


def _shape_oscillator(shape: OscillatorShape, structure: Structure, osc: str) -> None:
    discrete = structure.discrete
    if discrete[f"{osc}.wave"] in _COMPUTED_METHODS and not discrete[f"{osc}.partials"]:
        shape.method = _COMPUTED_METHODS[discrete[f"{osc}.wave"]]
        if shape.method == PWM:
            shape.table = _pwm_table()
    else:
        table = table_for(structure, osc)
        shape.has_frames = table.frame_count > 1
        if discrete[f"{osc}.interpolation"] == "clean":
            shape.method, shape.table = CLEAN, table
        else:
            shape.method, shape.grit_table = GRIT, table
    shape.copies = 1 if shape.method == STRING else discrete[f"{osc}.unison"]
    shape.uses_fm = f"{osc}.fm" in structure.in_play and shape.method != STRING
    shape.uses_sync = f"{osc}.sync" in structure.in_play and shape.method != STRING
    shape.uses_am = f"{osc}.am" in structure.in_play
    shape.is_ensemble = f"{osc}.ensemble_cents" in structure.in_play


def _shape_sources(shape: PatchShape, structure: Structure) -> None:
    is_modulator = False
    for index, osc in enumerate(OSCILLATOR_NAMES):
        own = shape.oscillators[index]
        own.is_heard = f"{osc}.level" in structure.in_play
        own.in_use = own.is_heard or is_modulator
        if own.in_use:
            _shape_oscillator(own, structure, osc)
        is_modulator = own.uses_fm or own.uses_am
        shape.is_stereo |= own.is_heard and own.copies > 1 and f"{osc}.spread" in structure.in_play
    shape.noise_is_heard = "noise.level" in structure.in_play
    shape.uses_noise = shape.noise_is_heard or is_modulator
    shape.noise_is_held = structure.discrete["noise.type"] == "held"


def _shape_library(shape: PatchShape, structure: Structure) -> None:
    """`shape` must have its other sources."""
    first_unused = "modal" if structure.library else "regions"
    shape.unused_lane_bytes = (
        0 if shape.modal.in_use else bytes_in(Lanes) - offset_of(Lanes, first_unused)
    )
    if structure.library:
        shape.library = structure.library.state
        shape.is_stereo |= structure.library.state.sampler.reader.is_stereo
        is_one_file = is_audio(structure.discrete["sampler.file"])
        shape.root_key = structure.discrete["sampler.root_key"] if is_one_file else UNSET
        shape.has_computed_sources = (
            any(shape.oscillators[index].is_heard for index in range(OSCILLATORS))
            or shape.noise_is_heard
            or shape.modal.in_use
            or shape.drawbars.in_use
        )
        shape.envelopes[0].starts_at_once = not shape.has_computed_sources


def shape_voice(shape: PatchShape, structure: Structure) -> None:
    in_play = structure.in_play
    _shape_sources(shape, structure)
    for index in range(ENVELOPES):
        envelope, env = shape.envelopes[index], f"env{index + 1}"
        envelope.is_amplifier = index == 0
        envelope.in_use = envelope.is_amplifier or env in structure.sources
        # The amplifier turns its own corners, so straight stages are exact without steps.
        is_curved = bool({f"{env}.curve", f"{env}.attack_curve"} & in_play)
        envelope.needs_steps = env in structure.sources or (envelope.is_amplifier and is_curved)
        envelope.is_timed = f"{env}.hold" in in_play
    shape.modal.in_use = "modal.level" in in_play
    if shape.modal.in_use:
        shape_modal(shape.modal, structure.discrete)
    shape.drawbars.in_use = "drawbars.level" in in_play
    shape.drawbars.percussion_bar = _PERCUSSION_BARS[structure.discrete["drawbars.harmonic"]]
    _shape_library(shape, structure)
    shape.routes_timbre = "timbre" in structure.sources
    filters = shape.filters
    filters.first, filters.second = map(structure.choice, ("filter.type", "filter2.type"))
    are_both_on = OFF not in (filters.first, filters.second)
    filters.is_parallel = are_both_on and structure.discrete["filter2.routing"] == "parallel"
    shape.analogue.in_use = structure.discrete["analogue.enabled"]
    shape.analogue.uses_bias_or_drift = bool({"analogue.bias", "analogue.drift"} & in_play)
    shape.analogue.uses_crush = "analogue.crush" in in_play
    shape.oversampling = oversampling_for(shape, structure)
    if shape.oversampling > 1:
        shape.decimator_taps = shared(decimator_taps(shape.oversampling))
    for index in range(LFOS):
        shape.lfo_steps_per_hz[index] = lfo_steps_per_hz(structure, f"lfo{index + 1}")


def has_string(shape: PatchShape) -> bool:
    return any(shape.oscillators[index].method == STRING for index in range(OSCILLATORS))
