"""The regions that a release, a key-up or a controller starts."""

from synth.engine.controls import read_controls
from synth.engine.midi.notes import is_in_zone, listens_on, pitch_of
from synth.engine.midi.patterns import NO_ARPEGGIO
from synth.engine.midi.sampled_notes import describe_note, play_regions
from synth.engine.mix.bus import bus_for
from synth.engine.state.channels import UNMAPPED, Channel, PartState, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.regions import LibraryState
from synth.engine.voices.matrix import VELOCITY
from synth.engine.voices.voice import is_same_note
from synth.formats.libraries import sources
from synth.jit import kernel

_MIDDLE_C = 60


@kernel
def _play(engine: Engine, part: PartState, channel: Channel, library: LibraryState) -> None:
    engine.is_idle = False
    bus = bus_for(engine, part, channel.master)
    read_controls(engine, bus)
    play_regions(engine, bus, channel, library)


@kernel
def _next_released(engine: Engine) -> Voice | None:
    """The other voices of its note are done with too."""
    found: Voice | None = None
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.owes_release and (found is None or is_same_note(voice, found)):
            voice.owes_release = False
            found = found if voice.is_fading else voice
    return found


@kernel
def play_releases(engine: Engine) -> None:
    """Not at once as a voice is released, since a new voice may take the place of any other."""
    engine.owes_releases = False
    voice = _next_released(engine)
    while voice is not None:
        lanes, bus, library = voice.group.lanes, voice.group.bus, voice.group.shape.library
        if library is not None and library is bus.part.shape.library:
            velocity = int(127.0 * lanes.sources[VELOCITY][voice.lane] + 0.5)
            pitch = lanes.pitch[voice.lane]
            describe_note(engine, sources.ON_RELEASE, voice.zone_key, voice.key, pitch, velocity)
            play_regions(engine, bus, voice.channel, library)
        voice = _next_released(engine)


@kernel
def play_key_up(engine: Engine, channel: Channel, key: int, is_silent: bool) -> None:
    sound, velocity = channel.master.sound, channel.key_velocity[key]
    trigger = sources.ON_KEY_UP | (sources.ON_SILENT_KEY_UP if is_silent else 0)
    for index in range(sound.part_count):
        part = sound.parts[index]
        library = part.shape.library
        if library is None or not library.triggers & trigger:
            continue
        pitch = pitch_of(engine, part, channel, key)
        is_played = is_in_zone(part, key, velocity) and listens_on(part, channel)
        if is_played and pitch != UNMAPPED and part.shape.playing.arpeggio.mode == NO_ARPEGGIO:
            describe_note(engine, trigger, key, key, pitch, velocity)
            _play(engine, part, channel, library)


@kernel
def triggers_regions(channel: Channel, controller: int) -> bool:
    for index in range(channel.sound.part_count):
        library = channel.sound.parts[index].shape.library
        if library is not None and library.is_triggered_by[controller]:
            return True
    return False


@kernel
def play_controller(engine: Engine, channel: Channel, controller: int) -> None:
    channel.history.controller_strikes[controller] += 1
    channel.played_at = engine.span.clock
    channel.version += 1
    for index in range(channel.sound.part_count):
        part = channel.sound.parts[index]
        library = part.shape.library
        if (
            library is not None
            and library.is_triggered_by[controller]
            and listens_on(part, channel)
        ):
            describe_note(engine, sources.ON_CONTROLLER, _MIDDLE_C, _MIDDLE_C, _MIDDLE_C, 127)
            engine.scratch.region_note.controller = controller
            engine.notes_struck += 1
            _play(engine, part, channel, library)
