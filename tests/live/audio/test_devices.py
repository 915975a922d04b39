import pytest

from synth import SynthError
from synth.live.audio.devices import find_devices, full_name
from synth.live.audio.listing import ALSA, JACK, WASAPI, Device

WINDOWS = [
    Device(1, "Speakers", "MME", 2, 44100, 0.09, True, True),
    Device(2, "Scarlett", "MME", 2, 44100, 0.09, False, False),
    Device(5, "Speakers", "Windows DirectSound", 2, 44100, 0.12, False, True),
    Device(7, "Scarlett", WASAPI, 2, 48000, 0.003, False, False),
    Device(8, "Speakers", WASAPI, 2, 48000, 0.003, False, True),
]


@pytest.mark.parametrize(
    ("wanted", "numbers"),
    [(None, [8, 1]), ("scarl", [7, 2]), ("Speakers", [8, 1]), ("speakers mme", [1]), (2, [2])],
)
def test_wasapi_comes_first_unless_another_route_is_named(wanted, numbers):
    assert [device.number for device in find_devices(WINDOWS, wanted)] == numbers


@pytest.mark.parametrize(
    ("wanted", "number"),
    [(None, 1), ("jack", 1), ("jack alsa", 1), ("default", 1), ("system", 1), ("sys", 0), (0, 0)],
)
def test_a_running_jack_server_is_the_default(wanted, number):
    card = Device(0, "sysdefault", ALSA, 2, 48000, 0.02, True, True)
    system = Device(1, "system", JACK, 2, 48000, 0.0, True, True)
    assert find_devices([card, system], wanted)[0].number == number


def test_a_full_name_finds_its_device_and_a_wrong_one_is_named():
    assert all(find_devices(WINDOWS, full_name(device)) == [device] for device in WINDOWS)
    with pytest.raises(SynthError, match='no audio output "jack-direkt"; did you mean "jack-d'):
        find_devices(WINDOWS, "jack-direkt")
