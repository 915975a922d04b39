import json
import signal
import subprocess
import sys
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from docs.make_parameters import as_markdown
from synth import Synth, parameters
from tests.measure import cc, hz, pitch_hz, rms
from tests.rig import needs_posix, wait_for

ROOT = Path(__file__).parents[2]
CORPUS = ROOT.parent / "shared" / "corpus" / "midi"
SINE = "--set osc1.wave=sine"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Synth()  # compiled here, so that no command has to say so


def command(line):
    return [sys.executable, "-m", "synth", *line.split()]


def run(line, status=0):
    done = subprocess.run(command(line), capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def write_song(*messages):
    """A tick is 1/960 s."""
    song = mido.MidiFile()
    song.add_track().extend(messages)
    song.save("song.mid")


def note(kind, time=0, key=69):
    return mido.Message(f"note_{kind}", note=key, time=time)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("A4 -o x.wav", (48000, 2, "PCM_24", 50400, 69)),
        ("c#3 -o x.FLAC --hold 0.5 --format pcm16", (48000, 2, "PCM_16", 26400, 49)),
        ("Bb2 -o x.wav --rate 8000 --channels 1 --format float", (8000, 1, "FLOAT", 8400, 46)),
        (
            "69 -o x.wav --hold 9 --set env1.hold=0.3 --set env1.t4=20",
            (48000, 2, "PCM_24", 974640, 69),
        ),
        ("69 -o x.wav --hold 9 --set env1.hold=0.3", (48000, 2, "PCM_24", 17040, 69)),
    ],
)
def test_note(arguments, expected):
    run(f"note {arguments} {SINE}")
    info = soundfile.info(arguments.split()[2])
    assert (info.samplerate, info.channels, info.subtype, info.frames) == expected[:4]
    audio = soundfile.read(info.name, always_2d=True)[0][: info.samplerate // 4, 0]
    assert pitch_hz(audio, rate=info.samplerate) == pytest.approx(hz(expected[4]), abs=0.05)


def test_raw_is_mono_at_44100_and_says_how_to_import_it():
    shape = " ".join(
        f"--set env1.{pair}"
        for pair in ["t1=0.3", "l1=90", "t2=0.5", "l2=60", "t3=1", "l3=40", "hold=3", "t4=2"]
    )
    assert "44100 Hz" in run(f"note 69 -o x.raw {SINE} {shape}").stdout
    audio = np.fromfile("x.raw", "<i2") / 32768
    assert len(audio) == 299_880
    assert np.abs(audio[100_000:200_000]).max() == pytest.approx(0.4 * 10 ** (-12 / 20), rel=1e-3)


def test_render_starts_at_zero_ignores_programs_and_lifts_keys_and_pedals_at_the_end():
    write_song(
        mido.Message("program_change", program=30),
        cc(64, 127),
        note("on", 480),
        mido.MetaMessage("end_of_track", time=960),
    )
    run(f"render song.mid -o x.wav --patch init {SINE}")
    audio = soundfile.read("x.wav")[0][:, 0]
    assert len(audio) == 48000 * 1.55 and not audio[:24001].any()
    assert np.abs(audio[40000:70000]).max() == pytest.approx(
        10 ** (-12 / 20) / np.sqrt(2), rel=1e-3
    )


def test_render_runs_until_the_tail_has_died_or_its_cap():
    write_song(note("on"), note("off", 96))
    run("render song.mid -o free.wav --patch init --set reverb.mix=0.5")
    run("render song.mid -o capped.wav --patch init --set reverb.mix=0.5 --tail 0.5")
    free = soundfile.read("free.wav")[0]
    assert 2 < len(free) / 48000 < 5 and np.abs(free[-4800:]).max() < 1e-5
    assert soundfile.info("capped.wav").frames == 28800


def test_without_a_patch_programs_choose_the_sounds():
    write_song(
        note("on"),
        note("off", 480),
        mido.Message("program_change", program=80, time=4320),
        note("on"),
        note("off", 480),
    )
    run("render song.mid -o x.wav --set amp.pan=-1 --set reverb.mix=0 --set delay.mix=0")
    audio = soundfile.read("x.wav")[0]
    first, second = audio[:24000, 0], audio[240000:264000, 0]
    assert min(rms(first), rms(second)) > 10 * rms(audio[:, 1]) and rms(first - second) > 0.3 * rms(
        first
    )


@needs_posix
def test_an_interrupted_render_leaves_the_old_file():
    write_song(note("on"), note("off", 960 * 7200))
    Path("x.flac").write_bytes(b"precious")
    with subprocess.Popen(
        command("render song.mid -o x.flac --patch init"), stderr=subprocess.PIPE, text=True
    ) as render:
        assert render.stderr.readline().startswith("rendering")
        render.send_signal(signal.SIGTERM)
        wait_for(lambda: render.poll() is not None)
    assert render.returncode == 130
    assert {path.name for path in Path().iterdir()} == {"song.mid", "x.flac"}
    assert Path("x.flac").read_bytes() == b"precious"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("note H9 -o x.wav", "H9"),
        ("note 60 -o x.wma", ".flac"),
        ("note 60 -o missing/x.wav", "missing"),
        ("note 60 -o x.wav --set filter.q", "KEY=VALUE"),
        ("note 60 -o x.wav --set filter.q=99", "0.5 to 20"),
        ("note 60 -o x.wav --set filtr.q=1", 'did you mean "filter.q"'),
        ("note 60 -o x.wav --hold nan", "from 0 to"),
        ("note 60 -o x.wav --rate 1", "8000"),
        ("note 60 -o x.wav --patch bad.toml", "bad.toml"),
        ("note 60 -o x.wav --patch \x1b[31mred", "\\x1b[31mred"),
        ("note 60 -o x.wav --scl bad.toml", "bad.toml"),
        ("render bad.toml -o x.wav", "bad.toml"),
        ("render nothing.mid -o x.wav", "nothing.mid"),
        ("play --device none --record x.mp3", ".flac"),
        ("play --device none --file bad.toml", "bad.toml"),
        ("pley", "pley"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(line, message):
    Path("bad.toml").write_text("[filter]\ncutof_hz = 3\n")
    (said,) = run(line, status=2).stderr.splitlines()
    assert said.startswith("error: ") and message in said and "\x1b" not in said
    assert [path.name for path in Path().iterdir()] == ["bad.toml"]


def test_a_failure_of_the_system_gets_status_1():
    if not Path("/dev/full").exists():
        pytest.skip("there is no /dev/full")
    Path("full.wav").symlink_to("/dev/full")
    assert "No space left" in run("note 60 -o full.wav", status=1).stderr


def test_the_lists():
    rows = json.loads(run("params --json").stdout)
    assert [row["name"] for row in rows] == list(parameters())
    assert all(
        {"unit", "default"} < row.keys() and row.get("min", 0) < row.get("max", 1) for row in rows
    )
    sounds = json.loads(run("patches --json").stdout)
    assert sounds[0]["name"] == "init" and sounds[0].keys() == {"name", "category", "description"}
    assert "filter.cutoff_hz" in run("params").stdout and "sawtooth" in run("patches").stdout
    assert "MIDI inputs" in run("devices").stdout


def test_demo():
    run("demo -o x.wav")
    audio, rate = soundfile.read("x.wav")
    assert 25 < len(audio) / rate < 45 and rms(audio) > 0.03


def test_the_parameter_reference_is_up_to_date():
    assert (ROOT / "docs" / "parameters.md").read_text("utf-8") == as_markdown(), "run `make docs`"


@pytest.mark.skipif(not CORPUS.exists(), reason="the public test files are not here")
def test_every_public_scale_file_plays_its_eight_notes():
    files = [path for path in CORPUS.glob("*.mid") if b"C-Major scale" in path.read_bytes()]
    assert len(files) > 8
    for path in (path for path in files if "velocity" not in path.name):
        run(f"render {path} -o x.wav --patch init {SINE}")
        audio = soundfile.read("x.wav")[0][:, 0]
        heard = [pitch_hz(audio[n * 24000 + 6000 :][:12000], rate=48000) for n in range(8)]
        assert heard == pytest.approx(hz(np.array([60, 62, 64, 65, 67, 69, 71, 72])), abs=0.5), (
            path.name
        )
