"""What the names of MIDI ports say: which are wanted, and which are a keyboard's DAW port.

A DAW port sends its buttons as notes, and its faders as pitch bend.
"""

import re
from collections.abc import Collection, Sequence

_DAW_WORD = re.compile(r"(?<![a-z])(daw|mcu|hui|mackie|transport|incontrol)(?![a-z])")
_SECOND_PORT = re.compile(r"(?<![a-z])midi ?(in ?)?2(?![\d.-]|:\()")
_THIRD_PORT = re.compile(r"(?<![a-z])midi ?(in ?)?3(?![\d.-]|:\()")
_INTERFACE = re.compile(r"\dx\d|interface|midisport|midihub|(?<![a-z])um-\d|usb ?(2\.0)?.midi")
_NOT_KEYBOARDS = ("", "from", "to", "my")  # as in a program's port called "From DAW"


def words_in(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def without_address(name: str) -> str:
    """ALSA's numbers for a port may differ from one day to the next."""
    return re.sub(r" \d+:\d+$", "", name)


def is_wanted(name: str, parts: Sequence[str] | None) -> bool:
    return parts is None or any(part.lower() in name.lower() for part in parts)


def _is_daw_port(name: str, others: Collection[str]) -> bool:
    """A port called only "MIDI 2" is one if it is the second of two, and not an interface's."""
    if word := _DAW_WORD.search(name):
        return ["", *words_in(name[: word.start()])][-1] not in _NOT_KEYBOARDS
    if not (second := _SECOND_PORT.search(name)) or _INTERFACE.search(name):
        return False
    device = words_in(name[: second.start()])[-1:] or words_in(name[second.end() :])[:1]
    fellows = [other for other in others if other != name and set(device) <= set(words_in(other))]
    return bool(device and fellows) and not any(map(_THIRD_PORT.search, fellows))


def daw_ports(names: Collection[str]) -> set[str]:
    lowered = [name.lower() for name in names]
    return {name for name in names if _is_daw_port(name.lower(), lowered)}


def left_out(names: Collection[str], parts: Sequence[str] | None) -> set[str]:
    """The DAW ports that `parts` would take in, without naming them for themselves."""
    ports = daw_ports(names)
    own_parts = [
        part
        for part in filter(None, parts or ())
        if _DAW_WORD.search(part.lower())
        or _SECOND_PORT.search(part.lower())
        or not any(is_wanted(name, [part]) for name in set(names) - ports)
    ]
    return {name for name in ports if is_wanted(name, parts) and not is_wanted(name, own_parts)}


def chosen(names: Collection[str], parts: Sequence[str] | None) -> set[str]:
    return {name for name in names if is_wanted(name, parts)} - left_out(names, parts)
