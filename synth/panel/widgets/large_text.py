"""Letters of half blocks, five dots high before they are enlarged, to be read from a distance."""

import unicodedata

import numpy as np

# The five rows of each character, from the top.
_GLYPHS = {
    "A": "010 101 111 101 101", "B": "110 101 110 101 110", "C": "011 100 100 100 011",
    "D": "110 101 101 101 110", "E": "111 100 110 100 111", "F": "111 100 110 100 100",
    "G": "0111 1000 1011 1001 0111", "H": "101 101 111 101 101", "I": "111 010 010 010 111",
    "J": "001 001 001 101 010", "K": "101 101 110 101 101", "L": "100 100 100 100 111",
    "M": "10001 11011 10101 10001 10001", "N": "1001 1101 1011 1001 1001",
    "O": "0110 1001 1001 1001 0110", "P": "110 101 110 100 100", "Q": "0110 1001 1001 1010 0101",
    "R": "110 101 110 101 101", "S": "011 100 010 001 110", "T": "111 010 010 010 010",
    "U": "101 101 101 101 111", "V": "101 101 101 101 010", "W": "10001 10001 10101 11011 10001",
    "X": "101 101 010 101 101", "Y": "101 101 010 010 010", "Z": "111 001 010 100 111",
    "0": "111 101 101 101 111", "1": "01 11 01 01 01", "2": "111 001 111 100 111",
    "3": "111 001 011 001 111", "4": "101 101 111 001 001", "5": "111 100 111 001 111",
    "6": "111 100 111 101 111", "7": "111 001 001 010 010", "8": "111 101 111 101 111",
    "9": "111 101 111 001 111", " ": "0 0 0 0 0", "-": "00 00 11 00 00", ".": "0 0 0 0 1",
    ",": "0 0 0 1 1", "'": "1 1 0 0 0", "!": "1 1 1 0 1", ":": "0 1 0 1 0",
    "+": "000 010 111 010 000", "/": "001 001 010 100 100", "(": "01 10 10 10 01",
    ")": "10 01 01 01 10", "&": "0100 1010 0100 1010 0111", "#": "01010 11111 01010 11111 01010",
    "?": "110 001 010 000 010", "_": "000 000 000 000 111",
}  # fmt: skip
_DOTS_HIGH = 5
_HALF_BLOCKS = np.array(list(" ▀▄█"))


def large_text(text: str, width: int, rows: int) -> list[str]:
    """As large as fits. Accents are left off, and so is what has no glyph or no room."""
    letters = unicodedata.normalize("NFKD", text.upper())
    glyphs = [_GLYPHS[letter].split() for letter in letters if letter in _GLYPHS]
    while sum(len(glyph[0]) + 1 for glyph in glyphs) - 1 > max(width, 0):
        glyphs.pop()
    tallest = 2 * rows // _DOTS_HIGH
    if not glyphs or tallest < 1:
        return []
    dots = np.array([[dot == "1" for dot in "0".join(row)] for row in zip(*glyphs, strict=True)])
    across = min(width // dots.shape[1], tallest)
    dots = dots.repeat(min(tallest, 2 * across), axis=0).repeat(across, axis=1)
    dots = np.pad(dots, [(0, len(dots) % 2), (0, 0)])
    return ["".join(row) for row in _HALF_BLOCKS[dots[::2] + 2 * dots[1::2]]]
