"""The parameter table: each parameter's name, unit, range, default, knob curve and help.

Checking, `--set`, controllers, matrix targets, the panel and the reference page derive from it.
"""

from synth.errors import SynthError, did_you_mean
from synth.patch.checks import shown
from synth.patch.parameter import Parameter, Value
from synth.patch.table.arpeggiator import ARPEGGIATOR
from synth.patch.table.drawbars import DRAWBARS
from synth.patch.table.effects import EFFECTS
from synth.patch.table.modal import MODAL
from synth.patch.table.modulators import MACROS, MODULATORS
from synth.patch.table.sampler import SAMPLER
from synth.patch.table.voice import VOICE_AT_REST, VOICE_CONTROL, VOICE_PATH

PARAMETERS: dict[str, Parameter] = {
    row.name: row
    for rows in (
        VOICE_PATH,
        MODAL,
        DRAWBARS,
        SAMPLER,
        MODULATORS,
        MACROS,
        VOICE_CONTROL,
        ARPEGGIATOR,
        EFFECTS,
    )
    for row in rows
}
RESTING_VALUES = VOICE_AT_REST | {"modal.level": 0, "drawbars.level": 0}
DEFAULTS: dict[str, Value] = {name: row.default for name, row in PARAMETERS.items()}
TARGETS = tuple(
    name
    for name, row in PARAMETERS.items()
    if row.kind in ("number", "hold") and row not in MACROS + ARPEGGIATOR
)
SECTIONS = tuple(dict.fromkeys(name.partition(".")[0] for name in PARAMETERS))

_ADSR_STAGES = {"attack": ("t1",), "decay": ("t2",), "sustain": ("l2", "l3"), "release": ("t4",)}
_SPELLINGS = {name: (row,) for name, row in PARAMETERS.items()} | {
    f"{env}.{word}": tuple(PARAMETERS[f"{env}.{stage}"] for stage in stages)
    for env in ("env1", "env2", "env3")
    for word, stages in _ADSR_STAGES.items()
}


def find_parameters(key: object) -> tuple[Parameter, ...]:
    """What `key` stands for, in any letter case: one parameter, or two for a `sustain`."""
    if not isinstance(key, str):
        raise SynthError(f'a parameter has a name such as "filter.q", not {shown(key)}')
    name = key.strip().lower()
    if name in _SPELLINGS:
        return _SPELLINGS[name]
    raise SynthError(f"there is no parameter {shown(key)}{_hint(name)}")


def find_parameter(key: object) -> Parameter:
    """The one parameter that `key` names, in any letter case."""
    first, *others = find_parameters(key)
    if others:
        raise SynthError(f"{key} stands for both {first.name} and {others[0].name}; name one")
    return first


def _hint(name: str) -> str:
    section, _, word = name.partition(".")
    if section not in SECTIONS:
        return did_you_mean(name, _SPELLINGS)
    # Within a section the shared prefix would make every key look close.
    words = [key.partition(".")[2] for key in _SPELLINGS if key.startswith(f"{section}.")]
    close = did_you_mean(word, words).replace('"', f'"{section}.', 1)
    return close or f"; {section} has {', '.join(words)}"
