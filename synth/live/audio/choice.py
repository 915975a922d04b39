"""Opens an output: on JACK through our own client, and otherwise through PortAudio."""

import contextlib

from synth.errors import SystemFailure
from synth.live.audio.devices import (
    JACK_DIRECT,
    SILENT,
    all_devices,
    find_devices,
    find_on_jack,
    full_name,
    is_on_jack,
    jack_devices,
)
from synth.live.audio.jack_output import JackOutput
from synth.live.audio.listing import JACK, Device
from synth.live.audio.outputs import DeviceOutput, Output, OutputRequest, SilentOutput
from synth.live.audio.portaudio import PortAudio, list_devices, start_while_it_is_safe
from synth.live.jack.connection import JackConnection


def settle_device(device: str | int | None, connection: JackConnection) -> str | int | None:
    """Raises if it is not there. A number becomes a name, as closing a card renumbers the rest."""
    if isinstance(device, str) and device.lower() in (SILENT, JACK_DIRECT):
        return device
    on_jack = jack_devices(connection.join(Output))
    if find_on_jack(on_jack, device):
        return device
    found = find_devices(all_devices(list_devices, on_jack), device)[0]
    return full_name(found) if str(device).isdigit() else device


def open_output(request: OutputRequest, connection: JackConnection, silent_rate: int) -> Output:
    """The JACK client stays open from one output to the next, since closing one can hang."""
    wanted = request.device
    name = wanted.lower() if isinstance(wanted, str) else None
    if name == SILENT:
        connection.leave(Output)
        return SilentOutput(request.block, request.sample_rate or silent_rate)
    jack = connection.join(Output)
    if jack:
        start_while_it_is_safe()
    elif is_on_jack(wanted):
        raise SystemFailure(f"{wanted} needs a JACK server; start one, or use pw-jack")
    on_jack = jack_devices(jack)
    if jack and ((device := find_on_jack(on_jack, wanted)) or name == JACK_DIRECT):
        return JackOutput(connection, jack, device)
    started: list[PortAudio] = []

    def start() -> list[Device]:
        started.append(PortAudio())
        return started[0].devices

    with contextlib.ExitStack() as ending:
        ending.callback(lambda: started and started[0].close())
        devices = find_devices(all_devices(start, on_jack), wanted)
        if jack and devices[0].system == JACK:
            return JackOutput(connection, jack, devices[0])
        return DeviceOutput(request, started.pop(), devices)
