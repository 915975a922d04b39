"""Makes a region of each zone of each instrument in a preset."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from synth.errors import SynthError
from synth.formats.libraries import sources
from synth.formats.libraries.regions import (
    MOST_REGIONS,
    USUAL_CONTROLLERS,
    Library,
    Modulator,
    Region,
    flat_curve,
    summed_up,
    value_on,
)
from synth.formats.libraries.soundfont import generators
from synth.formats.libraries.soundfont.file import DRUM_BANK, Font, FontPreset, FontSample, FontZone
from synth.formats.libraries.soundfont.modulators import (
    DEFAULTS,
    Modulators,
    by_identity,
    by_key,
    translated,
)

# The first sound cards gave 0.4 dB for each that was written, and all fonts are made for that.
_ATTENUATION_SHARE = 0.4
_LOOPS = {1: sources.LOOPS, 3: sources.LOOPS_WHILE_HELD}
_CHOKE_S = 0.1
_SHORTEST_S = 0.001
_DELAYS = ("env1.delay_s", "env2.delay_s", "lfo1.delay_s", "lfo2.delay_s")
_MOST_MODULATORS, _MOST_IN_A_PRESET = 64, 500_000


class _WholeZone(NamedTuple):
    """With all that it takes from the global zone."""

    amounts: dict[int, int]
    modulators: Modulators
    link: int  # its instrument, or its sample


def _whole_zones(zones: list[FontZone], link: int, defaults: Modulators) -> Iterator[_WholeZone]:
    shared = _WholeZone({}, defaults, 0)
    for place, zone in enumerate(zones):
        amounts = dict(zone.generators)
        modulators = shared.modulators | by_identity(zone.modulators[:_MOST_MODULATORS])
        if link in amounts:
            yield _WholeZone(shared.amounts | amounts, modulators, amounts[link] & 0xFFFF)
        elif place == 0:
            shared = _WholeZone(_known(amounts), modulators, 0)


def _known(amounts: dict[int, int]) -> dict[int, int]:
    return {number: amount for number, amount in amounts.items() if number <= generators.PITCH}


def _overlap(generator: int, *zones: _WholeZone) -> tuple[int, int]:
    ranges = [zone.amounts.get(generator, 0x7F00) & 0xFFFF for zone in zones]
    return max(each & 0xFF for each in ranges), min(127, *(each >> 8 for each in ranges))


def read_preset(font: Font, preset: FontPreset) -> Library:
    sample_of = functools.cache(font.sample)
    regions: list[Region] = []
    modulator_count = 0
    lacking: dict[str, None] = {}
    unplayed: dict[str, None] = {}
    for outer, inner in _pairs(font, preset):
        keys, velocities = (
            _overlap(each, outer, inner) for each in (generators.KEYS, generators.VELOCITIES)
        )
        if keys[0] > keys[1] or velocities[0] > velocities[1]:
            continue
        if (sample := sample_of(inner.link)).sample is None:
            lacking[sample.name] = None
            continue
        regions.append(_region(outer, inner, sample, unplayed))
        regions[-1].keys, regions[-1].velocities = keys, velocities
        modulator_count += len(regions[-1].modulators)
        if len(regions) > MOST_REGIONS or modulator_count > _MOST_IN_A_PRESET:
            raise _too_large(font, preset)
    left_out = {
        "samples that are empty or in a sound card's ROM": list(lacking),
        "modulators that are not played": list(unplayed),
    }
    return Library(
        regions,
        {font.path: font.stamp},
        USUAL_CONTROLLERS,
        is_font=True,
        is_kit=preset.bank == DRUM_BANK,
        warning=summed_up(f"{font.path}#{preset.numbers}", left_out),
    )


def _too_large(font: Font, preset: FontPreset) -> SynthError:
    limits = f"{MOST_REGIONS:,} zones, or {_MOST_IN_A_PRESET:,} modulators"
    return font.damaged(f'the preset "{preset.name}" has over {limits}')


def _pairs(font: Font, preset: FontPreset) -> list[tuple[_WholeZone, _WholeZone]]:
    @functools.cache
    def instrument(number: int) -> list[_WholeZone]:
        return list(_whole_zones(font.instrument_zones(number), generators.SAMPLE, DEFAULTS))

    pairs: list[tuple[_WholeZone, _WholeZone]] = []
    for outer in _whole_zones(font.preset_zones(preset), generators.INSTRUMENT, {}):
        pairs += [(outer, inner) for inner in instrument(outer.link)]
        if len(pairs) > _MOST_IN_A_PRESET:
            raise _too_large(font, preset)
    return pairs


def _region(
    outer: _WholeZone, inner: _WholeZone, sample: FontSample, unplayed: dict[str, None]
) -> Region:
    def amount_of(number: int, default: int = 0) -> int:
        added = 0 if number in generators.INSTRUMENT_ONLY else outer.amounts.get(number, 0)
        return inner.amounts.get(number, default) + added

    assert sample.sample
    root_key = amount_of(generators.ROOT_KEY, -1)
    values: dict[str, float] = {
        "end": sample.sample.frames, "loop_start": sample.loop_start, "loop_end": sample.loop_end,
        "root_key": root_key if 0 <= root_key < 128 else sample.root_key,
        "bend_share": 0, "env2.sustain": 1,
        "filter1.hz": generators.LOWEST_KEY_HZ,
    }  # fmt: skip
    for number, generator in generators.GENERATORS.items():
        value = generator.value_at(amount_of(number, generator.default))
        values[generator.target] = values.get(generator.target, 0) + value
    values["tune_cents"] += sample.correction_cents * values["key_cents"] / 100
    values["attenuation_db"] *= _ATTENUATION_SHARE

    modulators = [by_key(each, cents) for each in generators.BY_KEY if (cents := amount_of(each))]
    for each in (*inner.modulators.values(), *outer.modulators.values()):
        if each.amount and (modulator := translated(each)):
            modulators.append(modulator)
        elif each.amount:
            unplayed[f"{each.source:#06x} to generator {each.generator}"] = None
    _wait_for_the_envelope(values, modulators)

    if 0 <= (key := amount_of(generators.FIXED_KEY, -1)) < 128:
        values["tune_cents"] += values["key_cents"] * (key - values["root_key"])
        values["key_cents"] = 0
        modulators = [_fixed(each, sources.KEY, key) for each in modulators]
    if 0 < (velocity := amount_of(generators.FIXED_VELOCITY)) < 128:
        modulators = [_fixed(each, sources.VELOCITY, velocity) for each in modulators]

    exclusive_class = amount_of(generators.EXCLUSIVE_CLASS)
    return Region(
        sample.sample,
        values,
        modulators,
        filters={1: "font"},
        loop=_LOOPS.get(amount_of(generators.SAMPLE_MODES) & 3, sources.NO_LOOP),
        choke_group=exclusive_class,
        choked_by=exclusive_class or None,
        choke_s=_CHOKE_S,
    )


def _wait_for_the_envelope(values: dict[str, float], modulators: list[Modulator]) -> None:
    """The sample starts after the volume envelope's delay. The shortest delay stands for none."""
    moved = {each.target for each in modulators}
    for delay in _DELAYS:
        if values[delay] < _SHORTEST_S and delay not in moved:
            values[delay] = 0
    values["wait_s"] = values["env1.delay_s"]
    modulators += [
        each._replace(target="wait_s") for each in modulators if each.target == "env1.delay_s"
    ]


def _fixed(modulator: Modulator, source: int, position: int) -> Modulator:
    if modulator.source == source:
        modulator = modulator._replace(curve=flat_curve(value_on(modulator.curve, position)))
    if modulator.via == source:
        modulator = modulator._replace(
            via_curve=flat_curve(value_on(modulator.via_curve, position))
        )
    return modulator
