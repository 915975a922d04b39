"""The palette in a terminal of 16 colours, where the nearest ones would be grey on grey."""

import functools

from rich.style import Style

from synth.sheet import palette

# Textual hands Rich true colours only. These are the ones that Rich turns into each of the 16.
_BLACK, _BLUE, _CYAN, _SILVER, _GREY = "#000000", "#0000aa", "#00aaaa", "#aaaaaa", "#555555"
_RED, _GREEN, _YELLOW, _MAGENTA = "#ff5555", "#55ff55", "#ffff55", "#ff55ff"
_BASIC = {
    palette.RAISED: _BLUE, palette.SELECTED: _GREY, palette.LABEL: _SILVER, palette.FAINT: _GREY,
    palette.TRACK: _GREY, palette.AMBER: _YELLOW, palette.CORAL: _RED, palette.RED: _RED,
    palette.GREEN: _GREEN, palette.VIOLET: _MAGENTA, palette.PINK: _MAGENTA, palette.BLUE: _CYAN,
    palette.WHITE_KEY: _SILVER,
}  # fmt: skip
_CLEARER = {  # by colour and background
    (_GREY, _GREY): _SILVER, (_GREY, _BLUE): _SILVER, (_GREY, _SILVER): _BLACK,
    (_MAGENTA, _GREY): _SILVER, (_RED, _GREY): _SILVER, (_RED, _BLUE): _YELLOW,
}  # fmt: skip


@functools.cache
def style_of(colour: str, background: str, is_bold: bool, has_few_colours: bool) -> Style:
    if has_few_colours:
        colour, background = _BASIC.get(colour, colour), _BASIC.get(background, background)
        colour = _CLEARER.get((colour, background), colour)
    return Style(color=colour, bgcolor=background, bold=is_bold)
