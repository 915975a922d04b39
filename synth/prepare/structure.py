"""The settings of a patch that decide which passes run. The others only move values."""

from typing import Any, NamedTuple

from synth.engine.state.controls import SLOTS
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.table import PARAMETERS, RESTING_VALUES
from synth.patch.wave_files import Waves
from synth.prepare.fm import wide_fm
from synth.prepare.libraries.cache import LoadedLibrary, library_for

_DISCRETE = [name for name in PARAMETERS if name not in SLOTS]
_FIRST_MACRO_CC = 16
SEND_LEVELS = frozenset({"reverb.mix", "chorus.mix"})


class Context(NamedTuple):
    """What shapes a patch from outside it."""

    is_general_midi: bool = False
    knob_keys: frozenset[str] = frozenset()  # what the engine may move for a learnt knob
    kept_keys: frozenset[str] = frozenset()  # the send levels that the caller has set


class Structure(NamedTuple):
    """All that a `PatchShape` is made from. An edit that leaves it equal needs no new shape."""

    discrete: dict[str, Any]
    in_play: frozenset[str]
    wide_fm: frozenset[str]  # the oscillators whose FM is too wide for twice the rate
    routings: tuple[Routing, ...]
    knobs: dict[int, str]
    is_general_midi: bool
    kept_keys: frozenset[str]
    waves: Waves
    library: LoadedLibrary | None

    @property
    def sources(self) -> set[str | None]:
        return {name for routing in self.routings for name in (routing.source, routing.via)}

    def choice(self, name: str) -> int:
        return PARAMETERS[name].choices.index(self.discrete[name])


def _macro_knobs(patch: Patch) -> dict[int, str]:
    """A macro that the patch routes has a controller, unless either has another use."""
    sources = {name for routing in patch.routings for name in (routing.source, routing.via)}
    return {
        cc: f"{macro}.value"
        for cc, macro in enumerate(("macro1", "macro2", "macro3", "macro4"), _FIRST_MACRO_CC)
        if macro in sources
        and f"cc{cc}" not in sources
        and f"{macro}.value" not in patch.cc.values()
    }


def structure_of(patch: Patch, context: Context = Context()) -> Structure:  # noqa: B008
    values = patch._values
    moved = {routing.target for routing in patch.routings} | {
        *patch.cc.values(),
        *context.knob_keys,
    }
    in_play = frozenset(
        name
        for name, resting in RESTING_VALUES.items()
        if values[name] != resting or (name in moved and resting != "key")
    )
    discrete = {name: values[name] for name in _DISCRETE}
    is_general_midi = context.is_general_midi
    knobs = ({} if is_general_midi else _macro_knobs(patch)) | dict(patch.cc)
    kept_keys = context.kept_keys if is_general_midi else frozenset()
    return Structure(
        discrete,
        in_play,
        wide_fm(patch, context.knob_keys),
        patch.routings,
        knobs,
        is_general_midi,
        kept_keys,
        patch._waves,
        library_for(values, checks_files=False),
    )


def slot_value(name: str, value: Value) -> float:
    if isinstance(value, str):
        return float(PARAMETERS[name].choices.index(value))
    assert not isinstance(value, tuple)
    return float(value)
