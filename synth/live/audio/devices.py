"""Which device a name or a number stands for."""

from collections.abc import Sequence

from synth.errors import SynthError, SystemFailure, did_you_mean
from synth.live.audio.portaudio import ALSA, JACK, WASAPI, Device

SILENT, JACK_DIRECT = "none", "jack-direct"
NO_OUTPUT = "no audio output was found; plug one in, or start PipeWire, PulseAudio or JACK"


def _rank(device: Device) -> tuple[bool, bool, bool]:
    """PortAudio's own default on Windows is MME, with three times the latency of WASAPI."""
    is_wasapi = device.system == WASAPI
    return not (is_wasapi and device.is_default_of_system), not device.is_default, not is_wasapi


def _bypass_plug_in(found: list[Device], on_jack: list[Device]) -> list[Device]:
    """ALSA's way to JACK adds a buffer, and hides the server's clock."""
    return on_jack + found if (found[0].name, found[0].system) == ("jack", ALSA) else found


def find_devices(devices: Sequence[Device], wanted: str | int | None) -> list[Device]:
    """The best match, and after it the same hardware by other routes, in case it will not open."""
    on_jack = [each for each in devices if each.system == JACK and each.is_default_of_system]
    if wanted is None:
        if not devices:
            raise SystemFailure(NO_OUTPUT)
        best, *others = sorted(devices, key=_rank)
        return _bypass_plug_in([best, *(each for each in others if each.is_default)], on_jack)
    text = str(wanted).lower()
    for matches in (
        lambda device: str(device.number) == text,
        lambda device: text in (device.name.lower(), full_name(device).lower()),
        lambda device: not text.isdigit() and text in full_name(device).lower(),
    ):
        if found := list(filter(matches, devices)):
            best = min(found, key=lambda device: device.system != WASAPI)
            found = list(dict.fromkeys([best, found[0]]))
            return _bypass_plug_in(found, on_jack) if text == "jack" else found
    names = [device.name for device in devices]
    choices = [f"{device.number} ({device.name})" for device in devices]
    choices += [JACK_DIRECT] * any(device.system == JACK for device in devices)
    hint = did_you_mean(text, [*names, JACK_DIRECT])
    hint = hint or f"; the choices are {', '.join([*choices, SILENT])}"
    raise SynthError(f'there is no audio output "{wanted}"{hint}')


def full_name(device: Device) -> str:
    """Unlike its number, this finds it again after other devices have come or gone."""
    return f"{device.name} {device.system}"
