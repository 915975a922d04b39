"""General MIDI: the factory sounds as a song needs them, the drum kits, and the sends."""

from dataclasses import replace

from synth.bank.general_midi_table import KITS, PROGRAMS, Changes
from synth.patch.checks import check_integer
from synth.patch.folders import factory_files
from synth.patch.patch import Patch, number_in
from synth.patch.routing import Routing
from synth.patch.setup import Setup, flatten, load_sound, patches_of
from synth.patch.table import PARAMETERS
from synth.patch.table.modulators import MACRO_NAMES

# A song sounds many more notes at once than two hands do.
_MELODY_GAIN_DB, _DRUM_GAIN_DB = -5.5, -7.5
# Songs balance their parts by velocity, so every program follows one law, organs too.
_VELOCITY_RANGE_DB, _LEVELLED_VELOCITY = 26.0, 100 / 127
_MOST_UNISON = 3  # but for an ensemble, whose players would be missed

# A song expects chords on any channel, and asks for chorus itself when it wants some. With sixteen
# channels to play, only the programs that are driven hard are worth oversampling.
_PLAIN: Changes = {
    "voice.mode": "poly",
    "voice.glide_s": 0,
    "voice.oversampling": "off",
    "chorus.mix": 0,
    "phaser.mix": 0,
    "delay.mix": 0,
}


def program(number: int) -> Patch | Setup:
    """A new copy of a program's sound. Programs count from 0."""
    entry = PROGRAMS[check_integer("the program", number, 0, len(PROGRAMS) - 1)]
    sound = load_sound(factory_files()[entry.sound])
    sound.name = entry.title
    for patch in patches_of(sound):
        _fix_macros(patch)
        if not patch["osc1.ensemble_cents"]:
            patch["osc1.unison"] = min(number_in(patch, "osc1.unison"), _MOST_UNISON)
        for key, value in {**_PLAIN, **(entry.changes or {})}.items():
            patch[key] = value
        _set_level(patch, _MELODY_GAIN_DB + entry.gain_db)
    return sound


def drum_kit(number: int = 0) -> Patch | Setup:
    """The kit for a GS program number. One that has no kit of its own gets the standard one."""
    check_integer("the kit", number, 0, 127)
    kit = load_sound(factory_files()[KITS.get(number, "drum-kit")])
    parts = flatten(kit)
    for part in parts:
        assert isinstance(part.patch, Patch)
        _fix_macros(part.patch)
        part.gain_db += _DRUM_GAIN_DB
    return Setup(parts, kit.name, kit.category, kit.description)


def sends() -> Patch:
    """Its delay and reverb are the ones that all channels share."""
    patch = Patch()
    patch["delay.mix"], patch["delay.mode"], patch["delay.damping_hz"] = 0.2, "ping-pong", 3500
    patch["reverb.mix"], patch["reverb.decay_s"], patch["reverb.damping"] = 0.2, 1.8, 0.5
    return patch


def _fix_macros(patch: Patch) -> None:
    """No song turns the macros, so put their share into the values, and spare it their cost."""
    kept = []
    for routing in patch.routings:
        macro = routing.via if routing.via in MACRO_NAMES else routing.source
        if macro not in MACRO_NAMES:
            kept.append(routing)
        elif share := routing.amount * number_in(patch, f"{macro}.value"):
            assert not routing.via, "a macro that scales another source rests at 0"
            row, value = PARAMETERS[routing.target], number_in(patch, routing.target)
            value = value * 2**share if row.in_octaves else value + share
            patch[routing.target] = min(max(value, row.minimum), row.maximum)
    patch.routings = kept
    for macro in MACRO_NAMES:
        patch[f"{macro}.name"], patch[f"{macro}.value"] = "", 0


def _set_level(patch: Patch, gain_db: float) -> None:
    """Swap the patch's velocity law for the common one, about the velocity it was levelled at."""
    common = Routing("velocity", "amp.gain_db", _VELOCITY_RANGE_DB)
    own = [each for each in patch.routings if replace(each, amount=common.amount) == common]
    patch.routings = [*(each for each in patch.routings if each not in own), common]
    gain_db += (sum(each.amount for each in own) - common.amount) * _LEVELLED_VELOCITY
    patch["amp.gain_db"] = number_in(patch, "amp.gain_db") + gain_db
