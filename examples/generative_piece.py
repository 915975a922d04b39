"""A random walk on a pentatonic scale, over a pad whose filter opens. Each seed is a new piece."""

import random

import synth

SCALE = [key for key in range(57, 85) if key % 12 in (0, 2, 4, 7, 9)]
ROOTS, STEP_S, STEPS_A_BAR = [45, 41, 48, 43] * 2, 0.2, 16
chance = random.Random(7)

parts = [
    synth.Part(synth.Patch.load(name), channel)
    for name, channel in [("marimba", 1), ("warm-pad", 2)]
]
instrument = synth.Synth(synth.Setup(parts))

place = len(SCALE) // 2
for bar, root in enumerate(ROOTS):
    bar_s = bar * STEPS_A_BAR * STEP_S
    instrument.set("filter.cutoff_hz", 400 * 1.3**bar, at=bar_s, part=1)
    for key in (root, root + 7):
        instrument.note(key, 70, hold_s=STEPS_A_BAR * STEP_S, channel=1, at=bar_s)
    for step in range(STEPS_A_BAR):
        place = min(max(place + chance.choice([-2, -1, 1, 2]), 0), len(SCALE) - 1)
        if chance.random() < 0.7:
            instrument.note(SCALE[place], chance.randint(50, 110), STEP_S, at=bar_s + step * STEP_S)

instrument.render_to("piece.flac", normalize_db=-1)
