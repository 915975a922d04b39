import pytest

from synth.live.midi.mirrors import originals_of

ON_ALSA = ["Key 49:Key 49 MIDI 1 24:0", "Key 49:Key 49 MIDI 2 24:1", "VMPK Output:out 128:0"]


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["a2j:Key 49 [24] (capture): Key 49 MIDI 1"], [0]),
        (["a2j:VMPK Output [128] (capture): out"], [2]),
        (["Midi-Bridge:Key 49 3:(capture_1) Key 49 MIDI 2"], [1]),
        (["Midi-Bridge:VMPK Output: out (capture)"], [2]),
        (["system:midi_capture_2", "alsa_pcm:Key-49/midi_playback_1"], [0, 1]),
        (["system:midi_capture_1", "in-hw-1-0-0-Key-49-MIDI-1"], [0]),
        (["BLE-MIDI 1:out"], []),
        (["firewire_pcm:0001f2_MidiPort0_in"], []),
        (["Midi-Bridge:Pads:(capture_0) Pads MIDI 1"], []),
        (["VMPK Output:out"], []),
    ],
)
def test_a_mirror_is_known_by_its_name_or_alias(labels, numbers):
    assert originals_of(labels, ON_ALSA) == [ON_ALSA[number] for number in numbers]
