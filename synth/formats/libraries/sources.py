"""The numbers that describe a region to the engine."""

# What a modulator or a condition reads, on MIDI's scale of 0 to 127. Controllers come first.
(
    BEND,  # 0 to 128
    PRESSURE,
    KEY_PRESSURE,
    BEND_RANGE,
    RANDOM,
    VELOCITY,
    KEY,
    HELD_S,
    ALTERNATE,
    INTERVAL,  # from the key before, with none at 64
    CONSTANT,
    PREVIOUS_KEY,  # this and what follows are for conditions alone
    KEYSWITCH,
    OTHER_KEYS,  # how many are down
    CHANNEL,
    TEMPO_BPM,
    FIRST_KEY_DOWN,  # and one for each key after it
) = range(128, 145)
NO_SOURCE = -1
CURVE_POINTS = 129

# What a modulator does to its target. Those that add come first.
ADDS, MULTIPLIES, ADDS_OCTAVES = range(3)

# What starts a region; each is a bit. A pedal holds a release back, but not a key-up.
ON_ATTACK, ON_RELEASE, ON_KEY_UP, ON_SILENT_KEY_UP, ON_CONTROLLER = 1, 2, 4, 8, 16

NO_LOOP, LOOPS, LOOPS_WHILE_HELD = range(3)
