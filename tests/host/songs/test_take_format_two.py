"""A MIDI take of the second format opens whole, for ever. Never edit the one in format2/."""

from pathlib import Path

import pytest

import synth
from tests import measure

TAKE = Path(__file__).resolve().parent / "format2" / "take.mid"

pytestmark = pytest.mark.filterwarnings("error::synth.errors.SynthWarning")


@pytest.mark.parametrize("rate", [48000, 44100])
def test_it_renders_its_sound_master_controls_tuning_and_ports(rate):
    audio = synth.render(TAKE, sample_rate=rate).mean(axis=1)

    def between(first_s, last_s):
        return audio[round(first_s * rate) : round(last_s * rate)]

    transposed, retuned = between(0.05, 0.25), between(0.45, 0.65)
    for held, key in [(transposed, 69), (retuned, 72)]:
        assert abs(measure.cents(measure.pitch_hz(held, rate=rate), measure.hz(key))) < 0.1
    assert measure.rms(retuned) / measure.rms(transposed) == pytest.approx(0.5, abs=0.01)

    # Sixteenths at 150 beats a minute, each sounding for half of its step.
    step, gap = between(0.91, 0.945), between(0.98, 0.995)
    assert abs(measure.cents(measure.pitch_hz(step, rate=rate), measure.hz(72))) < 5
    assert measure.rms(gap) < 0.01 * measure.rms(step)
    assert measure.rms(between(1.01, 1.045)) == pytest.approx(measure.rms(step), rel=0.05)

    # The flute belongs to a song that played along, so it is not transposed.
    assert abs(measure.cents(measure.pitch_hz(between(1.4, 1.6), rate=rate), measure.hz(81))) < 30
