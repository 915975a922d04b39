"""Dry notes of a SoundFont, played by FluidSynth's library."""

import ctypes
import ctypes.util
import time
from ctypes import c_char_p, c_double, c_int, c_void_p
from pathlib import Path

import numpy as np

from benchmarks.work import RATE

FLUID_R3 = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
TIM_GM = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")
MUSESCORE = Path("/usr/share/sounds/sf3/MuseScore_General_Lite.sf3")
_WARNINGS = 2


def has_soundfonts():
    return bool(ctypes.util.find_library("fluidsynth")) and FLUID_R3.exists() and TIM_GM.exists()


class SoundFont:
    def __init__(self, path):
        self._library = library = ctypes.CDLL(ctypes.util.find_library("fluidsynth"))
        library.new_fluid_settings.restype = library.new_fluid_synth.restype = c_void_p
        library.fluid_set_log_function(_WARNINGS, None, None)
        settings = c_void_p(library.new_fluid_settings())
        library.fluid_settings_setnum(settings, b"synth.sample-rate", c_double(RATE))
        for effect in (b"synth.reverb.active", b"synth.chorus.active"):
            library.fluid_settings_setint(settings, effect, 0)
        self._synth = c_void_p(library.new_fluid_synth(settings))
        self._call("sfload", c_char_p(bytes(path)), 1)

    def _call(self, name, *arguments):
        getattr(self._library, f"fluid_synth_{name}")(self._synth, *arguments)

    def render(self, seconds):
        audio = np.zeros((round(seconds * RATE), 2), np.float32)
        address = c_void_p(audio.ctypes.data)
        self._call("write_float", c_int(len(audio)), address, 0, 2, address, 1, 2)
        return audio

    def play(self, channel, program, key, velocity, hold_s, tail_s):
        self._call("program_change", channel, program)
        return self.note(channel, key, velocity, hold_s, tail_s)

    def select(self, channel, bank, program):
        self._call("program_select", channel, 1, bank, program)

    def ns_per_frame(self, notes, seconds):
        """With these (channel, key) held. Also returns how many voices that takes."""
        for channel, key in notes:
            self._call("noteon", channel, key, 100)
        self.render(0.1)
        start = time.thread_time()
        self.render(seconds)
        cost = (time.thread_time() - start) / (seconds * RATE) * 1e9
        voices = self._library.fluid_synth_get_active_voice_count(self._synth)
        self._call("all_sounds_off", -1)
        self.render(0.004)
        return cost, voices

    def note(self, channel, key, velocity, hold_s, tail_s):
        self._call("noteon", channel, key, velocity)
        held = self.render(hold_s)
        self._call("noteoff", channel, key)
        tail = self.render(tail_s)
        self._call("all_sounds_off", channel)
        self.render(0.004)
        return np.concatenate([held, tail])
