"""Play a bass line live, turn its filter, and record it: `python live_script.py [AUDIO_DEVICE]`."""

import sys
import time

import synth

LINE, STEP_S, LEAD_S = ["A1", "A1", "A2", "A1", "C2", "A1", "G2", "E2"], 0.125, 0.1
instrument = synth.Synth("acid-bass")

with instrument.play(*sys.argv[1:2], midi=[], record="bass.wav") as live:
    start_s = instrument.time_s + LEAD_S
    for step, note in enumerate(LINE * 3):
        # Each step is sent a little ahead, with its time, so Python's delays are not heard.
        at = start_s + step * STEP_S
        instrument.set("filter.cutoff_hz", 200 * 1.1**step, at=at)
        instrument.note(note, hold_s=0.6 * STEP_S, at=at)
        time.sleep(max(0, at + STEP_S - LEAD_S - instrument.time_s))
    time.sleep(0.5)
    print(f"recorded {live.stop_recording()[0]}")
