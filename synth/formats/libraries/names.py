"""How a library is named: `piano.sfz`, `kick.wav`, or a font with its preset, `font.sf2#0:4`."""

import re
from pathlib import Path

FONT_SUFFIXES = (".sf2", ".sf3")
AUDIO_SUFFIXES = (".wav", ".flac", ".aiff", ".aif", ".ogg")
LIBRARY_SUFFIXES = (*FONT_SUFFIXES, ".sfz", *AUDIO_SUFFIXES)
_WITH_PRESET = re.compile(r"(.*?\.sf[23])#(.*)", re.IGNORECASE | re.DOTALL)


def split_preset(name: str | Path) -> tuple[str, str]:
    """The file, and the preset if one is named."""
    match = _WITH_PRESET.fullmatch(str(name))
    return (match[1], match[2].strip()) if match else (str(name), "")


def with_preset(file: Path, preset: str) -> Path:
    return Path(f"{file}#{preset}") if preset else file


def is_library(name: str | Path) -> bool:
    return split_preset(name)[0].lower().endswith(LIBRARY_SUFFIXES)


def is_font(file: str | Path) -> bool:
    return str(file).lower().endswith(FONT_SUFFIXES)


def is_audio(file: str | Path) -> bool:
    return str(file).lower().endswith(AUDIO_SUFFIXES)
