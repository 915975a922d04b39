"""Reduces any run of MIDI to the few messages that would leave new channels the same."""

from collections.abc import Iterator
from typing import Any, cast

from synth.engine.codes import (
    ALL_NOTES_OFF,
    ALL_SOUND_OFF,
    BANK,
    BANK_FINE,
    BEND,
    CONTROL,
    DATA_ENTRY,
    DATA_ENTRY_FINE,
    GLIDE_FROM,
    NOTE_OFF,
    NOTE_ON,
    NRPN,
    NRPN_FINE,
    PRESSURE,
    PROGRAM,
    RESET_CONTROLLERS,
    RPN,
    RPN_FINE,
    SOSTENUTO,
    SUSTAIN,
    VELOCITY_PREFIX,
)
from synth.engine.state.channels import CHANNELS
from synth.formats.midi.sysex import reset_of, settings_of

Message = tuple[int, int, int, int]  # status, two data bytes, port
PortSysex = tuple[int, bytes]

_NULL = 127
_MPE_ZONE = (0, 6)
_PASSING = {GLIDE_FROM, VELOCITY_PREFIX, 96, 97, ALL_SOUND_OFF, *range(122, 128)}
_PEDALS = (SUSTAIN, SOSTENUTO)


class MidiState:
    """Only the last message for each setting is kept, and those are kept in order."""

    def __init__(self, is_mpe: bool) -> None:
        self._is_mpe = is_mpe
        self._last: dict[tuple[Any, ...], list[Message] | PortSysex] = {}
        self._held: dict[tuple[int, int, int], Message] = {}
        self._parameters: dict[tuple[int, int], tuple[int, int]] = {}  # the RPN in use
        self._zones: dict[int, set[int]] = {}  # the members of the first port's masters
        self.reset(range(0))

    def is_member(self, channel: int) -> bool:
        return any(channel in members for members in self._zones.values())

    def reset(self, ports: range, lifts_keys: bool = True) -> None:
        tables: list[dict[Any, Any]] = [self._last, self._parameters, self._held]
        for table in tables[: 3 if lifts_keys else 2]:
            for key in [key for key in table if key[0] in ports]:
                del table[key]
        if ports.start == 0:
            self._zones = {0: set(range(1, CHANNELS))} if self._is_mpe else {}

    def hear(self, status: int, data1: int, data2: int, port: int) -> None:
        kind, channel, message = status & 0xF0, status & 0x0F, (status, data1, data2, port)
        if kind in (NOTE_ON, NOTE_OFF):
            self._held.pop((port, channel, data1), None)
            if kind == NOTE_ON and data2:
                self._held[port, channel, data1] = message
        elif kind == CONTROL:
            self._hear_controller(message)
        elif kind == PROGRAM:  # with the bank that it was chosen from
            halves = (self._last.get((port, CONTROL | channel, cc), []) for cc in (BANK, BANK_FINE))
            bank = [each for half in halves for each in cast(list[Message], half)]
            self._keep((port, status), [*bank, message])
        elif kind in (BEND, PRESSURE):
            self._keep((port, status), [message])

    def hear_sysex(self, port: int, message: bytes) -> None:
        if reset_of(message):
            self.reset(range(port, port + 1))
            self._keep((port, "reset"), (port, message))
        elif settings := settings_of(message):
            subjects = ((each.name, each.channel, each.number) for each in settings)
            self._keep((port, *subjects), (port, message))

    def replay(self, with_hands: bool) -> Iterator[Message | PortSysex]:
        """`with_hands` adds the keys that are down and the pedals that hold them."""
        for key, item in list(self._last.items()):
            if isinstance(item, tuple):
                yield item
            elif with_hands or key[-1] not in _PEDALS:
                yield from item
        yield from list(self._held.values()) if with_hands else ()

    def _keep(self, key: tuple[Any, ...], item: list[Message] | PortSysex) -> None:
        self._last.pop(key, None)
        self._last[key] = item

    def _hear_controller(self, message: Message) -> None:
        status, number, value, port = message
        channel = status & 0x0F
        coarse, fine = self._parameters.get((port, channel), (_NULL, _NULL))
        if number in (RPN, RPN_FINE, NRPN, NRPN_FINE, RESET_CONTROLLERS):
            choices = {RPN: (value, fine), RPN_FINE: (coarse, value)}
            coarse, fine = self._parameters[port, channel] = choices.get(number, (_NULL, _NULL))
        choice = [(status, RPN, coarse, port), (status, RPN_FINE, fine, port)]
        if number in (RPN, RPN_FINE, NRPN, NRPN_FINE):
            self._keep((port, status, RPN), choice)
        elif number in (DATA_ENTRY, DATA_ENTRY_FINE):
            self._keep((port, status, coarse, fine, number), [*choice, message])
            if (coarse, fine, port) == (*_MPE_ZONE, 0) and channel in (0, CHANNELS - 1):
                self._set_zone(channel, value if number == DATA_ENTRY else None)
        elif number not in _PASSING:
            self._keep((port, status, number), [message])
        elif number == ALL_SOUND_OFF or number >= ALL_NOTES_OFF:
            self._held = {
                key: held for key, held in self._held.items() if key[:2] != (port, channel)
            }

    def _set_zone(self, master: int, count: int | None) -> None:
        if count is not None:
            inside = [each for each in range(CHANNELS) if count and abs(each - master) <= count]
            other = CHANNELS - 1 - master
            left = set[int]() if other in inside else self._zones.get(other, set())
            self._zones = {master: set(inside) - {master}, other: left - set(inside)}
