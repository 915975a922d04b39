"""A take's marks: the changes that MIDI cannot say, each as one JSON object."""

import json
from typing import Any

from synth.errors import SynthError, warn_or_log
from synth.formats.midi.reader import Mark
from synth.host.changes import (
    HostChange,
    KnobKeys,
    Load,
    Reset,
    SetMaster,
    SetPart,
    SetTempo,
    SetValues,
    Update,
)
from synth.host.tempo import FOR_EVER_S
from synth.patch.assignments import expand
from synth.patch.checks import check_choice, check_integer, check_number, shown
from synth.patch.mixing import check_part_value
from synth.patch.setup import Sound, dumps
from synth.patch.table import find_parameter
from synth.patch.table.master import ADDED, MASTER

Fields = dict[str, Any]

_MOST_BEATS, _FASTEST_SONG_BPM = 1e12, 1e8


def text_of(fields: Fields) -> str:
    return json.dumps(fields, default=_sound_as_text)


def _sound_as_text(sound: Sound) -> str | None:
    try:
        return dumps(sound)
    except SynthError as error:
        warn_or_log(f"the take goes on without the sound {shown(sound.name)}: {error}")
        return None


def fields_of(change: HostChange) -> Fields:
    match change:
        case Load(sound):
            return {"load": sound}
        case Update(sound):
            return {"update": sound}
        case SetValues(values, part):
            return {"set": dict(values), "part": part}
        case SetPart(values, part):
            return {"mix": dict(values), "part": part}
        case KnobKeys(keys):
            return {"knobs": sorted(keys)}
        case SetMaster(values):
            return {"master": dict(values)}
        case Reset(kind):
            return {"reset": kind}
    assert isinstance(change, SetTempo)
    fields = {"tempo": change.bpm, "beats": change.beats, "runs_s": change.runs_s}
    return fields | ({"jumps": True} if change.jumps else {})


def read_fields(mark: Mark) -> Fields:
    try:
        fields = json.loads(mark.text)
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}


def instrument_in(fields: Fields) -> int:
    return check_integer("instrument", fields.get("instrument", 0), 0, 255)


def change_in(fields: Fields) -> HostChange | None:
    """None if the mark means nothing here."""
    match fields:
        case {"load": str(text)}:
            return Load(text)
        case {"update": str(text)}:
            return Update(text)
        case {"set": dict(values), "part": int() | None as part}:
            expanded = (expand(key, value) for key, value in values.items())
            return SetValues({name: each[name] for each in expanded for name in each}, part)
        case {"mix": dict(values), "part": int(part)}:
            return SetPart({name: check_part_value(name, values[name]) for name in values}, part)
        case {"knobs": list(keys)}:
            return KnobKeys(frozenset(find_parameter(key).name for key in keys))
        case {"master": dict(values)}:
            known = MASTER | ADDED
            rows = {name: known[check_choice("master", name, list(known))] for name in values}
            return SetMaster({name: row.check(values[name]) for name, row in rows.items()})
        case {"reset": "system" | "song" as kind}:
            return Reset(kind)
        case {"tempo": bpm, "beats": beats, "runs_s": runs_s}:
            return SetTempo(
                check_number("tempo", bpm, 1, _FASTEST_SONG_BPM),
                check_number("beats", beats, -_MOST_BEATS, _MOST_BEATS),
                check_number("runs_s", runs_s, 0, 2 * FOR_EVER_S),
                bool(fields.get("jumps")),
            )
    return None
