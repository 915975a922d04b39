import pytest
from rich.color import ColorSystem

from synth.panel.widgets.colours import style_of
from synth.sheet import palette

INKS = ["TEXT", "LABEL", "FAINT", "AMBER", "CYAN", "GREEN", "VIOLET", "BLUE", "PINK", "RED"]


@pytest.mark.parametrize("background", ["BACKGROUND", "SURFACE", "RAISED", "SELECTED", "DISPLAY"])
def test_no_text_vanishes_in_sixteen_colours(background):
    for ink in INKS:
        style = style_of(getattr(palette, ink), getattr(palette, background), False, True)
        front, back = (
            each.downgrade(ColorSystem.STANDARD) for each in (style.color, style.bgcolor)
        )
        assert front.number != back.number, ink
