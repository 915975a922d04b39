"""What each address means."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mido

from synth import SynthError
from synth.editing.model import Model
from synth.osc import values
from synth.patch.checks import check_integer, check_number
from synth.patch.notes import parse_note

Reply = Callable[[str, Sequence[Any]], None]

_BUTTONS: dict[str, Callable[[Model], object]] = {
    "/program/next": lambda model: model.step(1),
    "/program/previous": lambda model: model.step(-1),
    "/song/play": lambda model: model.song.toggle(),
    "/tempo/tap": Model.tap_tempo,
    "/take/record": Model.toggle_recording,
}
_MIDI_ARGUMENTS = {
    "/note": ("key", "velocity"), "/cc": ("controller", "value"), "/bend": ("bend",),
    "/program": ("program",),
}  # fmt: skip
_LAST_MIDI_PROGRAM = 127


def key_of(address: str) -> str:
    return address.removeprefix("/param").removeprefix("/knob")[1:].replace("/", ".")


def can_be_scheduled(address: str, arguments: Sequence[Any]) -> bool:
    """Whether the synth takes it ahead, for its very sample. The rest must wait for its time."""
    if address in _MIDI_ARGUMENTS:
        return not _is_past_midi(address, arguments)
    is_value = address not in (*_BUTTONS, "/panic", "/subscribe", "/unsubscribe")
    return is_value and bool(arguments) and not values.is_master(key_of(address))


def perform(
    model: Model, address: str, arguments: Sequence[Any], at: float | None, reply: Reply
) -> str | None:
    """Returns the key, if the address is that of a value."""
    synth = model.synth
    is_press = not arguments or bool(arguments[0])  # A button sends 0 as it is let go.
    if _is_past_midi(address, arguments):
        synth.program = _whole(arguments[0])
    elif address in _MIDI_ARGUMENTS:
        synth.send(_midi_message(address, arguments), at)
    elif address == "/panic":
        if is_press:
            synth.panic()
    elif address in _BUTTONS:
        if is_press:
            pressing = model.do(partial(_BUTTONS[address], model))
            pressing.add_done_callback(lambda done: _report(done.exception(), address, reply))
    else:
        key, is_knob = key_of(address), address.startswith("/knob/")
        row = values.row_for(synth, key)
        if arguments:
            values.set_value(synth, key, values.value_given(row, arguments, is_knob), at)
        else:
            value = values.read_value(synth, key)
            reply(address, [row.to_knob(value)] if is_knob else values.as_arguments(row, value))
        return key
    return None


def _report(error: BaseException | None, address: str, reply: Reply) -> None:
    if error:
        reply("/error", [f"{address}: {error}"])


def _whole(argument: Any) -> Any:
    """TouchOSC sends every number as a float."""
    return round(argument) if isinstance(argument, float) and math.isfinite(argument) else argument


def _is_past_midi(address: str, arguments: Sequence[Any]) -> bool:
    number = _whole(arguments[0]) if address == "/program" and arguments else 0
    return isinstance(number, int) and number > _LAST_MIDI_PROGRAM


def _midi_message(address: str, arguments: Sequence[Any]) -> Any:
    names = _MIDI_ARGUMENTS[address]
    if len(arguments) - len(names) not in (0, 1):
        raise SynthError(f"it takes the {' and the '.join(names)}, and a channel if wanted")
    channel = check_integer("channel", _whole([*arguments, 0][len(names)]), 0, 15)
    if address == "/bend":
        bend = check_number("bend", arguments[0], -1, 1)
        return mido.Message("pitchwheel", channel=channel, pitch=min(round(bend * 8192), 8191))
    given = [_whole(each) for each in arguments]
    if address == "/note":
        given[0] = parse_note(given[0])
    data = [check_integer(name, each, 0, 127) for name, each in zip(names, given, strict=False)]
    status = {"/note": 0x90, "/cc": 0xB0, "/program": 0xC0}[address]
    return mido.Message.from_bytes([status | channel, *data])
