"""An LFO's module. With the steps shape it has a control for each, and the mouse draws them."""

from functools import partial

from textual import events

from synth.editing.model import Model
from synth.editing.sound.controls import Control, section_controls
from synth.editing.sound.editor import Editor
from synth.editing.sound.steps import step_controls
from synth.editing.turning import at_position
from synth.panel.pages.module import Module


class LfoModule(Module):
    def __init__(self, state: Model, *lfos: str) -> None:
        super().__init__(state, {lfo: partial(_controls, state.editor, lfo) for lfo in lfos})
        self._is_drawing = False

    def on_mouse_down(self, event: events.MouseDown) -> None:  # type: ignore[override]
        if 1 <= event.y <= self._drawing.rows and step_controls(self.state.editor, self.tab):
            self._is_drawing = True
            self.capture_mouse()
            self._draw_step(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._is_drawing:
            self._draw_step(event)

    def on_mouse_release(self) -> None:
        self._is_drawing = False

    def _draw_step(self, event: events.MouseEvent) -> None:
        controls = self.controls
        steps = step_controls(self.state.editor, self.tab)[1:]
        if steps:
            place = int((event.x - 0.5) / max(self.size.width - 2, 1) * len(steps))
            step = steps[max(0, min(place, len(steps) - 1))]
            self.select(controls.index(step))
            height = 1 - (event.y - 1) / max(self._drawing.rows - 1, 1)
            self._assign(step, at_position(step.parameter, height))


def _controls(editor: Editor, lfo: str) -> list[Control]:
    return section_controls(editor, lfo) + step_controls(editor, lfo)
