"""`synth render` of several songs, on two processes against one."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mido

from benchmarks.work import Rows

SONGS, BEATS, RUNS = 8, 60, 2


def _write_song(path: Path, seed: int) -> None:
    """Half a minute of chords, on eight General MIDI programs."""
    chance, song = random.Random(seed), mido.MidiFile()
    for channel in range(8):
        track = song.add_track()
        track.append(mido.Message("program_change", channel=channel, program=11 * channel))
        for key in chance.choices(range(40, 80), k=BEATS):
            track.append(mido.Message("note_on", channel=channel, note=key))
            track.append(mido.Message("note_off", channel=channel, note=key, time=480))
    song.save(path)


def _render_s(songs: list[Path], jobs: int) -> float:
    command = ["render", *songs, "-o", songs[0].parent, "--jobs", jobs]
    start_s = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "synth", *map(str, command)], check=True, capture_output=True
    )
    return time.monotonic() - start_s


def rows() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        songs = [Path(folder, f"{seed}.mid") for seed in range(SONGS)]
        for seed, path in enumerate(songs):
            _write_song(path, seed)
        one_s, two_s = (min(_render_s(songs, jobs) for _ in range(RUNS)) for jobs in (1, 2))
    result = f"{one_s / two_s:.2f}x ({two_s:.1f} s against {one_s:.1f} s)"
    yield f"{SONGS} songs of 30 s, `--jobs 2` against `--jobs 1`", result, "at least 1.5x"
