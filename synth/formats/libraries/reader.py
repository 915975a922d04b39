"""Reads any library into regions."""

from pathlib import Path

from synth.errors import SynthError
from synth.formats.libraries import sources
from synth.formats.libraries.names import is_audio, is_font
from synth.formats.libraries.regions import (
    SQUARED,
    USUAL_CONTROLLERS,
    VOLUME_CC,
    Library,
    Modulator,
    Region,
    usual_modulators,
)
from synth.formats.libraries.samples import read_sample_file
from synth.formats.libraries.sfz.reader import read_sfz
from synth.formats.libraries.soundfont.file import open_font
from synth.formats.libraries.soundfont.presets import read_preset


def read_library(path: Path, preset: str) -> Library:
    """All but its samples' sound. Only a font has presets."""
    if is_font(path):
        font = open_font(path)
        return read_preset(font, font.preset(preset))
    return _read_audio_file(path) if is_audio(path) else read_sfz(path)


def _read_audio_file(path: Path) -> Library:
    """One region over all keys. It has no envelope, so the patch's own ends its notes."""
    sample, loop, root_key = read_sample_file(path)
    if not sample.frames:
        raise SynthError(f"{path}: the sample is empty")
    values = {"end": sample.frames, "root_key": root_key or 60, "velocity_tracking": 1}
    region = Region(sample, values, usual_modulators(set()), is_one_shot=True)
    region.modulators.append(Modulator("velocity_gain", 1, sources.VELOCITY, SQUARED))
    if loop:
        region.loop, values["loop_start"], values["loop_end"] = sources.LOOPS, loop.start, loop.stop
    controllers = {**USUAL_CONTROLLERS, VOLUME_CC: 127}
    return Library([region], {path: sample.stamp}, controllers, has_envelopes=False)
