from synth.editing import connections
from synth.editing.connections import output_names


async def test_the_block_changes_while_a_note_sounds(open_panel):
    async with open_panel() as player:
        player.synth.note_on(60)
        await player.press("8", "down", "right")
        await player.sees("latency  5.3 ms")
        assert player.live.block == 256 and player.live.recent_audio(512).any()


async def test_an_output_that_has_gone_is_refused_and_the_old_one_plays(open_panel, monkeypatch):
    found = {"audio": [{"name": "Unplugged", "system": "ALSA"}], "midi": ["Keys", "Pads"]}
    monkeypatch.setattr(connections, "devices", lambda: found)
    async with open_panel() as player:
        await player.press("8")
        await player.sees("□ Pads")
        await player.press("left")
        await player.until(lambda: player.state.notices.current)
        assert player.state.notices.current.is_trouble
        assert player.live.device == "none" and player.live.is_running


def test_outputs_are_named_so_that_they_are_found_again():
    pairs = [("Speakers", "MME"), ("Speakers", "WASAPI"), ("system", "JACK Audio Connection Kit")]
    names = output_names([{"name": name, "system": system} for name, system in pairs])
    assert names == ["Speakers MME", "Speakers WASAPI", "system", "jack-direct"]


async def test_a_daw_port_and_an_inverted_pedal_are_switched_on(open_panel, monkeypatch):
    found = {"audio": [], "midi": ["Keys:Keys MIDI 24:0", "Keys:Keys DAW 24:1"]}
    monkeypatch.setattr(connections, "devices", lambda: found)
    async with open_panel() as player:
        changes = []
        monkeypatch.setattr(player.live, "reconfigure", lambda **change: changes.append(change))
        await player.press("8", "tab", "enter")
        await player.sees("■ Keys:Keys MIDI")
        await player.sees("□ Keys:Keys DAW")
        await player.press("down", "down", "enter", "down", "enter")
        for text in ("■ all", "■ Keys:Keys DAW", "■ invert the pedal of Keys:Keys MIDI"):
            await player.sees(text)
        await player.until(lambda: len(changes) == 3)
        assert changes[1:] == [
            {"midi": ("", "Keys:Keys DAW")},
            {"inverted_pedals": ("Keys:Keys MIDI",)},
        ]
