"""What a learnt knob turns, as it stands now, and the edit that gives it new values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from synth.host.instrument import Instrument
from synth.host.midi.controller_file import MASTER_KNOBS, Knob
from synth.patch.assignments import expand
from synth.patch.mixing import control_of
from synth.patch.parameter import Parameter, Value
from synth.patch.table import PARAMETERS
from synth.patch.table.mixer import MIXER, is_parameter, part_key, routing_index

VOLUME, TEMPO_KEY = "master.volume_db", "master.tempo_bpm"


class Turnable(NamedTuple):
    row: Parameter
    values: Sequence[Value]  # one, or one for each part


def row_of(knob: Knob) -> Parameter | None:
    """None for a routing's amount, whose range depends on the sound."""
    name = key.name if (key := part_key(knob.parameter)) else knob.parameter
    if routing_index(name) is not None:
        return None
    row = MASTER_KNOBS.get(name) or MIXER.get(name) or PARAMETERS[name]
    is_fader = name in (VOLUME, "gain_db") and not knob.mode.startswith("relative")
    return replace(row, curve="fader") if is_fader else row


def turnable(knob: Knob, instrument: Instrument, tempo_bpm: float) -> Turnable | None:
    """None if this sound has no such part or routing."""
    row, parts = row_of(knob), instrument.sound.parts
    if key := part_key(knob.parameter):
        if key.part >= len(parts):
            return None
        found = control_of(parts[key.part].zone, parts[key.part].patch, key.name)
        return found and Turnable(row or found[0], [found[1]])
    assert row
    if knob.parameter == TEMPO_KEY:
        return Turnable(row, [tempo_bpm])
    if knob.parameter in MASTER_KNOBS:
        return Turnable(row, [instrument.master[knob.parameter.removeprefix("master.")]])
    parts = parts[: 1 if instrument.general_midi else None]
    return Turnable(row, [part.patch[row.name] for part in parts])


def give_values(knob: Knob, values: Sequence[Value], draft: Instrument) -> None:
    name = knob.parameter
    if key := part_key(name):
        if turnable(knob, draft, 0) is None:  # another sound has come in between
            return
        if is_parameter(key.name):
            draft.set(expand(key.name, values[0]), key.part)
        else:
            draft.set_part({key.name: values[0]}, key.part)
    elif name in MASTER_KNOBS:
        draft.set_master({name.removeprefix("master."): values[0]}, is_own=True)
    elif len(set(values)) == 1 or len(draft.sound.parts) != len(values):
        draft.set(expand(name, values[0]), None)
    else:
        for part, value in enumerate(values):
            draft.set(expand(name, value), part)
