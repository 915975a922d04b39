"""Lists the audio outputs and MIDI inputs, and says what to do where there are none."""

import contextlib
from typing import Any

from synth.errors import SystemFailure
from synth.host.interruptions import uninterrupted
from synth.live.audio.devices import all_devices, find_devices, jack_devices
from synth.live.audio.portaudio import list_devices
from synth.live.jack.connection import JackConnection
from synth.live.midi.bridge.process import list_ports, native_system
from synth.live.midi.jack_ports import list_senders
from synth.live.midi.ports import NO_MIDI_SYSTEM
from synth.live.names import CLIENT_NAME


def _visit_jack() -> contextlib.closing[JackConnection]:
    return contextlib.closing(JackConnection(f"{CLIENT_NAME}-list"))


@uninterrupted
def list_outputs() -> list[dict[str, Any]]:
    """Raises where there is none."""
    with _visit_jack() as jack:
        on_jack = jack_devices(jack.join(jack))
        devices = all_devices(list_devices, on_jack)
    default = find_devices(devices, None)[0]
    return [
        {
            "index": device.number,
            "name": device.name,
            "system": device.system,
            "channels": device.channels,
            "sample_rate": device.sample_rate,
            "default": device is default,
        }
        for device in devices
    ]


def _midi_inputs() -> tuple[list[str], str | None]:
    system = native_system()
    names, problem = list_ports(system) if system else ([], NO_MIDI_SYSTEM)
    with _visit_jack() as jack:
        if client := jack.join(jack):
            senders = list_senders(client, names).items()
            names += [name.decode(errors="replace") for name, originals in senders if not originals]
            problem = None if problem == NO_MIDI_SYSTEM else problem
    return names, problem or (None if names else "no MIDI input was found; plug a keyboard in")


@uninterrupted
def survey() -> dict[str, list[Any]]:
    try:
        outputs, audio_advice = list_outputs(), None
    except SystemFailure as failure:
        outputs, audio_advice = [], str(failure)
    inputs, midi_advice = _midi_inputs()
    advice = [line for line in (audio_advice, midi_advice) if line]
    return {"audio": outputs, "midi": inputs, "advice": advice}
