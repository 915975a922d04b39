"""The OpenMSX songs in General MIDI, beside FluidSynth: speed, level, and agreement.

Needs Debian's openttd-openmsx, fluidsynth and fluid-soundfont-gm. Each time is that of a whole
process that writes a 48 kHz WAV file, with every other setting at its default.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from benchmarks.loudness import LIMITER_THRESHOLD, RATE, integrated_lufs
from synth import Synth

SONGS = sorted(Path("/usr/share/games/openttd/baseset/openmsx").absolute().glob("*.mid"))
SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")

_ANALYSIS_RATE = RATE // 4
_CHROMA_WINDOW, _CHROMA_HOP = 4096, 1200
_ONSET_WINDOW, _ONSET_HOP = 512, 120
_LIMITER_STRETCH = RATE // 100
_LONGEST_RELEASE_S = 15


@dataclass
class Features:
    chroma: np.ndarray
    onsets: np.ndarray


@dataclass
class Comparison:
    name: str
    length_s: float
    our_s: float
    one_core_s: float
    their_s: float
    lufs: float
    limited_share: float
    hung_voices: int
    ours: Features
    theirs: Features


def has_fluidsynth():
    return shutil.which("fluidsynth") is not None and SOUNDFONT.exists()


def our_command(song, output):
    return [sys.executable, "-m", "synth", "render", song, "-o", output]


def fluidsynth_command(song, output):
    return ["fluidsynth", "-niq", "-r", str(RATE), "-F", output, SOUNDFONT, song]


def run_timed(command, song):
    """The seconds that a renderer's process takes, and its audio."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "song.wav"
        start = time.perf_counter()
        subprocess.run(command(song, output), check=True, capture_output=True)
        return time.perf_counter() - start, soundfile.read(output, dtype="float32")[0]


def limited_share(audio):
    """The share of 10 ms stretches that hold a sample above the limiter's threshold."""
    whole = len(audio) // _LIMITER_STRETCH * _LIMITER_STRETCH
    peaks = np.abs(audio[:whole]).reshape(-1, 2 * _LIMITER_STRETCH).max(axis=1)
    return np.mean(peaks > LIMITER_THRESHOLD)


def play_out(song):
    """The song's length, and the voices that still sound long after it."""
    synth = Synth("gm", sample_rate=8000, voices=256)
    length_s = synth.play_file(song)
    synth.render(round((length_s + _LONGEST_RELEASE_S) * synth.sample_rate))
    return length_s, synth.active_voices


def _magnitudes(mono, window, hop):
    frames = np.lib.stride_tricks.sliding_window_view(mono, window)[::hop]
    return np.abs(np.fft.rfft(frames * np.hanning(window).astype(np.float32)))


def _chromagram(mono):
    """Each 100 ms, how far each pitch class stands out from the twelve, as a unit vector."""
    hz = np.fft.rfftfreq(_CHROMA_WINDOW, 1 / _ANALYSIS_RATE)
    is_pitched = (hz > 80) & (hz < 2500)
    pitch_classes = np.round(12 * np.log2(hz[is_pitched] / 440)) % 12
    power = _magnitudes(mono, _CHROMA_WINDOW, _CHROMA_HOP)[:, is_pitched] ** 2
    chroma = np.sqrt(power @ (pitch_classes[:, None] == np.arange(12)))
    chroma -= chroma.mean(axis=1, keepdims=True)
    return chroma / (np.linalg.norm(chroma, axis=1, keepdims=True) + 1e-3)


def _onset_strength(mono):
    """Each 10 ms, the rise of the log spectrum."""
    spectra = np.log1p(_magnitudes(mono, _ONSET_WINDOW, _ONSET_HOP))
    return np.maximum(np.diff(spectra, axis=0), 0).sum(axis=1)


def features(audio):
    mono = signal.resample_poly(audio.mean(axis=1), 1, RATE // _ANALYSIS_RATE)
    mono /= mono.std()
    return Features(_chromagram(mono), _onset_strength(mono))


def _correlation(first, second):
    length = min(len(first), len(second))
    return np.corrcoef(first[:length].ravel(), second[:length].ravel())[0, 1]


def agreement(ours, theirs):
    """The correlations of the chromagrams and of the onsets: 1 is alike, 0 unrelated."""
    return _correlation(ours.chroma, theirs.chroma), _correlation(ours.onsets, theirs.onsets)


def compare(song):
    length_s, hung_voices = play_out(song)  # First, so that no timed run has to compile.
    our_s, ours = run_timed(our_command, song)
    one_core_s, _ = run_timed(lambda *files: [*our_command(*files), "--jobs", "1"], song)
    their_s, theirs = run_timed(fluidsynth_command, song)
    levels = integrated_lufs(ours), limited_share(ours)
    return Comparison(
        song.stem,
        length_s,
        our_s,
        one_core_s,
        their_s,
        *levels,
        hung_voices,
        features(ours),
        features(theirs),
    )


def _spread(values, style, unit=""):
    low, middle, high = np.percentile(values, [0, 50, 100])
    return f"median {middle:{style}}{unit}, from {low:{style}} to {high:{style}}"


def summarize(songs):
    ratios = [song.their_s / song.our_s for song in songs]
    on_one_core = [song.their_s / song.one_core_s for song in songs]
    our_speeds = [song.length_s / song.our_s for song in songs]
    their_speeds = [song.length_s / song.their_s for song in songs]
    matched = np.array([agreement(song.ours, song.theirs) for song in songs])
    others = songs[1:] + songs[:1]
    mismatched = np.array(
        [agreement(song.ours, other.theirs) for song, other in zip(songs, others, strict=True)]
    )
    return [
        ("Songs: speed, in multiples of real time", _spread(our_speeds, ".0f", "x"), ""),
        ("Songs: FluidSynth's speed", _spread(their_speeds, ".0f", "x"), ""),
        ("Songs: against FluidSynth", _spread(ratios, ".2f", "x"), "2.5x, and all over 1"),
        ("... with --jobs 1", _spread(on_one_core, ".2f", "x"), ""),
        ("Songs: loudness", _spread([song.lufs for song in songs], ".1f", " LUFS"), ""),
        ("Songs: time in the limiter", _spread([s.limited_share for s in songs], ".2%"), "rare"),
        ("Songs: hung notes", str(sum(song.hung_voices for song in songs)), "0"),
        ("Songs: chromagram against FluidSynth's", _spread(matched[:, 0], ".2f"), "above control"),
        ("Songs: control, against another song's", _spread(mismatched[:, 0], ".2f"), ""),
        ("Songs: onsets against FluidSynth's", _spread(matched[:, 1], ".2f"), "above control"),
        ("Songs: control, against another song's onsets", _spread(mismatched[:, 1], ".2f"), ""),
    ]


def rows():
    if not (SONGS and has_fluidsynth()):
        return [("Songs", "not run: needs openttd-openmsx, fluidsynth and fluid-soundfont-gm", "")]
    return summarize([compare(song) for song in SONGS])
