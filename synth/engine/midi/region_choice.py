"""Which regions of a library a note starts: by key, velocity, round, keyswitch and controllers."""

from synth.dsp.maths import scramble
from synth.engine.state.channels import CHANNELS, KEYS, PORTS, UNSET, Bus, Channel
from synth.engine.state.engine import Engine
from synth.engine.state.regions import (
    CONTROLLER_ROW,
    MOST_REGIONS_A_NOTE,
    ChannelHistory,
    LibraryState,
    RegionNote,
    RegionState,
)
from synth.engine.voices.regions import fact, read_source, set_fact
from synth.formats.libraries import sources
from synth.jit import inline, kernel
from synth.jit.vectors import ints


@kernel
def note_strike(engine: Engine, history: ChannelHistory, key: int) -> None:
    """Once, however many parts play it."""
    if history.last_order == engine.notes_struck and history.key == key:
        return
    history.previous_key = history.key if history.strikes > 0 else UNSET
    history.last_order, history.key = engine.notes_struck, key
    history.strikes += 1
    own = history.keys[key]
    own.order, own.struck_at = history.strikes, engine.span.clock
    own.strikes += 1


@inline
def is_keyswitch(library: LibraryState, bus: Bus, key: int) -> bool:
    """Keyswitches stay where they are under the master's transposition and any tuning."""
    key += bus.part.transpose
    return 0 <= key < KEYS and library.is_keyswitch[key]


@kernel
def _read_facts(engine: Engine, bus: Bus, channel: Channel, library: LibraryState) -> None:
    note, history = engine.scratch.region_note, bus.channel.history
    keyswitch, latest, other_keys = library.first_keyswitch, 0, 0
    for key in range(KEYS):
        if not is_keyswitch(library, bus, key):
            other_keys += channel.key_order[key] > 0 and key != note.zone_key
        elif history.keys[key].order > latest:
            keyswitch, latest = key + bus.part.transpose, history.keys[key].order
    has_previous, shift = history.previous_key != UNSET, fact(note, sources.KEY) - note.key
    held_samples = engine.span.clock - history.keys[note.key].struck_at
    set_fact(
        note, sources.KEY_PRESSURE, 0.0 if channel is bus.channel else 127.0 * channel.pressure
    )
    set_fact(note, sources.HELD_S, held_samples / engine.span.sample_rate)
    set_fact(note, sources.ALTERNATE, 127.0 * ((history.strikes + 1) % 2))
    set_fact(note, sources.INTERVAL, 64.0 + (note.key - history.previous_key) * has_previous)
    set_fact(note, sources.PREVIOUS_KEY, history.previous_key + shift if has_previous else UNSET)
    set_fact(note, sources.KEYSWITCH, keyswitch)
    set_fact(note, sources.OTHER_KEYS, other_keys)
    set_fact(note, sources.CHANNEL, bus.channel.index % CHANNELS + 1)
    set_fact(note, sources.TEMPO_BPM, engine.tempo.bpm)
    place = channel.index % (PORTS * CHANNELS) * KEYS + note.key
    note.seed = scramble(scramble(ints(engine.span.clock + note.trigger)) + place)[0]


@kernel
def _is_its_round(region: RegionState, note: RegionNote, history: ChannelHistory) -> bool:
    """Every strike of one of its keys counts."""
    strikes, shift = 0, int(fact(note, sources.KEY)) - note.key
    if note.trigger == sources.ON_CONTROLLER:
        strikes = history.controller_strikes[note.controller]
    else:
        for key in range(
            max(region.lowest_key - shift, 0), min(region.highest_key - shift + 1, KEYS)
        ):
            strikes += history.keys[key].strikes
    return (strikes - 1) % region.round_count == region.round_number


@kernel
def _meets_conditions(
    library: LibraryState, region: RegionState, note: RegionNote, bus: Bus
) -> bool:
    for index in range(region.first_condition, region.first_condition + region.condition_count):
        condition = library.conditions[index]
        if condition.source < sources.FIRST_KEY_DOWN:
            position = read_source(note, bus.target, condition.source, 0)
        else:
            key = condition.source - sources.FIRST_KEY_DOWN - bus.part.transpose
            position = 1.0 if 0 <= key < KEYS and bus.channel.key_order[key] > 0 else 0.0
        if not condition.lowest <= position <= condition.highest:
            return False
    return True


@kernel
def choose_regions(engine: Engine, bus: Bus, channel: Channel, library: LibraryState) -> None:
    """For the note in the engine's working memory, whose key and velocity are set."""
    note, history = engine.scratch.region_note, bus.channel.history
    _read_facts(engine, bus, channel, library)
    is_controller, velocity = note.trigger == sources.ON_CONTROLLER, fact(note, sources.VELOCITY)
    row = CONTROLLER_ROW if is_controller else int(fact(note, sources.KEY))
    note.count = 0
    for index in range(library.first_choices[row], library.first_choices[row + 1]):
        region = library.regions[library.choices[index]]
        if is_controller:
            is_meant = region.trigger_controller == note.controller
        else:
            is_meant = region.lowest_velocity <= velocity <= region.highest_velocity
        if (
            is_meant
            and region.triggers & note.trigger
            and note.count < min(MOST_REGIONS_A_NOTE, engine.voice_limit)
            and _meets_conditions(library, region, note, bus)
            and (region.round_count == 1 or _is_its_round(region, note, history))
        ):
            note.chosen[note.count] = library.choices[index]
            note.count += 1
