import mido
import soundfile

from tests.panel.player import write_song


async def test_a_song_is_paused_sought_looped_and_muted(open_panel, tmp_path):
    write_song(tmp_path / "tune.mid")
    async with open_panel() as player:
        await player.press("6", "p")
        await player.sees("there is no song yet")
        await player.press("o")
        await player.enter("tune")
        await player.sees("100 bpm")
        transport = player.synth.transport
        await player.press("p", "enter")
        await player.enter("0:42")
        await player.sees("■ 0:42")
        await player.is_back()
        await player.press("right", "down", "down", "right")
        assert (transport.position_s, transport.loop) == (43, True)
        await player.press("tab", "tab", "down", "enter", "p")
        await player.sees("channel 3  muted")
        await player.until(lambda: player.synth.sounding_notes == [81])
        await player.press("full_stop", "home")
        await player.sees("▶ 0:0")
        (tmp_path / "bad.mid").write_text("no song")
        await player.drop("bad.mid")
        await player.sees("bad.mid")
        assert player.synth.transport is transport and transport.is_playing


async def test_a_general_midi_song_goes_on_under_another_sound(open_panel, tmp_path):
    async with open_panel("gm") as player:
        player.state.song.open(write_song(tmp_path / "tune.mid"), is_backing=False).seek(30)
        await player.press("b")
        await player.enter("saw-lead")
        await player.sees("Saw Lead ▸")
        await player.press("6")
        await player.sees("its own")
        assert player.synth.transport.is_playing and player.synth.transport.position_s >= 30


async def test_the_last_take_is_played_over_and_both_are_recorded(open_panel, tmp_path):
    async with open_panel() as player:
        await player.press("l")
        await player.sees("there is no take yet")
        await player.press("ctrl+r")
        player.synth.note(48, hold_s=0.5)
        await player.until(lambda: player.synth.active_voices)
        await player.until(lambda: not player.synth.active_voices)
        await player.press("ctrl+r", "full_stop", "ctrl+r", "l")
        await player.until(lambda: 48 in player.synth.sounding_notes)
        player.synth.note(72, hold_s=0.1)
        await player.until(lambda: not player.synth.transport.is_playing)
        await player.press("ctrl+r")
    take = player.state.song.last_take
    assert {each.note for each in mido.MidiFile(take) if each.type == "note_on"} == {48, 72}
    assert soundfile.read(take.with_suffix(".wav"))[0].any()
