"""Other people's libraries, where they are at hand."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from synth import Synth
from synth.formats.libraries.reader import read_library
from synth.formats.libraries.sfz import reader
from tests.formats.test_public_files import CORPUS
from tests.libraries import RATE, sample, tone
from tests.measure import db

pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="the public files are not here")


@pytest.mark.parametrize(
    ("name", "count"), [("headroom/Headroom Piano.sfz", 300), ("ixox-flute/Ixox Flute.sfz", 3113)]
)
def test_a_large_instrument_has_as_many_regions_as_sfizz_reads(name, count, monkeypatch):
    stand_in = reader.read_sample_file(sample("a.wav", tone()))
    monkeypatch.setattr(reader._SfzReader, "_file", lambda *_: stand_in)
    library = read_library(CORPUS / "sfz/text-only" / name, "")
    assert len(library.regions) == count and not re.search("missing|cc", library.warning)


@pytest.mark.skipif(not shutil.which("fluidsynth"), reason="FluidSynth is not installed")
def test_the_soundfont_spec_test_has_fluidsynths_levels():
    font, song = (CORPUS / f"soundfonts/spec-test/sf_spec_test.{end}" for end in ("sf2", "mid"))
    options = f"-ni -q -R 0 -C 0 -r {RATE} -O float -F theirs.wav".split()
    subprocess.run(["fluidsynth", *options, font, song], check=True)
    instrument = Synth("gm", RATE, soundfont=font)
    instrument.set("reverb.mix", 0), instrument.set("chorus.mix", 0)
    instrument.play_file(song)
    pair = instrument.render(300 * RATE), soundfile.read(Path("theirs.wav"), 300 * RATE)[0]
    ours, theirs = (db(each.reshape(-1, RATE // 4, 2).std(axis=1)) for each in pair)
    theirs[4 * 42 : 4 * 50] = -99  # FluidSynth 2.3 cuts off the boost that test 5 asks for.
    differences = (ours - theirs)[theirs > -50]
    assert np.mean(np.abs(differences - np.median(differences)) < 1) > 0.98
