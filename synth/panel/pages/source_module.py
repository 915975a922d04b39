"""The module that the voice's sources share."""

from synth.panel.pages.module import Module
from synth.panel.widgets.canvas import Line
from synth.panel.widgets.rows import Place

_SWITCHES = {"sampler": "sampler.file"}  # The others are silent at a level of 0.


class SourceModule(Module):
    """With each new patch it turns from a silent source to one that is heard."""

    _seen: object = None

    def draw(self, width: int, height: int) -> list[Line]:
        if self._patch_identity() != self._seen:
            self._seen, patch = self._patch_identity(), self.state.editor.patch
            heard = [tab for tab in self.tabs if patch[_SWITCHES.get(tab, f"{tab}.level")]]
            if self.tab not in heard:
                models = [tab for tab in heard if tab in ("modal", "drawbars", "sampler")]
                self.tab = next(iter(models or heard or self.tabs))
        return super().draw(width, height)

    def go_to(self, place: Place) -> bool:
        if place.title in self.tabs:
            self._seen = self._patch_identity()
        return super().go_to(place)

    def _patch_identity(self) -> object:
        return self.state.editor.origin, self.state.editor.part
