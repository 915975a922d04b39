"""PortAudio's outputs. Run as a program, it prints them as JSON, from a start of its own."""

import contextlib
import json
from typing import Any, NamedTuple

ALSA, JACK, WASAPI = "ALSA", "JACK Audio Connection Kit", "Windows WASAPI"


class Device(NamedTuple):
    number: int
    name: str
    system: str
    channels: int
    sample_rate: int
    low_latency_s: float
    is_default: bool
    is_default_of_system: bool


def devices_of(sounddevice: Any) -> list[Device]:
    """Without JACK's, which PortAudio has if the program started it first."""
    systems, devices = sounddevice.query_hostapis(), []
    # Not `sounddevice.default`, which is the program's to change.
    default = sounddevice._lib.Pa_GetDefaultOutputDevice()
    for number in sorted(number for system in systems for number in system["devices"]):
        with contextlib.suppress(UnicodeError):  # sounddevice could not open it either
            device = sounddevice.query_devices(number)
            system = systems[device["hostapi"]]
            devices.append(
                Device(
                    number,
                    device["name"],
                    system["name"],
                    device["max_output_channels"],
                    round(device["default_samplerate"]),
                    device["default_low_output_latency"],
                    is_default=number == default,
                    is_default_of_system=number == system["default_output_device"],
                )
            )
    return [device for device in devices if device.channels > 0 and device.system != JACK]


if __name__ == "__main__":
    import sounddevice

    print(json.dumps(devices_of(sounddevice)))
