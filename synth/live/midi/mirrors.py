"""Tells which of JACK's MIDI ports only repeat a port of the system's own."""

from collections.abc import Collection
from typing import NamedTuple

from synth.port_names import without_address, words_in

# How a2jmidid, PipeWire and JACK's own drivers begin the names or aliases of what they repeat.
_BRIDGES = ("a2j:", "Midi-Bridge:", "alsa_pcm:", "alsa_midi:", "alsa:seq:")


class SystemPorts(NamedTuple):
    available: Collection[str] = ()  # without those that would not open
    heard: Collection[str] = ()


def originals_of(labels: list[str], system_ports: Collection[str]) -> list[str]:
    """`labels` are a JACK port's name and its aliases. A bridge may name only the device."""
    texts = [f" {' '.join(words_in(label))} " for label in labels]

    def is_named(name: str) -> bool:
        words = " ".join(words_in(name))
        return bool(words) and any(f" {words} " in text for text in texts)

    is_bridged = any(label.startswith(_BRIDGES) for label in labels)
    of_port, of_device = [], []
    for name in system_ports:
        device, _, port = without_address(name).partition(":")
        # A program may well have a port of one name on each system, and use only one.
        is_own = words_in(device) == words_in(labels[0].partition(":")[0])
        if is_named(device) and is_named(port or device) and (is_bridged or not is_own):
            of_port.append(name)
        elif is_bridged and (is_named(device) or is_named(port)):
            of_device.append(name)
    return of_port or of_device
