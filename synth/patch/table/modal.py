"""The rows of the struck and plucked source."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import choice, integer, number

BODIES = ("string", "bar", "tuned-bar", "tine", "membrane", "kettle", "bell", "plate", "pan")

# fmt: off
MODAL: list[Parameter] = [
    choice("modal.body", BODIES, "What is struck, which sets the partials"),
    number("modal.level", 0, 0, 1, "", "Level in the mix"),
    number("modal.semitones", 0, -96, 96, "st", "Tuning"),
    number("modal.stiffness", 0, 0, 1, "", "Sharpens the upper partials; a piano has about 0.4"),
    number("modal.position", 0.12, 0.01, 0.5, "", "Where it is struck; 0.5 is the middle"),
    number("modal.hardness_hz", 4000, 50, 20000, "Hz", "How far up the strike reaches"),
    number("modal.tilt_db", -6, -24, 12, "dB/oct", "Slope of the partials at the strike"),
    number("modal.low_cut_hz", 20, 20, 20000, "Hz", "Below this, little is radiated"),
    number("modal.unevenness", 0, 0, 1, "", "Scatter in the partials' levels and decays"),
    number("modal.decay_s", 4, 0.01, 60, "s", "Time for the note's own partial to fall by 60 dB"),
    number("modal.damping_hz", 2000, 20, 20000, "Hz", "Where the rate of decay has doubled"),
    number("modal.damper", 0, 0, 1, "", "How fast the upper partials die once the key is up"),
    integer("modal.strings", 1, 1, 2, "", "With 2, the lower partials are pairs that beat"),
    number("modal.detune_cents", 1, 0, 50, "ct", "Distance between the two strings"),
    number("modal.second_level", 0.3, 0, 1, "", "Level of the second string against the first"),
    number("modal.second_decay", 3, 1, 20, "", "How many times longer the second string rings"),
    number("modal.noise_db", -60, -60, 24, "dB", "Noise of the strike; -60 is none"),
    number("modal.noise_hz", 1000, 20, 20000, "Hz", "Above this, the noise falls off"),
    number("modal.noise_decay_s", 0.1, 0.005, 20, "s", "Time for the noise to fall by 60 dB"),
    number("modal.release_db", -60, -60, 24, "dB", "The same noise as the key lifts; -60 is none"),
    integer("modal.modes", 128, 1, 128, "", "Most resonances in a voice; fewer cost less"),
]
# fmt: on
