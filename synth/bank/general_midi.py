"""General MIDI: a factory sound for each of the 128 programs, the drum kit, and the sends."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from synth.patch.checks import check_integer
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.setup import Part, Setup, flatten, load_sound, patches_of

Changes = Mapping[str, object]

# A song sounds many more notes at once than two hands do.
_MELODY_GAIN_DB, _DRUM_GAIN_DB = -5.5, -7.5
# Songs balance their parts by velocity, so every program follows one law, organs too.
_VELOCITY_RANGE_DB, _LEVELLED_VELOCITY = 26.0, 100 / 127
_MOST_UNISON = 3

# A song expects chords on any channel, and asks for chorus itself when it wants some.
_PLAIN: Changes = {
    "voice.mode": "poly",
    "voice.glide_s": 0,
    "chorus.mix": 0,
    "phaser.mix": 0,
    "delay.mix": 0,
}

_MUTED: Changes = {"env1.t2": 0.12, "env1.l2": 35, "env1.t3": 0.9, "filter.cutoff_hz": 1000}
_NASAL: Changes = {"filter.type": "bandpass", "filter.cutoff_hz": 1700, "filter.q": 1.5}
_BREATH: Changes = {"osc1.level": 0, "noise.level": 1}
_TREMOLO: Changes = {"osc1.am": 0.35, "osc2.wave": "sine", "osc2.semitones": -58}
_ECHOES: Changes = {"delay.mix": 0.35}
_FIFTH: Changes = {"osc2.semitones": 7, "osc2.cents": 0}
_SUB_OCTAVE: Changes = {"osc2.semitones": -12, "osc2.cents": 3}
_TRILL: Changes = {"osc1.am": 0.5, "osc2.wave": "square", "osc2.semitones": -48}
_SHOT: Changes = {"env1.t1": 0.001, "env1.t2": 0.05, "env1.l2": 45, "env1.t3": 0.7, "env2.t2": 0.5}


class _Preset(NamedTuple):
    title: str
    sound: str
    gain_db: float = 0.0  # for the changes, the effects left off, and the place in a mix
    changes: Changes | None = None


_PROGRAMS = (
    # 0: pianos
    _Preset("Grand Piano", "grand-piano", -2),
    _Preset("Bright Piano", "grand-piano", -2, {"osc1.position": 0.28}),
    _Preset("Electric Grand", "grand-piano", -3.5, {"osc2.wave": "epiano", "osc2.level": 0.6}),
    _Preset("Honky-tonk", "grand-piano", -2, {"osc2.cents": 14, "osc2.level": 0.7}),
    _Preset("Electric Piano 1", "tine-piano", -0.5),
    _Preset("Electric Piano 2", "fm-piano", -2.5),
    _Preset("Harpsichord", "harpsichord"),
    _Preset("Clavinet", "clavinet"),
    # 8: tuned percussion
    _Preset("Celesta", "vibraphone", 0, {"env1.t2": 3, "osc2.level": 0}),
    _Preset("Glockenspiel", "music-box", 0, {"osc2.semitones": 17.6, "osc3.level": 0.4}),
    _Preset("Music Box", "music-box"),
    _Preset("Vibraphone", "vibraphone"),
    _Preset("Marimba", "marimba"),
    _Preset("Xylophone", "marimba", 0, {"osc2.semitones": 19, "env1.t2": 0.9}),
    _Preset("Tubular Bells", "tubular-bell"),
    _Preset("Dulcimer", "steel-guitar", 0, {"osc2.cents": 7, "env1.t4": 1.2}),
    # 16: organs
    _Preset("Drawbar Organ", "drawbar-organ", -2.5, {"osc1.position": 0.5, "env2.l1": 0}),
    _Preset("Percussive Organ", "drawbar-organ", -1.5),
    _Preset("Rock Organ", "rock-organ"),
    _Preset("Church Organ", "pipe-organ"),
    _Preset("Reed Organ", "accordion", -1, {"osc1.position": 0.3, "osc2.cents": 3}),
    _Preset("Accordion", "accordion"),
    _Preset("Harmonica", "accordion", 0, {"osc2.level": 0}),
    _Preset("Bandoneon", "accordion", 0, {"osc2.semitones": 12, "osc2.cents": 4}),
    # 24: guitars
    _Preset("Nylon Guitar", "nylon-guitar"),
    _Preset("Steel Guitar", "steel-guitar"),
    _Preset("Jazz Guitar", "electric-guitar", 0, {"osc1.position": 0.1, "filter.q": 0.8}),
    _Preset("Clean Guitar", "electric-guitar", -1.5),
    _Preset("Muted Guitar", "electric-guitar", 2, _MUTED),
    _Preset("Overdriven Guitar", "overdrive-guitar", 0, {"analogue.drive": 7}),
    _Preset("Distorted Guitar", "overdrive-guitar", 0, {"filter.cutoff_hz": 2400}),
    _Preset("Guitar Harmonics", "electric-guitar", -2.5, {"osc1.partials": [0.7, 0.2, 0.1]}),
    # 32: basses
    _Preset("Acoustic Bass", "upright-bass"),
    _Preset("Fingered Bass", "finger-bass"),
    _Preset("Picked Bass", "finger-bass", 0, {"osc1.position": 0.5}),
    _Preset("Fretless Bass", "finger-bass", 0, {"osc1.wave": "brass", "env1.t1": 0.015}),
    _Preset("Slap Bass 1", "slap-bass"),
    _Preset("Slap Bass 2", "slap-bass", -1, {"osc1.position": 0.6, "filter.q": 3}),
    _Preset("Synth Bass 1", "ladder-bass"),
    _Preset("Synth Bass 2", "fm-bass"),
    # 40: strings
    _Preset("Violin", "violin"),
    _Preset("Viola", "violin", 0, {"filter.cutoff_hz": 3800}),
    _Preset("Cello", "violin", 0, {"filter.cutoff_hz": 3000}),
    _Preset("Contrabass", "violin", 0, {"filter.cutoff_hz": 1500}),
    _Preset("Tremolo Strings", "string-ensemble", 2, _TREMOLO),
    _Preset("Pizzicato Strings", "pizzicato"),
    _Preset("Harp", "harp"),
    _Preset("Timpani", "timpani"),
    # 48: ensembles
    _Preset("String Ensemble", "string-ensemble", 0, {"env1.t1": 0.18}),
    _Preset("Slow Strings", "string-ensemble", 0, {"env1.t1": 0.8}),
    _Preset("Synth Strings 1", "string-machine", -1.5, {"chorus.mix": 0.5}),
    _Preset("Synth Strings 2", "pulse-pad", -2, {"env1.t1": 0.25}),
    _Preset("Choir Aahs", "choir", -1),
    _Preset("Voice Oohs", "solo-voice"),
    _Preset("Synth Voice", "hybrid-vox", -2.5, {"osc1.interpolation": "clean"}),
    _Preset("Orchestra Hit", "orchestra-hit"),
    # 56: brass
    _Preset("Trumpet", "trumpet"),
    _Preset("Trombone", "trumpet", 0, {"osc1.position": 0, "env1.t1": 0.03}),
    _Preset("Tuba", "french-horn", 0, {"filter.cutoff_hz": 1100, "env1.t1": 0.03}),
    _Preset("Muted Trumpet", "trumpet", 0, _NASAL),
    _Preset("French Horn", "french-horn"),
    _Preset("Brass Section", "brass-section"),
    _Preset("Synth Brass 1", "synth-brass", -1),
    _Preset("Synth Brass 2", "synth-brass", -1, {"filter.cutoff_hz": 420}),
    # 64: reeds
    _Preset("Soprano Sax", "saxophone", 0, {"osc1.position": 0.55}),
    _Preset("Alto Sax", "saxophone"),
    _Preset("Tenor Sax", "saxophone", 0, {"osc2.position": 0.65, "noise.level": 0.05}),
    _Preset("Baritone Sax", "saxophone", 0, {"osc1.position": 0.8, "osc2.position": 0.7}),
    _Preset("Oboe", "oboe"),
    _Preset("English Horn", "oboe", 0, {"filter.cutoff_hz": 1400}),
    _Preset("Bassoon", "oboe", 0, {"filter.cutoff_hz": 950}),
    _Preset("Clarinet", "clarinet"),
    # 72: pipes
    _Preset("Piccolo", "flute", 0, {"filter.cutoff_hz": 1800}),
    _Preset("Flute", "flute"),
    _Preset("Recorder", "pan-flute", 0, {"noise.level": 0.03, "env2.l1": 25}),
    _Preset("Pan Flute", "pan-flute"),
    _Preset("Blown Bottle", "pan-flute", 0, {"osc1.partials": [0.8, 0, 0.06]}),
    _Preset("Shakuhachi", "flute", 0, {"noise.level": 0.2, "env1.t1": 0.09}),
    _Preset("Whistle", "whistle"),
    _Preset("Ocarina", "whistle", 0, {"env2.l1": 15, "noise.level": 0.08}),
    # 80: synth leads
    _Preset("Square Lead", "square-lead"),
    _Preset("Saw Lead", "saw-lead"),
    _Preset("Calliope", "pan-flute", 0, {"osc1.wave": "triangle", "filter.q": 4}),
    _Preset("Chiff Lead", "flute", -4.5, {"osc1.wave": "square", "env1.t1": 0.01}),
    _Preset("Charang", "sync-lead"),
    _Preset("Voice Lead", "solo-voice", 0, {"osc1.position": 0.5, "env1.t1": 0.015}),
    _Preset("Fifths Lead", "saw-lead", 0, _FIFTH),
    _Preset("Bass and Lead", "saw-lead", 0, _SUB_OCTAVE),
    # 88: synth pads
    _Preset("New Age Pad", "jd-four-layers", -1),
    _Preset("Warm Pad", "warm-pad", -2),
    _Preset("Polysynth", "pulse-pad", -2, {"env1.t1": 0.008, "env1.t4": 0.4}),
    _Preset("Choir Pad", "choir", -1, {"osc1.position": 0.4, "env1.t4": 1.4}),
    _Preset("Bowed Pad", "glass-pad"),
    _Preset("Metallic Pad", "metal-pad"),
    _Preset("Halo Pad", "warm-pad", -3.5, {"osc2.wave": "choir", "osc2.level": 1}),
    _Preset("Sweep Pad", "sweep-pad", -3.5),
    # 96: synth effects
    _Preset("Ice Rain", "jd-pluck", 0, _ECHOES),
    _Preset("Soundtrack", "warm-pad", -3.5, {"osc2.wave": "saw", "osc2.semitones": 7}),
    _Preset("Crystal", "hifi-chimes", 0, _ECHOES),
    _Preset("Atmosphere", "poly-keys", -2.5, {"env1.t4": 1.5}),
    _Preset("Brightness", "supersaw", 0, {"env1.t4": 1.2}),
    _Preset("Goblins", "sweep-pad", 0, {"osc1.wave": "choir", "env1.t1": 0.9}),
    _Preset("Echoes", "hybrid-vox", -2, {"delay.mix": 0.35, "env1.t1": 0.01}),
    _Preset("Science Fiction", "fold-lead", 0, _ECHOES),
    # 104: from around the world
    _Preset("Sitar", "sitar"),
    _Preset("Banjo", "steel-guitar", -1.5, {"env1.t3": 1.8, "filter.q": 2.5}),
    _Preset("Shamisen", "koto", 0, {"env1.t2": 1.6, "osc2.position": 0.9}),
    _Preset("Koto", "koto"),
    _Preset("Kalimba", "music-box", 3, {"env1.t2": 1.6, "env2.t2": 0.2}),
    _Preset("Bagpipe", "accordion", 0, {"osc1.position": 1, "osc2.cents": 4}),
    _Preset("Fiddle", "violin", 0, {"osc1.position": 0.5, "env1.t1": 0.05}),
    _Preset("Shanai", "oboe", -1, {"osc1.position": 1, "filter.q": 2.5}),
    # 112: percussion
    _Preset("Tinkle Bell", "hifi-chimes", 0, {"env1.t2": 2}),
    _Preset("Agogo", "woodblock", -5, {"env1.t2": 0.6, "voice.semitones": 12}),
    _Preset("Steel Drums", "steel-drum"),
    _Preset("Woodblock", "woodblock", -2, {"voice.semitones": 12}),
    _Preset("Taiko", "timpani", 1, {"voice.semitones": -12, "env1.t3": 1.1}),
    _Preset("Melodic Tom", "synth-tom", 1, {"voice.semitones": -12, "env2.l1": 45}),
    _Preset("Synth Drum", "synth-tom", 0, {"voice.semitones": -7}),
    _Preset("Reverse Cymbal", "reverse-cymbal"),
    # 120: sound effects
    _Preset("Fret Noise", "birdsong", -2.5, {"osc1.wave": "saw", "voice.semitones": -14}),
    _Preset("Breath Noise", "pan-flute", 0, _BREATH),
    _Preset("Seashore", "surf"),
    _Preset("Bird", "birdsong"),
    _Preset("Telephone", "square-lead", 2, _TRILL),
    _Preset("Helicopter", "surf", 4.5, {"lfo1.shape": "saw", "lfo1.rate_hz": 12}),
    _Preset("Applause", "rain", 0, {"filter.cutoff_hz": 1500, "filter.q": 1.5}),
    _Preset("Gunshot", "thunder", 8.5, _SHOT),
)

# Keys beyond General MIDI that songs written for Roland's GS kit use, and the drum that stands in.
_STAND_INS = {28: 39, 31: 37, 33: 76, 34: 80, 82: 70, 85: 75, 86: 43, 87: 41}


def program(number: int) -> Patch | Setup:
    """A new copy of a program's sound. Programs count from 0."""
    entry = _PROGRAMS[check_integer("the program", number, 0, len(_PROGRAMS) - 1)]
    sound = load_sound(entry.sound)
    sound.name = entry.title
    for patch in patches_of(sound):
        patch["osc1.unison"] = min(_number(patch, "osc1.unison"), _MOST_UNISON)
        for key, value in {**_PLAIN, **(entry.changes or {})}.items():
            patch[key] = value
        _set_level(patch, _MELODY_GAIN_DB + entry.gain_db)
    return sound


