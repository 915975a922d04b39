import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from synth import Patch, Synth, SynthError, SynthWarning, devices
from tests.measure import cc, patch, pitch_hz, sine_synth, synth
from tests.rig import Player, needs_posix, wait_for


def test_the_calls_act_on_the_running_stream():
    instrument = sine_synth()
    with instrument.play("none", 64, midi=[]) as live:
        instrument.note_on(69)
        instrument.set("voice.semitones", 12)
        start_s = instrument.time_s
        wait_for(lambda: instrument.time_s > start_s + 0.4)
        assert pitch_hz(live.recent_audio(8192)[:, 0]) == pytest.approx(880, abs=0.1)
        assert live.blocks > 0.4 * 44100 / 64 and live.load > 0 and instrument.active_voices == 1
        with pytest.raises(SynthError, match="playing live"):
            instrument.render(1)
    assert not live.is_running and live.failure is None
    assert np.abs(instrument.render(4410)[441:]).max() == 0
    with instrument.play("none", midi=[]):
        instrument.note_on(60)
        wait_for(lambda: instrument.sounding_notes == [60])


@pytest.mark.slow
def test_a_flood_from_python_loses_no_note_off():
    instrument = Synth(voices=128)
    with instrument.play("none", 4096, midi=[]):
        for index in range(50000):
            instrument.send(cc(1, index % 128))
            if index % 500 == 0:
                instrument.note_on(index // 500 + 1)
                instrument.note_off(index // 500)
        wait_for(lambda: instrument.sounding_notes == [100])


def test_saving_the_patch_reloads_it_and_a_broken_file_does_not():
    Patch().save("mine.toml")
    instrument = Synth("mine.toml")
    with instrument.play("none", midi=[]) as live:
        instrument.note_on(69)
        patch({"osc1.wave": "sine", "osc1.semitones": -12}).save("mine.toml")
        wait_for(lambda: instrument.get("osc1.wave") == "sine")
        for broken in ("[osc1]\nwav = 3", ""):
            with pytest.warns(SynthWarning, match="the old sound plays on") as caught:
                Path("mine.toml").write_text(broken)
                wait_for(lambda: len(caught))
        assert pitch_hz(live.recent_audio(4096)[:, 0], rate=48000) == pytest.approx(220, abs=0.5)


def test_overload_sheds_the_quietest_voices_and_says_so():
    heavy = {
        f"osc{n}.{key}": value
        for n in (1, 2, 3)
        for key, value in [("level", 1), ("unison", 8), ("interpolation", "3")]
    }
    instrument = synth(
        heavy | {"amp.gain_db": -90}, [("velocity", "amp.gain_db", 40)], rate=192000, voices=2048
    )
    for index in range(2047):
        instrument.note_on(index % 127, 20, channel=index // 128)
    instrument.note_on(127, 127)
    with pytest.warns(SynthWarning, match="overloaded") as caught, instrument.play("none", midi=[]):
        wait_for(lambda: len(caught) and instrument.active_voices < 1000)
        assert 127 in instrument.sounding_notes


def test_without_a_device_it_says_so_and_records_anyway():
    if devices()["audio"]:
        pytest.skip("this machine has a sound card")
    with Player("--seconds", 0.3, "--record", "take.wav") as player:
        assert player.finish() == 0
    assert "no audio output was found; plug one in" in "".join(player.errors)
    assert Path("take.wav").stat().st_size > 0.3 * 48000 * 6


def test_rendering_needs_no_portaudio_no_midi_library_and_no_numba():
    Synth()
    absent = ["sounddevice", "rtmidi", "rtmidi2", "mido", "numba"]
    blocked = f"import sys; sys.modules.update(dict.fromkeys({absent}))"
    script = (
        f"{blocked}; import synth; s = synth.Synth(); s.note_on(60); print(s.render(999).any())"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "True\n"
    )


@needs_posix
@pytest.mark.slow
def test_two_first_starts_at_once_with_nowhere_to_write_but_the_temporary_folder(tmp_path):
    # Nothing can be made under a file, even by root.
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    homes = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "SYNTH_CACHE_DIR")
    environment = dict.fromkeys(homes, str(tmp_path / "home" / "none")) | {
        "TMPDIR": str(tmp_path / "tmp")
    }

    def start():
        return Player("--device", "none", "--seconds", 0.1, environment=environment)

    for player in [start(), start()]:
        assert player.says("Compiling").says("ready").finish() == 0
    (cached,) = (tmp_path / "tmp" / f"livesynth-{os.getuid()}").glob("kernels-*.bin")
    warm = start()
    assert warm.finish() == 0 and "Compiling" not in "".join(warm.errors)
    assert cached.stat().st_size > 50_000
