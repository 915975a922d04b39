"""Containers that draw nothing but their background, which Textual then renders far faster."""

from textual.containers import Horizontal, Vertical


class Column(Vertical):
    BLANK = True


class SideBySide(Horizontal):
    BLANK = True
