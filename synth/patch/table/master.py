"""The controls that outlast a change of sound. Each key is a property of `Synth`."""

from synth.patch.table.rows import choice, integer, number, switch

USUAL_BPM, SLOWEST_BPM, FASTEST_BPM = 120.0, 20.0, 400.0
SPEED_RANGE = 0.25, 4.0
CLOCKS = ("midi", "internal", "jack")
VELOCITY_POWERS = {"linear": 1.0, "soft": 0.6, "hard": 1.7, "fixed": 0.0}
# fmt: off
MASTER = {
    "volume_db": number("master.volume_db", 0, -96, 12, "dB", "Level before the limiter"),
    "transpose": integer("transpose", 0, -48, 48, "st",
                         "Added to the keys that are played; drum kits stay"),
    "velocity_curve": choice("velocity curve", tuple(VELOCITY_POWERS),
                             "How the keys answer your touch"),
}
# What a set list's song and a song's transport add to them, for a time.
ADDED = {
    "song_volume_db": number("volume_db", 0, -96, 12, "dB", "Added to the volume for this song"),
    "song_transpose": integer("transpose", 0, -48, 48, "st", "Added to the keys for this song"),
    "transport_transpose": integer("transpose", 0, -48, 48, "st", "Moves the song; drums stay"),
}
TIMING = {
    "tempo_bpm": number("tempo", USUAL_BPM, SLOWEST_BPM, FASTEST_BPM, "bpm", "Beats a minute"),
    "clock": choice("clock", CLOCKS,
                    "midi follows songs and MIDI clock, and jack its transport; internal neither"),
    "metronome": switch("metronome", "A click on each beat, which no recording holds"),
}
FOOTSWITCHES = {
    "program.next": "goes to the next sound",
    "program.previous": "goes to the sound before",
    "song.play": "plays and pauses the song",
    "tempo.tap": "taps the tempo",
    "take.record": "starts and stops a take",
    "panic": "silences everything",
}
# fmt: on
