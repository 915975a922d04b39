"""What the universal, GS and XG system-exclusive messages mean."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

Standard = Literal["none", "gm", "gm2", "gs", "xg"]

_NON_REAL_TIME, _REAL_TIME, _ROLAND, _YAMAHA = 0x7E, 0x7F, 0x41, 0x43
_GS_MODEL, _GS_WRITE, _XG_MODEL, _XG_WRITE = 0x42, 0x12, 0x4C, 0x10
_GENERAL_MIDI_MODES: dict[int, Standard] = {1: "gm", 2: "none", 3: "gm2"}
# GS numbers its parts with the usual drum channel first.
_CHANNEL_OF_GS_PART = (9, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15)
_NAME_BYTES, _KEYS, _CENTRE = 16, 128, 64
_BANK, _VOLUME, _PAN, _REVERB, _CHORUS = 0, 7, 10, 91, 93


class Setting(NamedTuple):
    """One thing that a message sets. Tunings are in semitones, and `volume` is a gain."""

    name: Literal[
        "volume", "fine_tuning", "coarse_tuning", "pitches",
        "bend_range", "key_shift", "scale_tuning", "drums", "program", "controller",
    ]  # fmt: skip
    value: float
    channel: int | None = None  # None is the whole instrument
    number: int = 0  # of the key, the degree or the controller
    is_at_once: bool = False  # it retunes the notes that sound


class _PartAddresses(NamedTuple):
    program: int
    drums: int
    key_shift: int
    scale_tuning: int
    controllers: dict[int, int]


_GS_PART = _PartAddresses(
    0x01, 0x15, 0x16, 0x40, {0x00: _BANK, 0x19: _VOLUME, 0x1C: _PAN, 0x21: _CHORUS, 0x22: _REVERB}
)
_XG_PART = _PartAddresses(
    0x03, 0x07, 0x08, 0x41, {0x01: _BANK, 0x0B: _VOLUME, 0x0E: _PAN, 0x12: _CHORUS, 0x13: _REVERB}
)
_GS_BEND_RANGE, _XG_BEND_RANGE = 0x10, 0x23


def reset_of(message: bytes) -> Standard | None:
    """The standard that the message resets to, if it is a reset. It begins with F0."""
    match tuple(message[1:9]):
        case (0x7E, _, 0x09, mode, *_):
            return _GENERAL_MIDI_MODES.get(mode)
        case (0x41, _, 0x42, 0x12, 0x40, 0, 0x7F, 0) | (0x41, _, 0x42, 0x12, 0, 0, 0x7F, _):
            return "gs"
        case (0x43, device, 0x4C, 0, 0, 0x7E | 0x7F, *_) if device & 0xF0 == _XG_WRITE:
            return "xg"
    return None


def settings_of(message: bytes) -> list[Setting]:
    """Any device number is ours, and checksums are not checked: songs often get both wrong."""
    body = message[1:].removesuffix(b"\xf7")
    if len(body) < 6 or max(body) > 127:
        return []
    maker, device, kind, command = body[:4]
    if maker == _REAL_TIME and kind == 0x04:
        return list(_master(command, fine=body[4], coarse=body[5]))
    if maker in (_REAL_TIME, _NON_REAL_TIME) and kind == 0x08:
        return [
            each._replace(is_at_once=maker == _REAL_TIME) for each in _tuning(command, body[4:])
        ]
    if (maker, kind, command, body[4]) == (_ROLAND, _GS_MODEL, _GS_WRITE, 0x40) and len(body) > 8:
        return list(_gs(body[5], dict(enumerate(body[7:-1], body[6]))))
    if (maker, device & 0xF0, kind) == (_YAMAHA, _XG_WRITE, _XG_MODEL):
        return list(_xg(command, body[4], dict(enumerate(body[6:], body[5]))))
    return []


def _volume(value: float) -> Setting:
    return Setting("volume", min(value / 127, 1.0) ** 2)


def _master(command: int, fine: int, coarse: int) -> Iterator[Setting]:
    if command == 0x01:
        yield _volume(coarse + fine / 128)
    elif command == 0x03:
        yield Setting("fine_tuning", (coarse * 128 + fine - 8192) / 8192)
    elif command == 0x04:
        yield Setting("coarse_tuning", coarse - _CENTRE)


def _groups(data: bytes, size: int, most: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data) - size + 1, size)][:most]


def _tuning(command: int, data: bytes) -> Iterator[Setting]:
    """The MIDI Tuning Standard. Every tuning program is taken to be the one in use."""
    keys: list[tuple[int, bytes]] = []
    if command in (0x01, 0x04):  # all keys, the second with a bank number
        keys = list(
            enumerate(_groups(data[_NAME_BYTES + (1 if command == 0x01 else 2) :], 3, _KEYS))
        )
    elif command in (0x02, 0x07):  # single keys, likewise
        changes = data[2 if command == 0x02 else 3 :]
        keys = [(change[0], change[1:]) for change in _groups(changes, 4, _KEYS)]
    for key, (semitone, high, low) in keys:
        if (semitone, high, low) != (127, 127, 127):  # which means no change
            yield Setting("pitches", semitone + (high * 128 + low) / 16384, number=key)
    if command in (0x08, 0x09) and len(data) > 3:  # the 12 degrees, in one byte each or in two
        channels = data[0] << 14 | data[1] << 7 | data[2]
        for degree, value in enumerate(_groups(data[3:], command - 0x07, 12)):
            fine = (value[0] * 128 + value[-1] - 8192) / 8192
            semitones = fine if command == 0x09 else (value[0] - _CENTRE) / 100
            for channel in range(16):
                if channels >> channel & 1:
                    yield Setting("scale_tuning", semitones, channel, degree)


def _system(values: dict[int, int], key_shift_address: int) -> Iterator[Setting]:
    if values.keys() >= {0, 1, 2, 3}:
        tenths_of_cents = sum((values[index] & 15) << 4 * (3 - index) for index in range(4))
        yield Setting("fine_tuning", min(tenths_of_cents - 1024, 1023) / 1000)
    if 0x04 in values:
        yield _volume(values[0x04])
    if key_shift_address in values:
        yield Setting("coarse_tuning", values[key_shift_address] - _CENTRE)


def _part(addresses: _PartAddresses, channel: int, values: dict[int, int]) -> Iterator[Setting]:
    for address, value in values.items():
        if (controller := addresses.controllers.get(address)) is not None:
            is_random_pan = controller == _PAN and value == 0
            yield Setting("controller", _CENTRE if is_random_pan else value, channel, controller)
        elif address == addresses.program:
            yield Setting("program", value, channel)
        elif address == addresses.drums:
            yield Setting("drums", value != 0, channel)
        elif address == addresses.key_shift:
            yield Setting("key_shift", value - _CENTRE, channel)
        elif (degree := address - addresses.scale_tuning) in range(12):
            yield Setting("scale_tuning", (value - _CENTRE) / 100, channel, degree, True)


def _bend_range(value: int, channel: int) -> Setting:
    return Setting("bend_range", value - _CENTRE, channel)


def _gs(block: int, values: dict[int, int]) -> Iterator[Setting]:
    channel = _CHANNEL_OF_GS_PART[block & 15]
    if block == 0:
        yield from _system(values, key_shift_address=0x05)
    elif block >> 4 == 1:
        yield from _part(_GS_PART, channel, values)
    elif block >> 4 == 2 and _GS_BEND_RANGE in values:
        yield _bend_range(values[_GS_BEND_RANGE], channel)


def _xg(block: int, part: int, values: dict[int, int]) -> Iterator[Setting]:
    if (block, part) == (0, 0):
        yield from _system(values, key_shift_address=0x06)
    elif block == 0x08 and part < 16:
        yield from _part(_XG_PART, part, values)
        if _XG_BEND_RANGE in values:
            yield _bend_range(values[_XG_BEND_RANGE], part)
