"""What subscribers are told of each change."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from synth import Change, Synth, SynthError
from synth.editing.turning import is_only_typed
from synth.errors import plain
from synth.osc import values
from synth.patch.parameter import Value
from synth.patch.table.mixer import PartKey

Outgoing = tuple[str, Sequence[Any]]


def messages_for(synth: Synth, change: Change, used_keys: Iterable[str]) -> Iterator[Outgoing]:
    """With a new sound come the values of the `used_keys`, so that a surface's faders follow."""
    match change.kind, change.key:
        case "parameter", key:
            if not change.part:
                yield from _value(synth, key, change.value)
            if change.part is not None and (change.part or len(synth.parts) > 1):
                yield from _value(synth, str(PartKey(change.part, key)), change.value)
        case "part", key:
            yield from _value(synth, str(PartKey(change.part or 0, key)), change.value)
        case "master" | "tempo", key:
            yield from _value(synth, f"master.{key}", change.value)
        case "sound", _:
            yield "/sound", [plain(change.value.name)]
            for key in used_keys:
                with contextlib.suppress(SynthError):  # This sound has no such part.
                    yield from _value(synth, key, values.read_value(synth, key))
        case "set_list", "program" if change.value is not None:
            yield "/program", [change.value]
        case "transport", "is_playing":
            yield "/song/playing", [change.value]


def _value(synth: Synth, key: str, value: Value) -> Iterator[Outgoing]:
    with contextlib.suppress(SynthError):  # Its routing may have gone since.
        row, path = values.row_for(synth, key), "/" + key.replace(".", "/")
        yield (path if values.is_master(key) else f"/param{path}"), values.as_arguments(row, value)
        if not is_only_typed(row):
            yield f"/knob{path}", [row.to_knob(value)]
