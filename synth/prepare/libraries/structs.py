"""Lays a library's regions out for the engine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.dsp import region_filter
from synth.dsp.sample_window import SampleFrames
from synth.dsp.sampler import REGION_ENVELOPES, REGION_FILTERS, REGION_LFOS, SamplerShape
from synth.engine.codes import CHORUS, REVERB
from synth.engine.state.channels import KEYS
from synth.engine.state.regions import (
    NO_GROUP,
    NO_SAMPLE,
    REGION_SLOT_NUMBERS,
    LibraryState,
    RegionCondition,
    RegionModulator,
    RegionState,
)
from synth.formats.libraries import sources
from synth.formats.libraries.decoding import SampleData
from synth.formats.libraries.regions import (
    EXPRESSION_CC,
    PAN_CC,
    VOLUME_CC,
    Curve,
    Library,
    Modulator,
    Region,
    usual_modulators,
)
from synth.formats.libraries.samples import Sample
from synth.jit.structs import address_of, dtype_of, keep_alive, shared
from synth.prepare.libraries.interpolators import interpolators
from synth.prepare.libraries.values import DEFAULT_VALUES, slot_rules

# The type of each, and how many times the signal passes through it.
_FILTERS = {
    None: (region_filter.OFF, 0), "font": (region_filter.FONT, 1),
    "lowpass": (region_filter.LOWPASS, 1), "highpass": (region_filter.HIGHPASS, 1),
    "lowpass4": (region_filter.LOWPASS, 2), "highpass4": (region_filter.HIGHPASS, 2),
    "lowpass6": (region_filter.LOWPASS, 3), "highpass6": (region_filter.HIGHPASS, 3),
    "lowpass1": (region_filter.LOWPASS1, 1), "highpass1": (region_filter.HIGHPASS1, 1),
    "bandpass": (region_filter.BANDPASS, 1), "bandpass1": (region_filter.BANDPASS1, 1),
    "resonator": (region_filter.RESONATOR, 1), "notch": (region_filter.NOTCH, 1),
    "allpass1": (region_filter.ALLPASS1, 1), "peak": (region_filter.PEAK, 1),
    "low-shelf": (region_filter.LOW_SHELF, 1), "high-shelf": (region_filter.HIGH_SHELF, 1),
}  # fmt: skip
_SAME_FIELDS = (
    "triggers", "trigger_controller", "round_count", "round_number", "choke_group", "choke_s",
    "polyphony_group", "polyphony", "key_polyphony", "spares_louder", "is_one_shot",
    "ignores_sustain", "ignores_sostenuto", "loop",
)  # fmt: skip
_DEPTHS = ("pitch_cents", "cutoff_cents", "volume_db")

Records = NDArray[np.void]


def build_library(library: Library, loaded: Mapping[Sample, SampleData]) -> LibraryState:
    state = LibraryState.new()
    keep_alive(state, loaded)
    taken = {
        source
        for region in library.regions
        for each in region.modulators
        for source in (each.source, each.via)
    }
    plain = Region(None, {}, usual_modulators(set()), keys=(1, 0), is_one_shot=True)
    regions = [*library.regions, plain]
    table = _region_table(regions, {sample: number for number, sample in enumerate(loaded)})
    _add_modulators(state, regions, table)
    _add_conditions(state, regions, table)
    _add_choices(state, table)
    _shape_sampler(state.sampler, regions, table, list(loaded.values()))
    state.regions, state.plain_region, state.rules = (
        shared(table),
        len(regions) - 1,
        shared(slot_rules()),
    )
    state.sampler.is_font, state.is_kit = library.is_font, library.is_kit
    state.has_envelopes, state.first_keyswitch = library.has_envelopes, library.first_keyswitch
    state.triggers = int(np.bitwise_or.reduce(table["triggers"]))
    # A font's sends are only used in General MIDI. Elsewhere their controllers do as usual.
    taken = (taken | {VOLUME_CC, PAN_CC, EXPRESSION_CC}) - (
        {REVERB, CHORUS} if library.is_font else set()
    )
    for number in range(128):
        state.controllers[number] = library.controllers.get(number, 0) / 127
        state.takes_controller[number] = number in taken
        state.is_keyswitch[number] = number in library.keyswitches
    np.asarray(state.is_triggered_by)[:] = np.isin(range(128), table["trigger_controller"])
    return state


def _region_table(regions: list[Region], samples: Mapping[Sample, int]) -> Records:
    table = np.zeros(len(regions), dtype_of(RegionState))
    for name in _SAME_FIELDS:
        table[name] = [getattr(region, name) for region in regions]
    table["lowest_key"], table["highest_key"] = np.transpose([each.keys for each in regions])
    table["lowest_velocity"], table["highest_velocity"] = np.transpose(
        [each.velocities for each in regions]
    )
    table["choked_by"] = [
        NO_GROUP if each.choked_by is None else each.choked_by for each in regions
    ]
    table["sample"] = [samples[each.sample] if each.sample else NO_SAMPLE for each in regions]
    table["values"] = [list((DEFAULT_VALUES | each.values).values()) for each in regions]
    filters = np.array(
        [[_FILTERS[each.filters.get(n + 1)] for n in range(REGION_FILTERS)] for each in regions]
    )
    table["filter_types"], table["filter_passes"] = filters[..., 0], filters[..., 1]
    return table


def _add_modulators(state: LibraryState, regions: list[Region], table: Records) -> None:
    """Regions with the same modulators share them."""
    curves: dict[Curve, int] = {}
    firsts: dict[tuple[Modulator, ...], int] = {}
    rows: list[tuple[Any, ...]] = []

    def row_of(each: Modulator) -> tuple[Any, ...]:
        curve, via_curve = (
            sources.CURVE_POINTS * curves.setdefault(one, len(curves))
            for one in (each.curve, each.via_curve)
        )
        slot = REGION_SLOT_NUMBERS[each.target]
        return slot, each.effect, each.source, curve, each.via, via_curve, each.amount

    for number, region in enumerate(regions):
        if (modulators := tuple(region.modulators)) not in firsts:
            firsts[modulators] = len(rows)
            rows += map(row_of, sorted(modulators, key=lambda each: each.effect))
        table["first_modulator"][number] = firsts[modulators]
    table["modulator_count"] = [len(region.modulators) for region in regions]
    state.modulators = shared(np.array(rows, dtype_of(RegionModulator)))
    state.curves = shared(np.frombuffer(b"".join(curves), np.float32).copy())


def _add_conditions(state: LibraryState, regions: list[Region], table: Records) -> None:
    counts = table["condition_count"] = np.array([len(region.conditions) for region in regions])
    table["first_condition"] = np.cumsum(counts) - counts
    rows = [tuple(each) for region in regions for each in region.conditions]
    state.conditions = shared(np.array(rows, dtype_of(RegionCondition)))


def _add_choices(state: LibraryState, table: Records) -> None:
    keys, by_controller = np.arange(KEYS)[:, None], table["triggers"] == sources.ON_CONTROLLER
    by_key = (table["lowest_key"] <= keys) & (keys <= table["highest_key"]) & ~by_controller
    is_choice = np.vstack([by_key, by_controller])
    np.asarray(state.first_choices)[1:] = np.cumsum(is_choice.sum(axis=1))
    state.choices = shared(np.nonzero(is_choice)[1].astype(np.int32))


def _shape_sampler(
    shape: SamplerShape, regions: list[Region], table: Records, samples: Sequence[SampleData]
) -> None:
    differs = (table["values"] != list(DEFAULT_VALUES.values())).any(axis=0)
    used = {name for name, is_used in zip(DEFAULT_VALUES, differs, strict=True) if is_used}
    used |= {each.target for region in regions for each in region.modulators}
    for index in range(REGION_ENVELOPES):
        shape.has_envelope[index] = index == 0 or any(
            f"env{index + 1}.{each}" in used for each in _DEPTHS
        )
    for index in range(REGION_LFOS):
        shape.has_lfo[index] = any(f"lfo{index + 1}.{each}" in used for each in _DEPTHS)
    np.asarray(shape.filter_passes)[:] = table["filter_passes"].max(axis=0)
    shape.reader.is_stereo = any(each.sample.channels == 2 for each in samples)
    shape.has_width = shape.reader.is_stereo and bool({"width", "position"} & used)
    shape.reader.samples = shared(np.array(list(map(_sample_row, samples)), dtype_of(SampleFrames)))
    shape.reader.interpolators = shared(interpolators()[0])


def _sample_row(data: SampleData) -> tuple[float, ...]:
    sample, address = data.sample, address_of(data.memory)
    sizes = sample.bits, sample.channels, sample.frames, data.row_frames, sample.rate_hz
    return *sizes, address, address + data.rows.nbytes, address
