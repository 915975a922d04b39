"""An LFO's steps, as a control for their number and one for each."""

from functools import partial

from synth import Parameter
from synth.editing.sound.controls import Control
from synth.editing.sound.editor import Editor

_MOST_STEPS = 32


def steps_of(editor: Editor, lfo: str) -> tuple[float, ...]:
    steps = editor.patch[f"{lfo}.steps"]
    assert isinstance(steps, tuple)
    return steps or (0.0,)


def step_controls(editor: Editor, lfo: str) -> list[Control]:
    if editor.patch[f"{lfo}.shape"] != "steps":
        return []
    steps = steps_of(editor, lfo)
    length = Parameter(f"{lfo} length", "integer", 4, "Steps in a cycle", "", 1, _MOST_STEPS)
    controls = [Control(length, "length", len(steps), partial(_resize, editor, lfo, length))]
    for index, value in enumerate(steps):
        label = f"step {index + 1}"
        step = Parameter(f"{lfo} {label}", "number", 0.0, "The mouse draws them too", "", -1, 1)
        controls.append(Control(step, label, value, partial(_change, editor, lfo, index, step)))
    return controls


def _resize(editor: Editor, lfo: str, length: Parameter, value: object) -> None:
    """New steps repeat the pattern."""
    count = length.check(value)
    assert isinstance(count, int)
    editor.set(f"{lfo}.steps", (steps_of(editor, lfo) * _MOST_STEPS)[:count])


def _change(editor: Editor, lfo: str, index: int, step: Parameter, value: object) -> None:
    steps = steps_of(editor, lfo)
    editor.set(f"{lfo}.steps", [*steps[:index], step.check(value), *steps[index + 1 :]])