def drum_kit(number: int = 0) -> Patch | Setup:
    """The kit for a GS program number."""
    check_integer("the kit", number, 0, 127)
    kit = load_sound("drum-kit")
    drums = {part.keys[0]: part for part in flatten(kit)}
    drums |= {key: _moved(drums[model], key) for key, model in _STAND_INS.items()}
    parts = [replace(part, gain_db=part.gain_db + _DRUM_GAIN_DB) for part in drums.values()]
    return Setup(parts, kit.name, kit.category, kit.description)


def sends() -> Patch:
    """Its delay and reverb are the ones that all channels share."""
    patch = Patch()
    patch["delay.mix"], patch["delay.mode"], patch["delay.damping_hz"] = 0.2, "ping-pong", 3500
    patch["reverb.mix"], patch["reverb.decay_s"], patch["reverb.damping"] = 0.2, 1.8, 0.5
    return patch


def _number(patch: Patch, key: str) -> float:
    value = patch[key]
    assert isinstance(value, int | float)
    return value


def _set_level(patch: Patch, gain_db: float) -> None:
    """Swap the patch's velocity law for the common one, about the velocity it was levelled at."""
    common = Routing("velocity", "amp.gain_db", _VELOCITY_RANGE_DB)
    own = [each for each in patch.routings if replace(each, amount=common.amount) == common]
    patch.routings = [*(each for each in patch.routings if each not in own), common]
    gain_db += (sum(each.amount for each in own) - common.amount) * _LEVELLED_VELOCITY
    patch["amp.gain_db"] = _number(patch, "amp.gain_db") + gain_db


def _moved(drum: Part, key: int) -> Part:
    transpose = drum.transpose + drum.keys[0] - key
    return replace(drum, patch=drum.patch.copy(), keys=(key, key), transpose=transpose)
