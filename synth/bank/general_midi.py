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


class _Program(NamedTuple):
    title: str
    sound: str
    gain_db: float = 0.0  # for the changes, the effects left off, and the place in a mix
    changes: Changes | None = None


_PROGRAMS = (
    # 0: pianos
    _Program("Grand Piano", "grand-piano", -2),
    _Program("Bright Piano", "grand-piano", -2, {"osc1.position": 0.28}),
    _Program("Electric Grand", "grand-piano", -3.5, {"osc2.wave": "epiano", "osc2.level": 0.6}),
    _Program("Honky-tonk", "grand-piano", -2, {"osc2.cents": 14, "osc2.level": 0.7}),
    _Program("Electric Piano 1", "tine-piano", -0.5),
    _Program("Electric Piano 2", "fm-piano", -2.5),
    _Program("Harpsichord", "harpsichord"),
    _Program("Clavinet", "clavinet"),
    # 8: tuned percussion
    _Program("Celesta", "vibraphone", 0, {"env1.t2": 3, "osc2.level": 0}),
    _Program("Glockenspiel", "music-box", 0, {"osc2.semitones": 17.6, "osc3.level": 0.4}),
    _Program("Music Box", "music-box"),
    _Program("Vibraphone", "vibraphone"),
    _Program("Marimba", "marimba"),
    _Program("Xylophone", "marimba", 0, {"osc2.semitones": 19, "env1.t2": 0.9}),
    _Program("Tubular Bells", "tubular-bell"),
    _Program("Dulcimer", "steel-guitar", 0, {"osc2.cents": 7, "env1.t4": 1.2}),
    # 16: organs
    _Program("Drawbar Organ", "drawbar-organ", -2.5, {"osc1.position": 0.5, "env2.l1": 0}),
    _Program("Percussive Organ", "drawbar-organ", -1.5),
    _Program("Rock Organ", "rock-organ"),
    _Program("Church Organ", "pipe-organ"),
    _Program("Reed Organ", "accordion", -1, {"osc1.position": 0.3, "osc2.cents": 3}),
    _Program("Accordion", "accordion"),
    _Program("Harmonica", "accordion", 0, {"osc2.level": 0}),
    _Program("Bandoneon", "accordion", 0, {"osc2.semitones": 12, "osc2.cents": 4}),
    # 24: guitars
    _Program("Nylon Guitar", "nylon-guitar"),
    _Program("Steel Guitar", "steel-guitar"),
    _Program("Jazz Guitar", "electric-guitar", 0, {"osc1.position": 0.1, "filter.q": 0.8}),
    _Program("Clean Guitar", "electric-guitar", -1.5),
    _Program("Muted Guitar", "electric-guitar", 2, _MUTED),
    _Program("Overdriven Guitar", "overdrive-guitar", 0, {"analogue.drive": 7}),
    _Program("Distorted Guitar", "overdrive-guitar", 0, {"filter.cutoff_hz": 2400}),
    _Program("Guitar Harmonics", "electric-guitar", -2.5, {"osc1.partials": [0.7, 0.2, 0.1]}),
    # 32: basses
    _Program("Acoustic Bass", "upright-bass"),
    _Program("Fingered Bass", "finger-bass"),
    _Program("Picked Bass", "finger-bass", 0, {"osc1.position": 0.5}),
    _Program("Fretless Bass", "finger-bass", 0, {"osc1.wave": "brass", "env1.t1": 0.015}),
    _Program("Slap Bass 1", "slap-bass"),
    _Program("Slap Bass 2", "slap-bass", -1, {"osc1.position": 0.6, "filter.q": 3}),
    _Program("Synth Bass 1", "ladder-bass"),
    _Program("Synth Bass 2", "fm-bass"),
    # 40: strings
    _Program("Violin", "violin"),
    _Program("Viola", "violin", 0, {"filter.cutoff_hz": 3800}),
    _Program("Cello", "violin", 0, {"filter.cutoff_hz": 3000}),
    _Program("Contrabass", "violin", 0, {"filter.cutoff_hz": 1500}),
    _Program("Tremolo Strings", "string-ensemble", 2, _TREMOLO),
    _Program("Pizzicato Strings", "pizzicato"),
    _Program("Harp", "harp"),
    _Program("Timpani", "timpani"),
    # 48: ensembles
    _Program("String Ensemble", "string-ensemble", 0, {"env1.t1": 0.18}),
    _Program("Slow Strings", "string-ensemble", 0, {"env1.t1": 0.8}),
    _Program("Synth Strings 1", "string-machine", -1.5, {"chorus.mix": 0.5}),
    _Program("Synth Strings 2", "pulse-pad", -2, {"env1.t1": 0.25}),
    _Program("Choir Aahs", "choir", -1),
    _Program("Voice Oohs", "solo-voice"),
    _Program("Synth Voice", "hybrid-vox", -2.5, {"osc1.interpolation": "clean"}),
    _Program("Orchestra Hit", "orchestra-hit"),
    # 56: brass
    _Program("Trumpet", "trumpet"),
    _Program("Trombone", "trumpet", 0, {"osc1.position": 0, "env1.t1": 0.03}),
    _Program("Tuba", "french-horn", 0, {"filter.cutoff_hz": 1100, "env1.t1": 0.03}),
    _Program("Muted Trumpet", "trumpet", 0, _NASAL),
    _Program("French Horn", "french-horn"),
    _Program("Brass Section", "brass-section"),
    _Program("Synth Brass 1", "synth-brass", -1),
    _Program("Synth Brass 2", "synth-brass", -1, {"filter.cutoff_hz": 420}),
    # 64: reeds
    _Program("Soprano Sax", "saxophone", 0, {"osc1.position": 0.55}),
    _Program("Alto Sax", "saxophone"),
    _Program("Tenor Sax", "saxophone", 0, {"osc2.position": 0.65, "noise.level": 0.05}),
    _Program("Baritone Sax", "saxophone", 0, {"osc1.position": 0.8, "osc2.position": 0.7}),
    _Program("Oboe", "oboe"),
    _Program("English Horn", "oboe", 0, {"filter.cutoff_hz": 1400}),
    _Program("Bassoon", "oboe", 0, {"filter.cutoff_hz": 950}),
    _Program("Clarinet", "clarinet"),
    # 72: pipes
    _Program("Piccolo", "flute", 0, {"filter.cutoff_hz": 1800}),
    _Program("Flute", "flute"),
    _Program("Recorder", "pan-flute", 0, {"noise.level": 0.03, "env2.l1": 25}),
    _Program("Pan Flute", "pan-flute"),
    _Program("Blown Bottle", "pan-flute", 0, {"osc1.partials": [0.8, 0, 0.06]}),
    _Program("Shakuhachi", "flute", 0, {"noise.level": 0.2, "env1.t1": 0.09}),
    _Program("Whistle", "whistle"),
    _Program("Ocarina", "whistle", 0, {"env2.l1": 15, "noise.level": 0.08}),
    # 80: synth leads
    _Program("Square Lead", "square-lead"),
    _Program("Saw Lead", "saw-lead"),
    _Program("Calliope", "pan-flute", 0, {"osc1.wave": "triangle", "filter.q": 4}),
    _Program("Chiff Lead", "flute", -4.5, {"osc1.wave": "square", "env1.t1": 0.01}),
    _Program("Charang", "sync-lead"),
    _Program("Voice Lead", "solo-voice", 0, {"osc1.position": 0.5, "env1.t1": 0.015}),
    _Program("Fifths Lead", "saw-lead", 0, _FIFTH),
    _Program("Bass and Lead", "saw-lead", 0, _SUB_OCTAVE),
    # 88: synth pads
    _Program("New Age Pad", "jd-four-layers", -1),
    _Program("Warm Pad", "warm-pad", -2),
    _Program("Polysynth", "pulse-pad", -2, {"env1.t1": 0.008, "env1.t4": 0.4}),
    _Program("Choir Pad", "choir", -1, {"osc1.position": 0.4, "env1.t4": 1.4}),
    _Program("Bowed Pad", "glass-pad"),
    _Program("Metallic Pad", "metal-pad"),
    _Program("Halo Pad", "warm-pad", -3.5, {"osc2.wave": "choir", "osc2.level": 1}),
    _Program("Sweep Pad", "sweep-pad", -3.5),
    # 96: synth effects
    _Program("Ice Rain", "jd-pluck", 0, _ECHOES),
    _Program("Soundtrack", "warm-pad", -3.5, {"osc2.wave": "saw", "osc2.semitones": 7}),
    _Program("Crystal", "hifi-chimes", 0, _ECHOES),
    _Program("Atmosphere", "poly-keys", -2.5, {"env1.t4": 1.5}),
    _Program("Brightness", "supersaw", 0, {"env1.t4": 1.2}),
    _Program("Goblins", "sweep-pad", 0, {"osc1.wave": "choir", "env1.t1": 0.9}),
    _Program("Echoes", "hybrid-vox", -2, {"delay.mix": 0.35, "env1.t1": 0.01}),
    _Program("Science Fiction", "fold-lead", 0, _ECHOES),
    # 104: from around the world
    _Program("Sitar", "sitar"),
    _Program("Banjo", "steel-guitar", -1.5, {"env1.t3": 1.8, "filter.q": 2.5}),
    _Program("Shamisen", "koto", 0, {"env1.t2": 1.6, "osc2.position": 0.9}),
    _Program("Koto", "koto"),
    _Program("Kalimba", "music-box", 3, {"env1.t2": 1.6, "env2.t2": 0.2}),
    _Program("Bagpipe", "accordion", 0, {"osc1.position": 1, "osc2.cents": 4}),
    _Program("Fiddle", "violin", 0, {"osc1.position": 0.5, "env1.t1": 0.05}),
    _Program("Shanai", "oboe", -1, {"osc1.position": 1, "filter.q": 2.5}),
    # 112: percussion
    _Program("Tinkle Bell", "hifi-chimes", 0, {"env1.t2": 2}),
    _Program("Agogo", "woodblock", -5, {"env1.t2": 0.6, "voice.semitones": 12}),
    _Program("Steel Drums", "steel-drum"),
    _Program("Woodblock", "woodblock", -2, {"voice.semitones": 12}),
    _Program("Taiko", "timpani", 1, {"voice.semitones": -12, "env1.t3": 1.1}),
    _Program("Melodic Tom", "synth-tom", 1, {"voice.semitones": -12, "env2.l1": 45}),
    _Program("Synth Drum", "synth-tom", 0, {"voice.semitones": -7}),
    _Program("Reverse Cymbal", "reverse-cymbal"),
    # 120: sound effects
    _Program("Fret Noise", "birdsong", -2.5, {"osc1.wave": "saw", "voice.semitones": -14}),
    _Program("Breath Noise", "pan-flute", 0, _BREATH),
    _Program("Seashore", "surf"),
    _Program("Bird", "birdsong"),
    _Program("Telephone", "square-lead", 2, _TRILL),
    _Program("Helicopter", "surf", 4.5, {"lfo1.shape": "saw", "lfo1.rate_hz": 12}),
    _Program("Applause", "rain", 0, {"filter.cutoff_hz": 1500, "filter.q": 1.5}),
    _Program("Gunshot", "thunder", 8.5, _SHOT),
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


def drum_kit() -> Patch | Setup:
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
