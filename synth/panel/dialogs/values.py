"""The dialog in which a control's value is typed or picked."""

from collections.abc import Callable

from synth.editing.files import dropped_path
from synth.editing.sound.controls import PARAMETERS, Control, in_words, label_of
from synth.editing.turning import has_slider, is_only_typed
from synth.panel.dialogs.dialog import Choice, Chooser, Prompt


def choice_of(key: str) -> Choice:
    """A parameter, which is also found by the label that it has on the panel."""
    labels = (label := label_of(key)), f"{key.partition('.')[0]} {label}"
    return Choice(key, (key, label, PARAMETERS[key].help), labels=labels)


def ask_for_value(control: Control, give: Callable[[str], None]) -> Prompt:
    parameter = control.parameter

    def assign(text: str) -> None:
        if text != control.text:  # which may be rounded, or a file's bare name
            give(control.with_unit(text))

    if has_slider(parameter):
        reach = f"{parameter.minimum:g} to {parameter.maximum:g} {parameter.unit}".rstrip()
        advice = f"{parameter.help}. From {reach}{', or key' if parameter.kind == 'hold' else ''}."
        if control.shown_unit != parameter.unit:
            advice += f" A number alone is in {control.shown_unit}."
        return Prompt(control.key, advice, control.text, assign)
    if isinstance(control.value, tuple):
        advice = f"{parameter.help}, such as 1 0 0.33. Leave it empty for none."
        return Prompt(control.key, advice, " ".join(f"{each:g}" for each in control.value), assign)
    if parameter.kind == "library":
        advice = f"{parameter.help}, by its path. Leave it empty for none."
        return Prompt(control.key, advice, control.text, lambda text: assign(dropped_path(text)))
    if is_only_typed(parameter):
        return Prompt(control.key, f"{parameter.help}.", control.text, assign)
    names = [in_words(parameter, choice) for choice in parameter.choices]
    choices = [choice_of(name) if name in PARAMETERS else Choice(name, (name,)) for name in names]
    other_advice = f"{parameter.help}." if parameter.kind in ("wave", "pattern") else None
    return Chooser(
        control.key,
        choices,
        lambda text: give(text if text in names else dropped_path(text)),
        control.text,
        other_advice,
    )
