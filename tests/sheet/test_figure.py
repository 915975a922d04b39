import subprocess
import sys

import matplotlib.image
import matplotlib.text
import numpy as np
import pytest

from synth import Part, Routing, Setup, Synth, SynthError
from synth.sheet.figure import draw_sheet, play_note, sheet_figure
from tests.measure import hz, patch


def test_the_command_draws_a_picture_without_textual(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "synth", "show", "init", "-o", "a.png"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and " textual" not in result.stderr
    assert matplotlib.image.imread(tmp_path / "a.png").shape[:2] == (900, 1200)


def test_the_panel_needs_no_matplotlib():
    check = "import sys, synth.panel.launch; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_a_setup_is_drawn_from_a_note_that_it_plays():
    part = Part(patch({"osc1.wave": "sine"}), channel=10, keys=(81, 90), velocities=(1, 20))
    synth = Synth(Setup([part]))
    waveform, spectrum, *others = sheet_figure(synth.patch, play_note(synth)).axes
    frequencies_hz, levels_db = spectrum.lines[0].get_data()
    assert frequencies_hz[np.argmax(levels_db)] == pytest.approx(hz(81), abs=6)
    assert "A5" in waveform.get_title() and len(others) == 3


def test_the_second_filter_the_eq_the_lfos_and_the_macros_are_shown():
    values = {"filter.type": "lowpass", "filter2.type": "notch", "filter2.cutoff_hz": 900}
    sound = patch(values | {"eq.mid_db": 6, "lfo3.sync": "1/8", "macro2.name": "Air"})
    sound.routings = [Routing("lfo3", "amp.pan", 1)]
    figure = sheet_figure(sound, play_note(Synth(sound)))
    texts = {text.get_text() for text in figure.findobj(matplotlib.text.Text)}
    title = "Filter: lowpass at 20 kHz into notch at 900 Hz"
    assert texts >= {title, "EQ", "lfo3, 1/8: amp.pan", "Macro 2: Air"}


def test_odd_names_and_silence_are_drawn(tmp_path, recwarn):
    patch({"osc1.level": 0}, name=r"$\nonsense{$ 音").save("odd.toml")
    draw_sheet("odd.toml", tmp_path / "odd.svg")
    assert r"$\nonsense{$" in (tmp_path / "odd.svg").read_text()
    assert not recwarn.list


@pytest.mark.parametrize(
    ("sound", "output", "cause"),
    [
        ("int", "old.png", 'did you mean "init"'),
        ("init", "old.wav", "must end in"),
        ("init", "old.png/new.png", "cannot write"),
    ],
)
def test_a_failure_leaves_the_old_file(tmp_path, sound, output, cause):
    old = tmp_path / output.partition("/")[0]
    old.write_text("old")
    with pytest.raises(SynthError, match=cause):
        draw_sheet(sound, tmp_path / output)
    assert old.read_text() == "old" and list(tmp_path.iterdir()) == [old]
