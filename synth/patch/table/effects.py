"""The rows of the effects."""

from synth.patch.table.rows import choice, number

# fmt: off
EFFECTS = [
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
    number("delay.feedback", 0.35, 0, 0.98, "", "Level of each echo against the last"),
    number("delay.damping_hz", 5000, 200, 20000, "Hz", "Lowpass in the feedback"),
    choice("delay.mode", ("stereo", "ping-pong"), "Echoes keep their side, or alternate"),
    number("reverb.mix", 0, 0, 1, "", "Send to the reverb; the dry sound stays"),
    number("reverb.decay_s", 2, 0.3, 30, "s", "Time to fall by 60 dB"),
    number("reverb.damping", 0.4, 0, 1, "", "How much sooner the treble dies"),
]
# fmt: on
