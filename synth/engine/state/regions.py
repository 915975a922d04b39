"""A sample library as the engine reads it, and what a voice and a channel remember for it."""

from typing import Annotated

from synth.dsp.sampler import REGION_FILTERS, RegionValues, SamplerShape
from synth.formats.libraries.sources import BEND, CONSTANT, FIRST_KEY_DOWN, VELOCITY
from synth.jit import F32, I32, U8, Array, Floats, Ints, Struct
from synth.jit.structs import VECTOR_BYTES, bytes_in, offset_of, without_wrappers

REGION_SLOTS = bytes_in(RegionValues) // VECTOR_BYTES
NO_SAMPLE, NO_GROUP = -1, 1 << 62
MOST_REGIONS_A_NOTE = 64
CONTROLLER_ROW = 128  # of `LibraryState.first_choices`


def _slots() -> dict[str, int]:
    slots = {}
    for section, annotation in RegionValues.__annotations__.items():
        first = offset_of(RegionValues, section) // VECTOR_BYTES
        if annotation is Floats:
            slots[section] = first
            continue
        fields = without_wrappers(annotation).__args__[0].__annotations__
        for copy in range(annotation.__metadata__[0]):
            for place, field in enumerate(fields, first + copy * len(fields)):
                slots[f"{section}{copy + 1}.{field}"] = place
    return slots


REGION_SLOT_NUMBERS = _slots()


class RegionModulator(Struct):
    slot: I32
    effect: I32
    source: I32
    curve: I32  # where it begins among the library's
    via: I32
    via_curve: I32
    amount: float


class RegionCondition(Struct):
    source: int
    lowest: float
    highest: float


class RegionState(Struct):
    """The numbers are those of `formats.libraries.regions.Region`."""

    lowest_velocity: int
    highest_velocity: int
    triggers: int
    lowest_key: int
    highest_key: int
    first_condition: int
    condition_count: int
    trigger_controller: int
    round_count: int
    round_number: int
    choke_group: int
    choked_by: int
    choke_s: float
    polyphony_group: int
    polyphony: int
    key_polyphony: int
    spares_louder: bool
    is_one_shot: bool
    ignores_sustain: bool
    ignores_sostenuto: bool
    loop: int
    sample: int
    first_modulator: int
    modulator_count: int
    filter_types: Annotated[Array[I32], REGION_FILTERS]
    filter_passes: Annotated[Array[I32], REGION_FILTERS]
    values: Annotated[Array[float], REGION_SLOTS]


class SlotRule(Struct):
    lowest: float
    highest: float
    is_live: bool  # or else it is read once, as the note starts


class LibraryState(Struct):
    sampler: SamplerShape
    is_kit: bool
    has_envelopes: bool
    triggers: int  # of all its regions
    regions: Array[RegionState]
    plain_region: int  # one with no sample, for the voice that plays the patch's other sources
    # The regions that each key may start, and then those that controllers may.
    choices: Array[I32]
    first_choices: Annotated[Array[I32], CONTROLLER_ROW + 2]
    modulators: Array[RegionModulator]
    conditions: Array[RegionCondition]
    curves: Array[F32]
    rules: Array[SlotRule]
    controllers: Annotated[Array[float], 128]  # from 0 to 1, until they are moved
    takes_controller: Annotated[Array[bool], 128]  # which then loses its usual purpose
    is_triggered_by: Annotated[Array[bool], 128]
    is_keyswitch: Annotated[Array[bool], 128]
    first_keyswitch: int


class RegionLanes(Struct):
    """What is needed to read a voice's modulators again."""

    region: Ints
    seed: Ints
    version: Ints  # of the bus, as last read
    pressure: Floats  # likewise
    facts: Annotated[Array[Floats], CONSTANT - VELOCITY]


class RegionNote(Struct):
    """Working memory for a note that is choosing or starting its regions."""

    trigger: int
    controller: int
    key: int  # as played, with the arpeggiator's octaves
    zone_key: int
    pitch: float
    glide_from: float
    seed: int
    facts: Annotated[Array[float], FIRST_KEY_DOWN - BEND]  # the sources that are no controllers
    count: int
    chosen: Annotated[Array[int], MOST_REGIONS_A_NOTE + 1]
    values: Annotated[Array[float], REGION_SLOTS]


class KeyHistory(Struct):
    order: I32  # of its last strike, counting those of its channel
    strikes: I32
    struck_at: int


class ChannelHistory(Struct):
    """Round robins and keyswitches depend on what has been played."""

    last_order: int  # on the engine
    strikes: int
    key: int
    previous_key: int
    keys: Annotated[Array[KeyHistory], 128]
    controller_strikes: Annotated[Array[U8], 128]
