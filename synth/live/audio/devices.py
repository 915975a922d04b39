"""The outputs of PortAudio and JACK, and which of them a name or a number stands for."""

from collections.abc import Callable, Sequence

from synth.errors import SynthError, SystemFailure, did_you_mean
from synth.live.audio.listing import JACK, WASAPI, Device
from synth.live.jack.client import JackClient
from synth.live.jack.library import AUDIO_TYPE, IS_INPUT, IS_PHYSICAL

SILENT, JACK_DIRECT = "none", "jack-direct"
NO_OUTPUT = "no audio output was found; plug one in, or start PipeWire, PulseAudio or JACK"
# ALSA's own ways to JACK. PortAudio does not see them, since it does not see JACK.
_PLUG_INS_FOR_JACK = ("jack", "jack alsa", "default", "default alsa")


def client_of(port: bytes) -> str:
    return port.partition(b":")[0].decode(errors="replace")


def jack_devices(jack: JackClient | None) -> list[Device]:
    """Each client that takes audio. The default is the first that is a sound card."""
    if not jack:
        return []
    clients = list(map(client_of, jack.ports(AUDIO_TYPE, IS_INPUT)))
    default = list(map(client_of, jack.ports(AUDIO_TYPE, IS_INPUT | IS_PHYSICAL)))[:1]
    rate, devices = jack.sample_rate, []
    for number, name in enumerate(dict.fromkeys(default + clients)):
        is_default, channels = name in default, clients.count(name)
        devices.append(Device(number, name, JACK, channels, rate, 0.0, is_default, is_default))
    return devices


def all_devices(list_others: Callable[[], list[Device]], on_jack: list[Device]) -> list[Device]:
    """JACK's are numbered last. They need no PortAudio, so with them its failure is no error."""
    try:
        others = list_others()
    except SystemFailure:
        if not on_jack:
            raise
        others = []
    first = others[-1].number + 1 if others else 0
    return others + [device._replace(number=first + device.number) for device in on_jack]


def is_on_jack(wanted: str | int | None) -> bool:
    """Whether the name itself says so."""
    return str(wanted).lower().endswith((JACK_DIRECT, JACK.lower()))


def find_on_jack(on_jack: Sequence[Device], wanted: str | int | None) -> Device | None:
    """Only where no other device could come before it, so that PortAudio need not start."""
    text = str(wanted).lower()
    for device in () if text.isdigit() else on_jack:
        is_named = wanted is not None and text in (device.name.lower(), full_name(device).lower())
        if is_named or (device.is_default and (wanted is None or text == "jack")):
            return device
    return None


def _rank(device: Device) -> tuple[bool, bool, bool]:
    """PortAudio's own default on Windows is MME, with three times the latency of WASAPI."""
    is_wasapi = device.system == WASAPI
    return not (is_wasapi and device.is_default_of_system), not device.is_default, not is_wasapi


def find_devices(devices: Sequence[Device], wanted: str | int | None) -> list[Device]:
    """The best match, and after it the same hardware by other routes, in case it will not open."""
    on_jack = [each for each in devices if each.system == JACK]
    if device := find_on_jack(on_jack, wanted):
        return [device]
    if wanted is None:
        if not devices:
            raise SystemFailure(NO_OUTPUT)
        best, *others = sorted(devices, key=_rank)
        return [best, *(each for each in others if each.is_default)]
    text = str(wanted).lower()
    for matches in (
        lambda device: str(device.number) == text,
        lambda device: text in (device.name.lower(), full_name(device).lower()),
        lambda device: text in _PLUG_INS_FOR_JACK and device in on_jack and device.is_default,
        lambda device: not text.isdigit() and text in full_name(device).lower(),
    ):
        if found := list(filter(matches, devices)):
            best = min(found, key=lambda device: device.system != WASAPI)
            return list(dict.fromkeys([best, found[0]]))
    names = [device.name for device in devices]
    choices = [f"{device.number} ({device.name})" for device in devices]
    choices += [JACK_DIRECT] * bool(on_jack)
    hint = did_you_mean(text, [*names, JACK_DIRECT])
    hint = hint or f"; the choices are {', '.join([*choices, SILENT])}"
    raise SynthError(f'there is no audio output "{wanted}"{hint}')


def full_name(device: Device) -> str:
    """Unlike its number, this finds it again after other devices have come or gone."""
    return f"{device.name} {device.system}"
