import pytest

from synth import Synth, SynthError
from synth.patch.table.master import MASTER, TIMING


@pytest.mark.parametrize(
    ("taps_s", "tempo_bpm"),
    [
        ([0], 120),
        ([0, 0.61, 1.19, 1.8], 100),
        ([0, 0.5, 1, 9, 10], 60),  # after a pause
        ([0, 1, 2, 2.4, 2.8], 150),  # straight on, faster
        ([0, 0.03, 0.06, 0.09], 120),  # a held key
    ],
)
def test_taps_set_the_tempo(taps_s, tempo_bpm):
    synth = Synth()
    for at_s in taps_s:
        synth.render(round((at_s - synth.time_s) * synth.sample_rate))
        synth.tap_tempo()
    assert synth.tempo_bpm == pytest.approx(tempo_bpm)


@pytest.mark.parametrize("name", MASTER | TIMING)
def test_the_panels_ranges_are_the_synths(name):
    synth, parameter = Synth(), (MASTER | TIMING)[name]
    assert getattr(synth, name) == parameter.default
    for value in parameter.choices or (parameter.minimum, parameter.maximum):
        setattr(synth, name, value)
        assert getattr(synth, name) == value
    for value in () if parameter.choices else (parameter.minimum - 1, parameter.maximum + 1):
        with pytest.raises(SynthError):
            setattr(synth, name, value)
