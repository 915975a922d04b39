"""A control: one line of a module. These are the ones that come from the parameter table."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

from synth import Parameter, Patch, SynthError, parameters
from synth.editing.sound.editor import Editor
from synth.editing.turning import is_only_typed
from synth.errors import plain
from synth.formats.libraries.names import is_audio, is_font
from synth.patch.parameter import Value
from synth.patch.table.modulators import MACRO_NAMES

PARAMETERS = parameters()

_FIRST = ("filter.cutoff_hz", "filter2.cutoff_hz")
_LAST = (".hold", ".hold_slope_db")
_LABELS = {
    "t1": "attack", "l1": "peak", "t2": "decay 1", "l2": "break", "t3": "decay 2", "l3": "sustain",
    "t4": "release", "attack_curve": "at curve", "hold_slope_db": "slope", "bend_range": "bend",
    "interpolation": "reading", "frame_size": "frame", "semitones": "pitch", "cents": "fine",
    "fade": "fades", "random_phase": "random", "oversampling": "oversamp", "unevenness": "uneven",
    "second_level": "2nd level", "second_decay": "2nd decay", "noise_hz": "noise top",
    "noise_decay_s": "noise len", "low_hz": "low freq", "mid_hz": "mid freq",
    "high_hz": "high freq", "ensemble_cents": "ensemble", "release_db": "off noise",
    "percussion": "ping", "harmonic": "ping note", "percussion_decay_s": "ping len",
}  # fmt: skip
_OFF_SWITCHES: dict[str, Value] = {
    "file": "", "level": 0, "mix": 0, "type": "off", "mode": "off", "enabled": False,
}  # fmt: skip
_CARRIERS = {"osc2": "osc1", "osc3": "osc2", "noise": "osc3"}  # a silent source may still modulate


@dataclass(frozen=True)
class Control:
    parameter: Parameter
    label: str
    value: Value
    assign: Callable[[object], None] = field(compare=False)
    is_heard: bool = True  # false while its section is switched off
    wording: str | None = None  # in place of the parameter's own
    is_learnable: bool = False
    knob_key: str | None = None  # what a knob learns, if that is not its key

    @property
    def key(self) -> str:
        return self.parameter.name

    @property
    def text(self) -> str:
        return plain(in_words(self.parameter, self.value) if self.wording is None else self.wording)

    @property
    def learnt_key(self) -> str:
        return self.knob_key or self.key

    @property
    def shown_unit(self) -> str:
        """Such as "ms" for a short time, which is kept in seconds."""
        unit = self.text.rpartition(" ")[2]
        return unit if unit in ("ms", "kHz") else self.parameter.unit

    def with_unit(self, typed: str) -> str:
        """A number alone is in the unit that is shown, unless it only fits the parameter's own."""
        with contextlib.suppress(SynthError):
            if self.shown_unit != self.parameter.unit:
                self.parameter.check(full := f"{typed} {self.shown_unit}")
                return full
        return typed


def in_words(parameter: Parameter, value: Value) -> str:
    return str(value) if parameter.kind == "choice" else parameter.format(value)


def section_controls(editor: Editor, *sections: str) -> list[Control]:
    patch, controls = editor.patch, []
    for section in sections:
        keys = [key for key in _keys_of(section) if _applies(key, patch)]
        switch = _switch_that_is_off(section, patch)
        controls += [
            Control(
                PARAMETERS[key],
                label_of(key),
                patch[key],
                partial(editor.set, key),
                is_heard=switch in (None, key),
                is_learnable=not is_only_typed(PARAMETERS[key]),
            )
            for key in keys
        ]
    return controls


def macro_controls(editor: Editor) -> list[Control]:
    """Each under its name. One that nothing is routed from is dim."""
    patch = editor.patch
    sources = {source for routing in patch.routings for source in (routing.source, routing.via)}
    return [
        Control(
            PARAMETERS[f"{macro}.value"],
            plain(patch[f"{macro}.name"] or macro),
            patch[f"{macro}.value"],
            partial(editor.set, f"{macro}.value"),
            is_heard=macro in sources,
            is_learnable=True,
        )
        for macro in MACRO_NAMES
    ]


def macro_name_controls(editor: Editor) -> list[Control]:
    keys = {macro: f"{macro}.name" for macro in MACRO_NAMES}
    return [
        Control(PARAMETERS[key], macro, editor.patch[key], partial(editor.set, key))
        for macro, key in keys.items()
    ]


@cache
def _keys_of(section: str) -> list[str]:
    keys = [key for key in PARAMETERS if key.startswith(f"{section}.")]
    return sorted(keys, key=lambda key: (key not in _FIRST, key.endswith(_LAST)))


@cache
def label_of(key: str) -> str:
    name = key.partition(".")[2]
    return _LABELS.get(name) or re.sub("_(hz|s|ms|db|cents)$", "", name).replace("_", " ")


def _switch_that_is_off(section: str, patch: Patch) -> str | None:
    for name, off in _OFF_SWITCHES.items():
        if (key := f"{section}.{name}") in PARAMETERS and patch[key] == off:
            carrier = _CARRIERS.get(section)
            depths = {f"{carrier}.fm", f"{carrier}.am"} if carrier else set()
            is_routed = any(routing.target in {key, *depths} for routing in patch.routings)
            return None if is_routed or any(patch[depth] for depth in depths) else key
    return None


def _applies(key: str, patch: Patch) -> bool:
    """False for a setting of some other wave, filter or shape than the one chosen."""
    section, _, name = key.partition(".")
    match section.rstrip("0123456789"), name:
        case "filter", "q" | "resonance":
            return (patch[f"{section}.type"] == "ladder") == (name == "resonance")
        case "osc", "width":
            return patch[f"{section}.wave"] in ("blep-pulse", "pwm")
        case "osc", "sync" | "phase" | "random_phase":
            return patch[f"{section}.wave"] != "string"
        case "osc", "ensemble_cents":
            return patch[f"{section}.unison"] != 1
        case "osc", "feedback":
            return patch[f"{section}.wave"] == "string"
        case "osc", "frame_size":
            return patch[f"{section}.wave"] not in PARAMETERS[f"{section}.wave"].choices
        case "osc", "lanczos":
            return bool(patch[f"{section}.partials"])
        case "sampler", "preset":
            return is_font(str(patch["sampler.file"]))
        case "sampler", "root_key":
            return is_audio(str(patch["sampler.file"]))
        case "body", "vowel":
            return patch["body.type"] == "voice"
        case "lfo", "steps" | "smooth":
            return patch[f"{section}.shape"] == "steps"
        case ("lfo", "rate_hz") | ("delay", "time_s"):
            return patch[f"{section}.sync"] == "off"
    return True
