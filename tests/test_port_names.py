import pytest

from synth.port_names import chosen

# Each is a device's ports as one system names them, and then those of them that are for a DAW.
DEVICES = [
    (["Launchkey MK3 49:Launchkey MK3 49 LKMK3 MIDI Out 24:0"],
     ["Launchkey MK3 49:Launchkey MK3 49 LKMK3 DAW Out 24:1"]),
    (["Keystation 49 MK3:Keystation 49 MK3 MIDI 1 20:0"],
     ["Keystation 49 MK3:Keystation 49 MK3 MIDI 2 20:1"]),
    (["Keystation 49 MK3 (USB MIDI)"], ["Keystation 49 MK3 (Transport)"]),
    (["Launchkey Mini MK3"], ["MIDIIN2 (Launchkey Mini MK3)"]),
    (["Minilab3 MIDI", "Minilab3 DIN THRU"], ["Minilab3 MCU/HUI"]),
    (["a2j:Impact [24] (capture): Impact MIDI1"], ["a2j:Impact [24] (capture): Impact MIDI2"]),
    (["MidiSport 2x2:MidiSport 2x2 MIDI 1 20:0", "MidiSport 2x2:MidiSport 2x2 MIDI 2 20:1"], []),
    (["Hub MIDI 1", "Hub MIDI 2", "Hub MIDI 3"], []),
    (["Virtual Raw MIDI 2-0:VirMIDI 2-0 24:0", "Virtual Raw MIDI 2-1:VirMIDI 2-1 25:0"], []),
    (["Keys:MIDI 2.0 24:0", "Keys:Group 1 24:1", "Piano MIDI 2", "Dawn Keys", "Huion"], []),
    (["daw:out", "loopMIDI From DAW"], []),
]  # fmt: skip


@pytest.mark.parametrize(("played", "for_daws"), DEVICES)
def test_daw_ports_are_left_out_unless_they_are_named_for_themselves(played, for_daws):
    names = [*played, *for_daws]
    assert chosen(names, None) == chosen(names, [""]) == set(played)
    for name in for_daws:
        assert chosen(names, [name]) == {name}
        assert chosen(names, ["", name.upper()]) == set(names)


def test_the_keyboards_name_does_not_name_its_daw_port():
    keys, daw = names = [*DEVICES[0][0], *DEVICES[0][1]]
    assert chosen(names, ["launchkey"]) == {keys}
    assert chosen(names, ["daw"]) == chosen(names, ["24:1"]) == {daw}
