"""Play whatever arrives at a mido port: `python mido_port.py [PORT [AUDIO_DEVICE]]`.

Any open mido input will do, whatever its backend. Ctrl-C stops.
"""

import contextlib
import sys
import time

import mido

import synth

port_name, device = [*sys.argv[1:], None, None][:2]
instrument = synth.Synth("tine-piano")

with (
    contextlib.suppress(KeyboardInterrupt),
    mido.open_input(port_name) as port,
    instrument.play(device, midi=[port]) as live,
):
    print(f"playing {port.name} on {live.device}", flush=True)
    while live.is_running and not port.closed:
        if keys := instrument.sounding_notes:
            print("keys:", *keys, flush=True)
        time.sleep(0.25)
