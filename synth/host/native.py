"""The engine's machine code, loaded once."""

import functools

from synth.jit.loader import NativeCode

MODULE = "synth.engine.live.callback"
SOURCES = (
    "jit/*.py",
    "dsp/*.py",
    "engine/*.py",
    "patch/table/*.py",
    "formats/libraries/sources.py",
)


@functools.cache
def native_code() -> NativeCode:
    return NativeCode(MODULE, SOURCES)
