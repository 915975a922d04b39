"""What the user does in a patchbay."""

import time

import pytest

from tests.rig import Keyboard, Prompt


@pytest.mark.parametrize("midi", [None, ["nothing"]])
def test_when_one_of_two_senders_leaves_the_others_notes_stay(server, midi):
    with Prompt(server.environment) as prompt, Keyboard(server, "stays") as stays:
        prompt(f"live = s.play('none', midi={midi})")
        stays.port.connect("synth:in")
        stays.play((0, [0x90, 60, 100]), (0, [0x90, 67, 100]))
        # Two that both play before either is listed cannot be told apart.
        prompt.until("s.sounding_notes == [60, 67] and live.midi_inputs")
        with Keyboard(server, "leaves") as leaves:
            leaves.port.connect("synth:in")
            leaves.play((0, [0x90, 64, 100]), (0.1, [0x90, 67, 100]))
            prompt.until("len(live.recent_messages()) == 4 and len(live.midi_inputs) == 2")
        prompt.until("64 not in s.sounding_notes")
        time.sleep(0.4)
        assert prompt("s.sounding_notes, len(live.recent_messages())") == ([60, 67], 4)
        stays.port.disconnect("synth:in")
        prompt.until("s.sounding_notes == [] and live.midi_inputs == []")


def test_a_connection_that_is_removed_stays_removed_until_the_keyboard_comes_anew(server):
    with Prompt(server.environment) as prompt:
        prompt("live = s.play('none')")
        for _ in range(2):
            with Keyboard(server) as keyboard:
                keyboard.wait_until_heard().play((0, [0x90, 60, 100]))
                prompt.until("s.sounding_notes == [60]")
                keyboard.port.disconnect()
                prompt.until("s.sounding_notes == []")
                time.sleep(0.5)
                assert keyboard.port.number_of_connections == 0
