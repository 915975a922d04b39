"""Which inputs to listen on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from synth.errors import SynthError
from synth.patch.checks import shown

MOST_MIDO_PORTS = 32


class Selection(NamedTuple):
    names: tuple[str, ...] | None  # parts of names; None is every input
    mido_ports: tuple[Any, ...]

    @property
    def uses_systems(self) -> bool:
        return self.names != ()


def _is_port(item: object) -> bool:
    return callable(getattr(item, "poll", None)) and getattr(item, "is_input", True)


def check_selection(midi: object) -> Selection:
    if midi is None:
        return Selection(None, ())
    items = [midi] if isinstance(midi, str) or _is_port(midi) else midi
    if not isinstance(items, Sequence) or not all(isinstance(i, str) or _is_port(i) for i in items):
        raise SynthError(f"midi must be a list of names or open mido inputs, not {shown(midi)}")
    ports = {id(item): item for item in items if not isinstance(item, str)}
    if len(ports) > MOST_MIDO_PORTS:
        raise SynthError(f"midi takes at most {MOST_MIDO_PORTS} mido ports, not {len(ports)}")
    for port in ports.values():
        name = shown(getattr(port, "name", None) or "")
        if getattr(port, "closed", False):
            raise SynthError(f"the mido port {name} is closed")
        if getattr(port, "callback", None) is not None:
            raise SynthError(
                f"the mido port {name} gives its messages to a callback; call `send` from that"
            )
    return Selection(tuple(item for item in items if isinstance(item, str)), tuple(ports.values()))


def check_inverted_pedals(names: object) -> tuple[str, ...]:
    items = [names] if isinstance(names, str) else names
    if not isinstance(items, Sequence) or not all(isinstance(item, str) for item in items):
        raise SynthError(f"inverted_pedals must be a list of inputs' names, not {shown(names)}")
    return tuple(items)
