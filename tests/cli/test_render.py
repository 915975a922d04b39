"""Many songs, stems, levels, and the files that a command must leave alone."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import mido
import numpy as np
import psutil
import pytest
import soundfile
from scipy.signal import resample

from synth import Synth, cli
from tests.formats.building import cycle, wav
from tests.libraries import sample, tone, tuned_font
from tests.measure import hz, pitch_hz, rms
from tests.rig import needs_posix, wait_for

SINE = "--patch init --set osc1.wave=sine"


@pytest.fixture
def run(capfd, monkeypatch):
    """Runs a command in this process, and returns what it printed."""
    Synth()

    def run_line(line, status=0):
        monkeypatch.setattr(sys, "argv", ["synth", *line.split()])
        try:
            ended = cli._run()
        except SystemExit as exit:
            ended = exit.code
        printed = "".join(capfd.readouterr())
        assert ended == status, printed
        return printed

    return run_line


def write_song(name, notes, ticks=240, programs=()):
    """`notes` are (channel, key), struck together."""
    song = mido.MidiFile()
    track = song.add_track()
    track += [mido.Message("program_change", channel=c, program=n) for c, n in programs]
    track += [mido.Message("note_on", channel=c, note=key, velocity=127) for c, key in notes]
    track.append(mido.MetaMessage("end_of_track", time=ticks))
    Path(name).parent.mkdir(exist_ok=True)
    song.save(name)


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_song_is_reported_and_the_others_go_on(run, jobs):
    for name, key in [("a.mid", 60), ("more/A.mid", 64), ("b.mid", 67)]:
        write_song(name, [(0, key)])
    Path("bad.mid").write_text("no song")
    printed = run(f"render a.mid bad.mid more/A.mid b.mid -o out --to flac --jobs {jobs} {SINE}", 2)
    assert printed.count("error: bad.mid") == 1 and "1 of 4 songs failed" in printed
    assert names_in("out") == ["A-2.flac", "a.flac", "b.flac"]
    for name, key in zip(names_in("out"), [64, 60, 67], strict=True):
        audio = soundfile.read(f"out/{name}")[0][:12000, 0]
        assert pitch_hz(audio, rate=48000) == pytest.approx(hz(key), abs=0.1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.mid b.mid -o x.wav", "names a folder"),
        ("a.mid -o x.wav --to mp3", "--to mp3"),
        ("a.mid b.mid -o out --set filter.q=99", "0.5 to 20"),
        ("a.mid b.mid -o out --to mp3 --rate 96000", "MP3 cannot"),
        ("a.mid -o x.wav --normalize 3", "-96 to 0 dB"),
        ("a.mid -o x.wav --volume 3Hz", 'cannot take "Hz"'),
    ],
)
def test_a_bad_option_is_told_once_and_nothing_is_written(run, line, cause):
    (said,) = run(f"render {line}", 2).splitlines()
    assert cause in said and not names_in(".")


@needs_posix
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_command(run, ending):
    for name in "abc":
        write_song(f"{name}.mid", [(0, 60)], ticks=960 * 7200)
    line = "render a.mid b.mid c.mid -o out --to flac --jobs 2 --patch init"
    command = [sys.executable, "-m", "synth", *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as render:
        assert "0 of 3 songs" in render.stderr.readline()
        workers = psutil.Process(render.pid).children()
        render.send_signal(getattr(signal, ending))
        render.communicate()

    def is_running(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(is_running, workers)))
    assert ending == "SIGKILL" or (render.returncode == 130 and not names_in("out"))


def test_stems_add_up_to_the_mix_before_the_limiter(run):
    chord = [(channel, key) for channel in (0, 3) for key in range(40, 80, 3)]
    write_song("song.mid", [*chord, (9, 38), (9, 49), (9, 2)], programs=[(0, 48), (3, 81)])
    run("render song.mid -o quiet.wav --format float --volume -24 --tail 1")
    run("render song.mid -o stems --stems --volume 12 --tail 1")
    assert names_in("stems") == ["song-ch01.wav", "song-ch04.wav", "song-ch10.wav"]
    total = sum(soundfile.read(path)[0] for path in Path("stems").iterdir())
    mix = soundfile.read("quiet.wav")[0] * 10 ** (36 / 20)
    assert np.abs(mix).max() > 2 and np.abs(total - mix).max() < 1e-3


def test_normalized_stems_share_one_gain_and_a_silent_channel_has_none(run):
    write_song("song.mid", [(0, 60), (1, 67), (9, 2)])
    run("render song.mid -o mix.wav --normalize -3 --tail 0.3")
    run("render song.mid -o x.flac --normalize -3 --tail 0.3 --stems --jobs 1")
    stems = [soundfile.read(path)[0] for path in sorted(Path().glob("x-*"))]
    assert len(stems) == 2 and np.abs(sum(stems) - soundfile.read("mix.wav")[0]).max() < 1e-4


def test_normalizing_leaves_out_the_limiter_and_reaches_the_true_peak(run):
    line = "note C8 --hold 0.1 --rate 22050 --format float"
    run(f"{line} -o loud.wav --set amp.gain_db=24 --normalize -1dB")
    run(f"{line} -o plain.wav")
    loud, plain = (soundfile.read(name)[0][:3000, 0] for name in ("loud.wav", "plain.wav"))
    peak = np.abs(resample(loud, 32 * len(loud))).max()
    assert 20 * np.log10(peak) == pytest.approx(-1, abs=0.05)
    assert np.allclose(loud / rms(loud), plain / rms(plain), atol=1e-4)


def test_dither_keeps_a_tone_below_the_last_bit(run):
    line = f"note A4 {SINE} --format pcm16 --set amp.gain_db=-96 --volume -6"
    run(f"{line} -o plain.aiff")
    run(f"{line} -o dithered.aiff --dither")
    assert not soundfile.read("plain.aiff")[0].any()
    spectrum = np.abs(np.fft.rfft(soundfile.read("dithered.aiff")[0][:48000, 0]))
    assert spectrum.argmax() == 440 and spectrum.max() > 10 * spectrum.mean()


def test_a_take_plays_on_its_own_sound_with_its_array(run):
    instrument = Synth()
    instrument.set("osc1.wave", cycle(64, [0, 0.9]))
    with instrument.play("none", midi=[], record_midi="take.mid"):
        instrument.note(57, hold_s=0.3)
        instrument.set("osc1.wave", cycle(64, [0, 0, 0.9]), at=instrument.time_s + 0.4)
        instrument.note(57, hold_s=0.3, at=instrument.time_s + 0.5)
        wait_for(lambda: instrument.time_s > 1.2)
    run("render take.mid -o x.wav")
    audio = soundfile.read("x.wav")[0][:, 0]
    audio = audio[np.flatnonzero(audio)[0] :]
    heard = [pitch_hz(audio[start : start + 12000], rate=48000) for start in (0, 25000)]
    assert heard == pytest.approx([440, 660], abs=1)


@pytest.mark.parametrize("command", ["note A4", "render song.mid"])
def test_the_tempo_times_an_arpeggio_that_ends_although_it_is_latched(run, command):
    write_song("song.mid", [(0, 69)], ticks=960)
    arpeggio = "--set arp.mode=up --set arp.rate=1/4 --set arp.latch=on --set arp.gate=0.2"
    assert "warning" not in run(f"{command} -o x.wav {SINE} {arpeggio} --tempo 200")
    is_loud = np.abs(soundfile.read("x.wav")[0][:, 0]) > 0.01
    starts = np.flatnonzero(is_loud)[1:][np.diff(np.flatnonzero(is_loud)) > 2000]
    assert starts / 48000 == pytest.approx([0.3, 0.6, 0.9], abs=0.005)


def test_the_master_options(run):
    sine = f"note A4 {SINE} --hold 250ms"
    run(f"{sine} -o plain.wav")
    run(f"{sine} -o moved.wav --volume -6dB --transpose 12 --velocity-curve fixed --tempo 96")
    plain, moved = (soundfile.read(name)[0][:12000, 0] for name in ("plain.wav", "moved.wav"))
    assert pitch_hz(moved, rate=48000) == pytest.approx(880, abs=0.1)
    assert rms(moved) / rms(plain) == pytest.approx(10 ** (-6 / 20), rel=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "render song.wav -o song.wav",
        "render song.wav -o link.wav",
        "render song.wav song.mid -o . --jobs 2",
        "note 60 --set osc1.wave=table.wav -o ./table.wav",
        "note 60 --patch setup.toml -o table.wav",
        "render song.mid --scl scale.raw -o scale.raw",
        "render song.mid --set osc1.wave=song-ch01.wav -o . --stems",
        "show ./patch.png -o patch.png",
    ],
)
def test_a_command_never_overwrites_what_it_reads(run, write, line):
    for name in ("song.mid", "song.wav"):
        write_song(name, [(0, 60)], ticks=10)
    os.link("song.wav", "link.wav")
    for name in ("table.wav", "song-ch01.wav"):
        Path(name).write_bytes(wav(cycle(600)))
    write("setup.toml", '[[part]]\npatch = "init"\nset.osc3.wave = "TABLE.wav"')
    write("scale.raw", "octaves\n1\n2/1\n")
    write("patch.png")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "will not overwrite" in run(line, 2)
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    ("system", "number", "status"),
    [("linux", errno.EPIPE, 0), ("win32", errno.EINVAL, 0), ("linux", errno.EINVAL, 1)],
)
def test_a_closed_pipe_is_no_failure(run, monkeypatch, system, number, status):
    def fail(rows):
        monkeypatch.setattr(sys, "platform", system)
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("synth.cli.params.print_table", fail)
    monkeypatch.setattr(os, "dup2", lambda *_: None)
    assert bool(run("params", status)) == bool(status)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ren", "plain,render"),
        ("note 60 --patch acid-b", "plain,acid-bass"),
        ("play warm-pa", "plain,warm-pad"),
        ("show my", "plain,my-lead"),
        ("render a.mid --patch ../", "file,../"),
        ("play --set filter.cut", "plain,filter.cutoff_hz="),
    ],
)
def test_completion(run, write, config, monkeypatch, typed, offered):
    write(config / "patches" / "my lead.toml")
    monkeypatch.setenv("_SYNTH_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"synth {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert offered in run("").split()


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_its_script(run, shell):
    assert f"_SYNTH_COMPLETE={shell}_complete" in run(f"completion {shell}")


def test_a_soundfont_plays_a_song_and_its_stems_and_lists_its_presets(run):
    tuned_font((0, 0, "Piano"), (128, 0, "Kit\x1b"))
    write_song("song.mid", [(0, 60), (9, 72)])
    run("render song.mid -o mix.wav --soundfont bank.sf2 --format float")
    run("render song.mid -o stems --stems --soundfont bank.sf2 --jobs 2")
    stems = [soundfile.read(f"stems/song-ch{channel}.wav")[0] for channel in ("01", "10")]
    pitches_hz = [pitch_hz(stem[1000:9000, 0], rate=48000) for stem in stems]
    assert pitches_hz == pytest.approx([1000, 1000 * 2 ** (13 / 12)], abs=0.1)
    assert np.abs(sum(stems) - soundfile.read("mix.wav")[0]).max() < 1e-6
    assert run("patches bank.sf2").split() == [
        "bank.sf2#0:0", "sampled", "Piano", "bank.sf2#128:0", "sampled", "Kit\\x1b",
    ]  # fmt: skip
    sample("kick.wav", tone())
    assert "will not overwrite" in run("note C4 --patch kick.wav -o kick.wav", status=2)
