"""Which factory sound plays each General MIDI program and each kit, and with what changes."""

from collections.abc import Mapping
from typing import NamedTuple

Changes = Mapping[str, object]


class Preset(NamedTuple):
    title: str
    sound: str
    gain_db: float = 0.0  # for the changes, the effects left off, and the place in a mix
    changes: Changes | None = None


# By GS program number, from 0.
KITS = {
    **dict.fromkeys((25, 27, 28), "808-kit"),  # TR-808, CR-78, TR-606
    **dict.fromkeys((24, 26, 29, 30), "909-kit"),  # Electronic, Dance, TR-707, TR-909
    **dict.fromkeys(range(40, 48), "brush-kit"),
}

# fmt: off
PROGRAMS = (
    # 0: pianos
    Preset("Grand Piano", "grand-piano", -2),
    Preset("Bright Piano", "grand-piano", -2, {"modal.hardness_hz": 700, "modal.tilt_db": -5}),
    Preset("Electric Grand", "grand-piano", -2, {
        "modal.stiffness": 0.46, "modal.position": 0.15, "modal.hardness_hz": 600,
        "modal.second_decay": 2, "modal.noise_db": -24, "body.type": "off",
    }),
    Preset("Honky-tonk", "honky-tonk", -1, {
        "modal.tilt_db": -9, "modal.low_cut_hz": 84, "modal.damping_hz": 7400,
    }),
    Preset("Electric Piano 1", "tine-piano", -0.5),
    Preset("Electric Piano 2", "fm-piano", -2.5),
    Preset("Harpsichord", "harpsichord", -1),
    Preset("Clavinet", "clavinet", -1),
    # 8: tuned percussion
    Preset("Celesta", "celesta"),
    Preset("Glockenspiel", "glockenspiel", -1),
    Preset("Music Box", "music-box"),
    Preset("Vibraphone", "vibraphone"),
    Preset("Marimba", "marimba"),
    Preset("Xylophone", "xylophone", -1.5),
    Preset("Tubular Bells", "tubular-bell"),
    Preset("Dulcimer", "dulcimer"),
    # 16: organs
    Preset("Drawbar Organ", "drawbar-organ", -2.5, {
        "drawbars.percussion": 0, "drawbars.bar4": 7, "drawbars.bar6": 5, "drawbars.bar9": 4,
    }),
    Preset("Percussive Organ", "drawbar-organ", -2, {"drawbars.percussion": 0.6}),
    Preset("Rock Organ", "rock-organ"),
    Preset("Church Organ", "pipe-organ", 0, {"env1.t4": 0.4}),
    Preset("Reed Organ", "accordion", 0, {"filter.cutoff_hz": 900, "osc2.cents": 3}),
    Preset("Accordion", "accordion"),
    Preset("Harmonica", "harmonica"),
    Preset("Bandoneon", "accordion", 0, {"osc2.semitones": 12, "osc2.cents": 4}),
    # 24: guitars
    Preset("Nylon Guitar", "nylon-guitar", 1),
    Preset("Steel Guitar", "steel-guitar"),
    Preset("Jazz Guitar", "jazz-guitar"),
    Preset("Clean Guitar", "electric-guitar", -1.5),
    Preset("Muted Guitar", "muted-guitar", -3),
    Preset("Overdriven Guitar", "overdrive-guitar", 0, {"compressor.makeup_db": -15}),
    Preset("Distorted Guitar", "overdrive-guitar", 0, {
        "distortion.drive_db": 44, "compressor.makeup_db": -16,
    }),
    Preset("Guitar Harmonics", "guitar-harmonics", -2.5, {
        "env1.t4": 0.06, "modal.semitones": 24, "modal.hardness_hz": 3700, "modal.tilt_db": -5,
        "modal.decay_s": 25,
    }),
    # 32: basses
    Preset("Acoustic Bass", "upright-bass"),
    Preset("Fingered Bass", "finger-bass"),
    Preset("Picked Bass", "picked-bass"),
    Preset("Fretless Bass", "finger-bass", 0, {"env1.t1": 0.015, "modal.position": 0.3}),
    Preset("Slap Bass 1", "slap-bass", -1, {
        "modal.tilt_db": -13, "modal.decay_s": 2.6, "modal.damping_hz": 870,
    }),
    Preset("Slap Bass 2", "slap-bass", 1, {"modal.tilt_db": -9}),
    Preset("Synth Bass 1", "ladder-bass", 5.5, {
        "osc2.level": 0.25, "filter.cutoff_hz": 410, "env1.t2": 0.57, "env1.l2": 15, "env1.l3": 15,
        "env1.hold_slope_db": -9, "env2.t2": 0.94, "env2.l2": 0, "env2.l3": 0,
    }),
    Preset("Synth Bass 2", "fm-bass"),
    # 40: strings
    Preset("Violin", "violin"),
    Preset("Viola", "violin", 0, {"body.semitones": -4, "filter.cutoff_hz": 1800}),
    Preset("Cello", "cello"),
    Preset("Contrabass", "cello", 0, {"body.semitones": -8, "filter.cutoff_hz": 1200}),
    Preset("Tremolo Strings", "string-ensemble", 2, {
        "osc1.am": 0.35, "osc2.wave": "sine", "osc2.semitones": -58, "osc2.unison": 1,
        "osc1.ensemble_cents": 10, "body.semitones": 7,
    }),
    Preset("Pizzicato Strings", "pizzicato"),
    Preset("Harp", "harp", 0.5),
    Preset("Timpani", "timpani"),
    # 48: ensembles
    Preset("String Ensemble", "string-ensemble", 0, {"env1.t1": 0.18}),
    Preset("Slow Strings", "string-ensemble", 0, {"env1.t1": 0.8}),
    Preset("Synth Strings 1", "string-machine", -1.5, {"chorus.mix": 0.5}),
    Preset("Synth Strings 2", "pulse-pad", -3.5, {"env1.t1": 0.25}),
    Preset("Choir Aahs", "choir", -1),
    Preset("Voice Oohs", "solo-voice"),
    Preset("Synth Voice", "hybrid-vox", -4.5, {
        "osc1.position": 0.35, "osc1.interpolation": "clean", "osc2.level": 1,
        "filter.cutoff_hz": 4900,
    }),
    Preset("Orchestra Hit", "orchestra-hit", -2.5, {
        "osc1.semitones": -12, "osc2.semitones": 0, "osc3.level": 0.9, "osc3.semitones": -24,
        "noise.level": 0.5, "noise.type": "held", "noise.rate_hz": 500, "filter.cutoff_hz": 500,
        "env1.t3": 1.5,
    }),
    # 56: brass
    Preset("Trumpet", "trumpet"),
    Preset("Trombone", "trombone"),
    Preset("Tuba", "french-horn", 0, {"body.semitones": -7, "env1.t1": 0.035}),
    Preset("Muted Trumpet", "trumpet", 0, {
        "filter2.type": "bandpass", "filter2.cutoff_hz": 1900, "filter2.q": 1.5,
    }),
    Preset("French Horn", "french-horn"),
    Preset("Brass Section", "brass-section"),
    Preset("Synth Brass 1", "synth-brass", -1),
    Preset("Synth Brass 2", "synth-brass", -1, {"filter.cutoff_hz": 420}),
    # 64: reeds
    Preset("Soprano Sax", "saxophone", 0, {"body.semitones": 5}),
    Preset("Alto Sax", "saxophone"),
    Preset("Tenor Sax", "saxophone", 0, {"body.semitones": -4, "noise.level": 0.08}),
    Preset("Baritone Sax", "saxophone", 1, {"body.semitones": -9}),
    Preset("Oboe", "oboe"),
    Preset("English Horn", "oboe", 0, {"body.semitones": -5, "filter.cutoff_hz": 800}),
    Preset("Bassoon", "oboe", 0, {"body.semitones": -16, "filter.cutoff_hz": 500}),
    Preset("Clarinet", "clarinet"),
    # 72: pipes
    Preset("Piccolo", "flute", 0, {"filter.cutoff_hz": 1800}),
    Preset("Flute", "flute"),
    Preset("Recorder", "pan-flute", -1.5, {
        "noise.level": 0.03, "filter.cutoff_hz": 490, "env2.l1": 25,
    }),
    Preset("Pan Flute", "pan-flute", -1),
    Preset("Blown Bottle", "pan-flute", 0, {"osc1.partials": [0.8, 0, 0.06]}),
    Preset("Shakuhachi", "flute", 0, {"noise.level": 0.2, "env1.t1": 0.09}),
    Preset("Whistle", "whistle"),
    Preset("Ocarina", "whistle", 0, {"noise.level": 0.08, "env2.l1": 15}),
    # 80: synth leads
    Preset("Square Lead", "square-lead"),
    Preset("Saw Lead", "saw-lead"),
    Preset("Calliope", "pan-flute", 0, {"osc1.wave": "triangle", "filter.q": 4}),
    Preset("Chiff Lead", "flute", -0.5, {
        "osc1.partials": [0.8, 0.25, 0.1, 0.05, 0.03], "noise.level": 0.01, "filter.cutoff_hz": 330,
        "env1.t1": 0.01,
    }),
    Preset("Charang", "sync-lead", 0, {"voice.oversampling": "auto"}),
    Preset("Voice Lead", "solo-voice", 0, {
        "body.vowel": 0.25, "env1.t1": 0.015, "env1.t4": 0.41,
    }),
    Preset("Fifths Lead", "saw-lead", 0, {"osc2.semitones": 7, "osc2.cents": 0}),
    Preset("Bass and Lead", "saw-lead", -1, {
        "osc2.wave": "square", "osc2.level": 0.3, "osc2.semitones": 0, "osc2.cents": 0,
        "env1.l2": 60, "env1.l3": 60,
    }),
    # 88: synth pads
    Preset("New Age Pad", "jd-four-layers", -1),
    Preset("Warm Pad", "warm-pad", -2),
    Preset("Polysynth", "pulse-pad", -2, {"env1.t1": 0.008, "env1.t4": 0.4}),
    Preset("Choir Pad", "choir", -2, {"body.vowel": 0.25, "env1.t4": 1.4}),
    Preset("Bowed Pad", "glass-pad", 3.5, {
        "osc1.level": 0.3, "osc1.position": 0, "osc2.wave": "basic", "osc2.level": 1,
        "osc2.position": 0.42, "filter.type": "lowpass", "filter.cutoff_hz": 1500,
    }),
    Preset("Metallic Pad", "metal-pad", 0, {"osc1.position": 0.14, "filter.cutoff_hz": 2800}),
    Preset("Halo Pad", "warm-pad", -3.5, {"osc2.wave": "choir", "osc2.level": 1}),
    Preset("Sweep Pad", "sweep-pad", -3.5),
    # 96: synth effects
    Preset("Ice Rain", "poly-keys", -3, {
        "filter.cutoff_hz": 1100, "env1.t2": 0.63, "env1.t3": 2.3, "env1.t4": 1.6, "env2.t2": 0.99,
        "delay.mix": 0.35,
    }),
    Preset("Soundtrack", "warm-pad", -3.5, {"osc2.wave": "saw", "osc2.semitones": 7}),
    Preset("Crystal", "celesta", -2.5, {
        "modal.decay_s": 3.4, "modal.damping_hz": 900, "delay.mix": 0.35,
    }),
    Preset("Atmosphere", "poly-keys", -2.5, {"env1.t4": 1.5}),
    Preset("Brightness", "supersaw", 1, {
        "osc2.level": 0.1, "filter.cutoff_hz": 1500, "env1.t4": 1.2, "env1.hold_slope_db": -5,
    }),
    Preset("Goblins", "sweep-pad", 0, {"osc1.wave": "choir", "env1.t1": 0.9}),
    Preset("Echoes", "warm-pad", -3, {
        "osc2.wave": "sine", "osc2.semitones": 12, "filter.cutoff_hz": 490, "env1.t1": 0.01,
        "delay.mix": 0.35,
    }),
    Preset("Science Fiction", "fold-lead", 1, {
        "osc1.position": 0.25, "filter.type": "lowpass", "filter.cutoff_hz": 5000, "env1.t4": 0.65,
        "delay.mix": 0.35,
    }),
    # 104: from around the world
    Preset("Sitar", "sitar"),
    Preset("Banjo", "banjo", 1.5),
    Preset("Shamisen", "banjo", -3, {
        "modal.hardness_hz": 650, "modal.tilt_db": -1, "modal.low_cut_hz": 810, "modal.decay_s": 2,
        "modal.damping_hz": 2200, "modal.noise_db": -17,
    }),
    Preset("Koto", "koto", -1),
    Preset("Kalimba", "kalimba", 0.5),
    Preset("Bagpipe", "accordion", 0, {"osc1.position": 0.8, "osc2.cents": 4}),
    Preset("Fiddle", "violin", 0, {"filter.cutoff_hz": 3200, "env1.t1": 0.05}),
    Preset("Shanai", "oboe", -3, {"body.semitones": 4, "filter.cutoff_hz": 1400, "filter.q": 1.5}),
    # 112: percussion
    Preset("Tinkle Bell", "glockenspiel", 2, {
        "modal.tilt_db": -6, "modal.low_cut_hz": 100, "modal.decay_s": 1.5,
    }),
    Preset("Agogo", "woodblock", -6.5, {
        "env1.t2": 0.6, "modal.body": "tuned-bar", "modal.semitones": 12, "modal.tilt_db": -4,
        "modal.low_cut_hz": 72, "modal.decay_s": 0.6,
    }),
    Preset("Steel Drums", "steel-drum"),
    Preset("Woodblock", "woodblock", 0.5, {"modal.semitones": 16, "modal.decay_s": 0.12}),
    Preset("Taiko", "taiko"),
    Preset("Melodic Tom", "synth-tom", 1, {
        "osc1.position": 0.45, "filter.cutoff_hz": 6100, "env2.l1": 45, "voice.semitones": -12,
    }),
    Preset("Synth Drum", "synth-tom", 0, {
        "osc1.position": 0.05, "filter.cutoff_hz": 8000, "env1.t2": 0.65, "env2.t2": 0.6,
        "env2.curve": 0.3, "env3.t2": 0.45, "voice.semitones": -14,
    }),
    Preset("Reverse Cymbal", "reverse-cymbal"),
    # 120: sound effects
    Preset("Fret Noise", "fret-noise", -5, {"filter.cutoff_hz": 920}),
    Preset("Breath Noise", "breath-noise", -7, {"env1.t1": 0.12}),
    Preset("Seashore", "surf"),
    Preset("Bird", "birdsong", -2, {
        "env1.t2": 0.45, "env1.t3": 0.6, "env1.l3": 0, "env1.hold": 0, "env1.curve": 0.8,
        "lfo1.shape": "sine", "lfo1.rate_hz": 4,
    }),
    Preset("Telephone", "telephone", -1, {"modal.hardness_hz": 12000}),
    Preset("Helicopter", "surf", 8, {
        "filter.cutoff_hz": 320, "env1.t1": 0.9, "env1.t4": 0.92, "lfo1.shape": "saw",
        "lfo1.rate_hz": 12,
    }),
    Preset("Applause", "rain", -2.5, {"filter.cutoff_hz": 1500, "filter.q": 1.5}),
    Preset("Gunshot", "thunder", 6, {
        "filter.cutoff_hz": 1100, "env1.t1": 0.001, "env1.t2": 0.05, "env1.l2": 45, "env1.t3": 0.87,
        "env2.t2": 0.62,
    }),
)
# fmt: on
