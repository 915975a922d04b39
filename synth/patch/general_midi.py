"""General MIDI: a factory sound for each of the 128 programs, the drum kit, and their room."""

from synth.patch.bank import load_sound
from synth.patch.patch import Patch
from synth.patch.setup import Setup


def program(number: int) -> Patch | Setup:
    return load_sound("init")


def drum_kit() -> Patch | Setup:
    return load_sound("init")


def room() -> Patch:
    return Patch()
