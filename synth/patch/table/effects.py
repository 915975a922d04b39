"""The rows of the effects."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import NOTE_VALUES, choice, number

DISTORTION_TYPES = ("soft", "hard", "fold", "tube")
BODY_TYPES = (
    "off", "piano", "harpsichord", "guitar", "banjo", "sitar", "harp", "violin", "cello", "bass",
    "voice", "brass", "horn", "reed", "cabinet", "metal",
)  # fmt: skip
DELAY_SYNCS = ("off", *(name for name in NOTE_VALUES if name.startswith("1/")))

# fmt: off
EFFECTS = [
    number("distortion.mix", 0, 0, 1, "", "Share of the distorted signal"),
    choice("distortion.type", DISTORTION_TYPES, "Round, clip, fold back, or round one half sooner"),
    number("distortion.drive_db", 12, 0, 48, "dB", "Gain into the curve"),
    number("distortion.tone_hz", 20000, 200, 20000, "Hz", "Lowpass after the curve"),
    choice("body.type", BODY_TYPES, "Fixed resonances that all of the part's notes pass through"),
    number("body.mix", 1, 0, 1, "", "Share of the sound that has passed through them"),
    number("body.semitones", 0, -24, 24, "st", "Moves the resonances; a smaller body is higher"),
    number("body.vowel", 0.5, 0, 1, "", "Of the voice: oo, oh, ah, eh and ee, from 0 to 1"),
    number("body.evenness", 0, 0, 1, "", "Plays the notes louder that the body makes weak"),
    number("body.sympathy", 0, 0, 1, "", "Lifts the dampers of strings that ring in sympathy"),
    number("eq.low_db", 0, -24, 24, "dB", "Gain of the low shelf"),
    number("eq.low_hz", 200, 20, 2000, "Hz", "Where the low shelf has half its gain"),
    number("eq.mid_db", 0, -24, 24, "dB", "Gain of the bell"),
    number("eq.mid_hz", 1000, 20, 20000, "Hz", "Centre of the bell"),
    number("eq.mid_q", 1, 0.2, 20, "Q", "Narrowness of the bell"),
    number("eq.high_db", 0, -24, 24, "dB", "Gain of the high shelf"),
    number("eq.high_hz", 4000, 500, 20000, "Hz", "Where the high shelf has half its gain"),
    Parameter("compressor.ratio", "number", 1.0, "Decibels in for one out, over the threshold",
              minimum=1, maximum=20, curve="log"),
    number("compressor.threshold_db", -24, -60, 0, "dB", "Peak level at which it starts"),
    number("compressor.attack_s", 0.01, 0.0001, 0.5, "s", "Time constant of turning down"),
    number("compressor.release_s", 0.15, 0.005, 5, "s", "Time constant of turning back up"),
    number("compressor.makeup_db", 0, -24, 24, "dB", "Gain after it"),
    number("rotary.mix", 0, 0, 1, "", "Share of the sound that comes from a rotating speaker"),
    number("rotary.speed", 0, 0, 1, "", "From slow to fast; the horn and the drum take their time"),
    number("rotary.depth", 0.8, 0, 1, "", "How near the microphones are"),
    number("chorus.mix", 0, 0, 1, "", "Share of the delayed signal; deepest at 0.5"),
    number("chorus.rate_hz", 0.6, 0.01, 10, "Hz", "Speed of the sweep"),
    number("chorus.delay_ms", 12, 0.3, 30, "ms", "Shortest delay; under 3 makes a flanger"),
    number("chorus.depth_ms", 4, 0, 15, "ms", "Delay that the sweep adds"),
    number("chorus.feedback", 0, -0.95, 0.95, "", "Feedback, for a flanger's ring"),
    number("phaser.mix", 0, 0, 1, "", "Share of the shifted signal; deepest at 0.5"),
    number("phaser.rate_hz", 0.4, 0.01, 10, "Hz", "Speed of the sweep"),
    number("phaser.center_hz", 800, 100, 8000, "Hz", "Centre of the sweep"),
    number("phaser.depth", 1.5, 0, 3, "oct", "Reach of the sweep, each way"),
    number("phaser.feedback", 0.3, -0.9, 0.9, "", "Feedback, for sharper peaks"),
    number("delay.mix", 0, 0, 1, "", "Send to the delay; the dry sound stays"),
    number("delay.time_s", 0.375, 0.001, 2, "s", "Time between echoes"),
    choice("delay.sync", DELAY_SYNCS, "Time between echoes, in place of time_s"),
    number("delay.feedback", 0.35, 0, 0.98, "", "Level of each echo against the last"),
    number("delay.damping_hz", 5000, 200, 20000, "Hz", "Lowpass in the feedback"),
    choice("delay.mode", ("stereo", "ping-pong"), "Echoes keep their side, or alternate"),
    number("reverb.mix", 0, 0, 1, "", "Send to the reverb; the dry sound stays"),
    number("reverb.decay_s", 2, 0.3, 30, "s", "Time to fall by 60 dB"),
    number("reverb.damping", 0.4, 0, 1, "", "How much sooner the treble dies"),
    number("reverb.predelay_s", 0, 0, 0.5, "s", "Added wait before the reverb"),
    number("reverb.size", 0.5, 0, 1, "", "Spacing of the echoes: a third at 0, threefold at 1"),
    number("reverb.low_cut_hz", 20, 20, 2000, "Hz", "Highpass before the reverb; 20 is off"),
]
# fmt: on
