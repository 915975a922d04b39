"""The child: `python -m synth.live.midi.bridge SYSTEM list|listen`.

Nothing else runs here, so each message is stamped as it arrives. It imports only this folder, so
that it starts at once.
"""

import signal
import sys

from synth.live.midi.bridge import pipes
from synth.live.midi.bridge.alsa_listener import AlsaListener
from synth.live.midi.bridge.rtmidi_listener import RtMidiListener


def main(system: str, task: str) -> None:
    for name in ("SIGINT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        listener = AlsaListener() if system == pipes.ALSA else RtMidiListener(system)
        if task == "list":
            listener.list_once()
        else:
            listener.listen()
    except ImportError:
        pipes.report(problem="no MIDI library is installed; run: pip install python-rtmidi")
    except Exception as error:  # the bindings share no error class
        pipes.report(problem=f"the MIDI system did not answer: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
