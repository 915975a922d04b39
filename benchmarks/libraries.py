"""SoundFonts beside FluidSynth, and SFZ beside sfizz: likeness, purity, speed and loading.

SYNTH_SFZ names a folder of SFZ instruments to compare.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np

import synth
from benchmarks import voices
from benchmarks.likeness import HOLD_S, TAIL_S, distance_db, picture
from benchmarks.peers import sfizz
from benchmarks.peers.soundfont import FLUID_R3, MUSESCORE, TIM_GM, SoundFont
from benchmarks.work import RATE, Rows
from tests.libraries import font, tone
from tests.measure import power_spectrum

NOTES = ((36, 100), (48, 60), (60, 100), (72, 120))
MOVES = ((1000, 3), (5000, -12), (10000, -12), (15000, -12), (15000, 12))
VOICES, ROUNDS = 256, 7
_START = """
import psutil, sys, time
start = time.perf_counter()
import synth
instrument = synth.Synth(sys.argv[1]); instrument.note_on(60); instrument.render(128)
print(time.perf_counter() - start, psutil.Process().memory_info().rss / 2**20)
"""


def _numbers(preset):
    return map(int, preset.name.rpartition("#")[2].split(":"))


def _distance(sound, play_theirs):
    """The mean over the notes that either plays."""
    instrument, distances = synth.Synth(sound, RATE), []
    instrument.volume_db = -24
    for key, velocity in NOTES:
        instrument.reset()
        instrument.note(key, velocity, HOLD_S)
        pair = instrument.render(round((HOLD_S + TAIL_S) * RATE)), play_theirs(key, velocity)
        if max(np.abs(each).max() for each in pair) > 1e-6:
            distances.append(distance_db(*(picture(each.mean(axis=1)) for each in pair)))
    return np.mean(distances) if distances else None


def _summary(name, distances):
    distances = {sound: each for sound, each in distances.items() if each is not None}
    far = sorted((sound for sound in distances if distances[sound] > 1.5), key=distances.get)
    within = f"{len(distances) - len(far)} of {len(distances)} within 1.5 dB"
    yield name, f"median {np.median(list(distances.values())):.2f} dB; {within}", "all"
    yield "... the others", ", ".join(f"{each} {distances[each]:.1f}" for each in far), ""


def _font_likeness(path):
    theirs, distances = SoundFont(path), {}
    for preset in synth.patches(path):
        theirs.select(0, *_numbers(preset))
        distances[preset.description] = _distance(
            preset.name, lambda key, velocity: theirs.note(0, key, velocity, HOLD_S, TAIL_S)
        )
    return _summary(path.name, distances)


def _sfz_likeness(folder):
    """Of the instruments that load without a warning, and leave nothing to chance."""
    distances = {}
    for path in sorted(
        Path(shutil.copytree(folder, "sfz", copy_function=shutil.copyfile)).rglob("*.sfz")
    ):
        path.parent.chmod(0o755)
        try:
            with warnings.catch_warnings(action="error", category=synth.SynthWarning):
                synth.Synth(path)
        except (synth.SynthError, synth.SynthWarning):
            continue
        if "random" not in path.name:
            distances[path.stem] = _distance(
                path,
                lambda key, velocity, path=path: sfizz.play(path, key, velocity, HOLD_S, TAIL_S),
            )
    return _summary("SFZ, beside sfizz", distances)


def _stray_db(play, hz, semitones):
    """All else below 20 kHz, against the tone at its own pitch."""
    frequencies, power = power_spectrum(play(60 + semitones)[:, 0], RATE)
    is_stray = (np.abs(frequencies - hz * 2 ** (semitones / 12)) > 30) & (frequencies < 20000)
    return 10 * np.log10(power[is_stray].sum() / power_spectrum(play(60)[:, 0], RATE)[1].sum())


def _purity():
    for hz, semitones in MOVES:
        path = font(samples=[(tone(hz, rate=44100, level=0.9), {"rate": 44100})])
        theirs = SoundFont(path)
        ours = _stray_db(lambda key, path=path: synth.render([(0, 2, key)], path), hz, semitones)
        other = _stray_db(lambda key, peer=theirs: peer.play(0, 0, key, 100, 2, 0), hz, semitones)
        target = "-70 dB" if hz * 2 ** (semitones / 12) > RATE / 2 else "-80 dB"
        yield (
            f"A 16-bit tone of {hz} Hz, moved {semitones:+}",
            f"{ours:.0f} dB; FluidSynth {other:.0f}",
            target,
        )


def _speed(name, path, program):
    """Keys from C2 to C7, on as many channels as it takes."""
    theirs, rounds = SoundFont(path), []
    for channel in range(16):
        theirs.select(channel, 0, program)
    for _ in range(ROUNDS):
        instrument, notes = synth.Synth(f"{path}#{program}", RATE, VOICES), []
        instrument.volume_db = -30
        while instrument.active_voices < VOICES - 1:
            notes.append((len(notes) // 61, 36 + len(notes) % 61))
            instrument.note_on(notes[-1][1], 100, notes[-1][0])
        instrument.render(RATE // 10)
        ours = voices.ns_per_frame(instrument, 128, 0.1) / instrument.active_voices
        cost, count = theirs.ns_per_frame(notes, 0.3)
        rounds.append((ours, cost / count))
    ours, other = np.min(rounds, axis=0)
    yield (
        f"{VOICES} voices of {name}",
        f"{ours:.1f} ns; FluidSynth {other:.1f}: {other / ours:.2f}x",
        "1.5x, or 3x",
    )


def _start(sound):
    command = [sys.executable, "-c", _START, str(sound)]
    return np.min(
        [np.array(subprocess.check_output(command).split(), float) for _ in range(9)], axis=0
    )


def _loading():
    usual = _start("poly-keys")
    for name, sound, target in [
        ("FluidR3's piano", FLUID_R3, "0.3 s"),
        ("FluidR3's standard kit", f"{FLUID_R3}#128:0", "0.3 s"),
        ("MuseScore's compressed piano", MUSESCORE, ""),
    ]:
        seconds, mebibytes = _start(sound) - usual
        yield (
            f"To the first sound of {name}, over poly-keys",
            f"{seconds:+.2f} s, {mebibytes:+.0f} MiB",
            target,
        )


def rows() -> Rows:
    folder = os.environ.get("SYNTH_SFZ") and Path(os.environ["SYNTH_SFZ"]).resolve()
    with tempfile.TemporaryDirectory() as work, chdir(work):
        yield from _loading()
        for name, program in [("piano", 0), ("organ", 19), ("strings", 48), ("synth bass", 38)]:
            yield from _speed(f"FluidR3's {name}", FLUID_R3, program)
        yield from _speed("TimGM6mb's flute", TIM_GM, 73)
        yield from _speed(
            "one sample over all keys", font(samples=[(tone(rate=44100), {"rate": 44100})]), 0
        )
        yield from _purity()
        for path in (FLUID_R3, TIM_GM, MUSESCORE):
            yield from _font_likeness(path)
        if folder:
            yield from _sfz_likeness(folder)
