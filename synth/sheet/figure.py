"""A patch's sheet: one picture of what a sound is made of, and of a note played on it."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from synth import Part, Patch, Setup, Synth, SynthError
from synth.editing.sound.controls import PARAMETERS
from synth.editing.sound.parts import Zone, parts_of, zones_of
from synth.errors import plain
from synth.formats.files import write_bytes
from synth.patch.notes import note_name
from synth.patch.setup import Sound
from synth.patch.table.modulators import MACRO_NAMES
from synth.sheet import curves, palette
from synth.sheet.curves import HIGHEST_HZ, LOWEST_HZ, Curve, decibels

_RATE = 48000
_MIDDLE_C, _VELOCITY = 60, 100
_SHORTEST_HOLD_S, _LONGEST_HOLD_S, _LONGEST_TAIL_S = 1.5, 6.0, 4.0
_SPECTRUM_FRAMES, _SPECTROGRAM_FRAMES, _SPECTROGRAM_COLUMNS = 8192, 2048, 500
_RANGE_DB = 90
_FORMATS = (".png", ".svg", ".pdf")
_FREQUENCY_TICKS = {20: "20", 100: "100", 1000: "1k", 10000: "10k"}
_ENVELOPE_COLOURS = {"env1": palette.GREEN, "env2": palette.AMBER, "env3": palette.VIOLET}
_LFO_COLOURS = {
    "lfo1": palette.VIOLET, "lfo2": palette.BLUE, "lfo3": palette.PINK, "lfo4": palette.CORAL,
}  # fmt: skip
_LFO_POINTS, _LFO_SPACING, _TEMPO_BPM = 800, 3.2, 120
_SMALL_LEGEND: dict[str, Any] = {"fontsize": 8, "handlelength": 1, "columnspacing": 0.8}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False, "text.usetex": False, "font.size": 10, "text.color": palette.TEXT,
    "figure.facecolor": palette.SURFACE, "savefig.facecolor": palette.SURFACE,
    "axes.facecolor": palette.DISPLAY, "axes.edgecolor": palette.TRACK,
    "axes.labelcolor": palette.LABEL, "axes.titlelocation": "left", "axes.titlesize": 11,
    "xtick.color": palette.LABEL, "ytick.color": palette.LABEL, "axes.grid": True,
    "grid.color": palette.RAISED, "legend.frameon": False, "lines.linewidth": 1.5,
}  # fmt: skip


@dataclass(frozen=True)
class PlayedNote:
    """The note that the sheet is drawn from."""

    part: Part
    patch: Patch
    key: int
    held_s: float
    audio: Curve

    @property
    def loudest_frame(self) -> int:
        block = _RATE // 50
        blocks = self.audio[: len(self.audio) // block * block].reshape(-1, block)
        return int(np.argmax(np.square(blocks).sum(axis=1))) * block

    def excerpt(self, frames: int) -> Curve:
        start = min(self.loudest_frame, len(self.audio) - frames)
        return self.audio[start : start + frames]


def draw_sheet(patch: str, output: Path) -> None:
    """Draw a patch or a setup. A file that is already there is replaced only by a whole picture."""
    if output.suffix.lower() not in _FORMATS:
        raise SynthError(f"{output}: a sheet's file must end in one of {', '.join(_FORMATS)}")
    synth = Synth(patch, _RATE)
    sound, picture = synth.patch, io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script the font lacks
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        figure = sheet_figure(sound, play_note(synth))
        figure.savefig(picture, format=output.suffix[1:].lower(), dpi=100)
    write_bytes(output, picture.getvalue())


def play_note(synth: Synth) -> PlayedNote:
    """Middle C, or the nearest key that one of the sound's parts plays."""

    def nearest(zone: tuple[int, int], wanted: int) -> int:
        return max(zone[0], min(wanted, zone[1]))

    def distance(zone: Zone) -> float:
        is_reached = zone.keys[0] <= zone.keys[1] and zone.velocities[0] <= zone.velocities[1]
        return abs(nearest(zone.keys, _MIDDLE_C) - _MIDDLE_C) if is_reached else math.inf

    sound = synth.patch
    zone, part = min(
        zip(zones_of(sound), parts_of(sound), strict=True), key=lambda each: distance(each[0])
    )
    patch, key, channel = part.patch, nearest(zone.keys, _MIDDLE_C), (zone.channel or 1) - 1
    assert isinstance(patch, Patch)
    rise_s = curves.number(patch, "env1.t1") + curves.number(patch, "env1.t2")
    held_s = round(max(_SHORTEST_HOLD_S, min(rise_s + 0.5, _LONGEST_HOLD_S)), 1)
    synth.note_on(key, nearest(zone.velocities, _VELOCITY), channel)
    blocks = [synth.render(round(held_s * _RATE))]
    synth.note_off(key, channel)
    while not synth.is_silent and synth.time_s < held_s + _LONGEST_TAIL_S:
        blocks.append(synth.render(_RATE // 10))
    return PlayedNote(
        part, patch, key, held_s, np.concatenate(blocks).mean(axis=1, dtype=np.float64)
    )


def sheet_figure(sound: Sound, note: PlayedNote) -> Figure:
    figure = Figure(figsize=(12, 9))
    grid = figure.add_gridspec(
        3, 6, left=0.065, right=0.975, top=0.83, bottom=0.06, hspace=0.5, wspace=0.8
    )
    name = plain(sound.name)
    figure.text(0.065, 0.945, _cut(name, 50), size=22, weight="bold", color=palette.AMBER)
    figure.text(0.975, 0.95, _cut(plain(sound.category), 24), color=palette.LABEL, ha="right")
    about = plain(sound.description)
    if isinstance(sound, Setup):
        about = f"{about} The settings shown are those of {plain(note.patch.name)}."
    figure.text(
        0.065, 0.93, textwrap.fill(about.strip(), 140, max_lines=2, placeholder="…"), va="top"
    )
    figure.text(0.065, 0.875, _macros(note.patch), color=palette.PINK)
    _waveform(figure.add_subplot(grid[0, :3]), note)
    _spectrum(figure.add_subplot(grid[0, 3:]), note)
    _envelopes(figure.add_subplot(grid[1, :3]), note)
    _filter(figure.add_subplot(grid[1, 3:]), note.patch)
    lfos = _roles(note.patch, _LFO_COLOURS)
    _spectrogram(figure.add_subplot(grid[2, :4] if lfos else grid[2, :]), note)
    if lfos:
        _lfos(figure.add_subplot(grid[2, 4:]), note.patch, lfos)
    return figure


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _shown(patch: Patch, key: str) -> str:
    return PARAMETERS[key].format(patch[key])


def _roles(patch: Patch, sources: Iterable[str]) -> dict[str, str]:
    """The first target of each of the sources that has one."""
    return {
        source: routing.target
        for source in sources
        for routing in reversed(patch.routings)
        if source in (routing.source, routing.via)
    }


def _macros(patch: Patch) -> str:
    roles = _roles(patch, MACRO_NAMES)
    return "      ".join(
        f"Macro {number}: {_cut(plain(name), 22)}"
        for number, macro in enumerate(MACRO_NAMES, 1)
        if (name := patch[f"{macro}.name"] or roles.get(macro))
    )


def _lfos(axes: Axes, patch: Patch, roles: dict[str, str]) -> None:
    """One above another, each on a time scale of its own."""
    for row, (lfo, role) in enumerate(roles.items()):
        levels = curves.lfo_curve(patch, lfo, _LFO_POINTS, _TEMPO_BPM).levels
        axes.plot(levels - row * _LFO_SPACING, color=_LFO_COLOURS[lfo], linewidth=1.2)
        speed = f"{lfo}.rate_hz" if patch[f"{lfo}.sync"] == "off" else f"{lfo}.sync"
        label = f"{lfo}, {_shown(patch, speed)}: {role}"
        axes.text(8, 1.2 - row * _LFO_SPACING, label, color=_LFO_COLOURS[lfo], size=8)
    lowest = -1.2 - (len(roles) - 1) * _LFO_SPACING
    axes.set(title="LFOs", xticks=[], yticks=[], xmargin=0, ylim=(lowest, 2.2))


def _waveform(axes: Axes, note: PlayedNote) -> None:
    pitch = note.key + note.part.transpose + curves.number(note.patch, "voice.semitones")
    pitch_hz = max(40, min(440 * 2 ** ((pitch - 69) / 12), 2000))
    wave = note.excerpt(round(4 * _RATE / pitch_hz))
    axes.plot(np.arange(len(wave)) * 1000 / _RATE, wave, color=palette.AMBER)
    axes.set(title=f"Waveform of {note_name(note.key)}, at its loudest", xlabel="ms", xmargin=0)


def _spectrum(axes: Axes, note: PlayedNote) -> None:
    window = np.blackman(_SPECTRUM_FRAMES)
    spectrum = np.fft.rfft(note.excerpt(_SPECTRUM_FRAMES) * window) * 2 / window.sum()
    frequencies_hz = np.fft.rfftfreq(_SPECTRUM_FRAMES, 1 / _RATE)
    axes.plot(frequencies_hz[1:], decibels(np.abs(spectrum[1:])), color=palette.BLUE, linewidth=0.9)
    axes.set(title="Spectrum", ylabel="dBFS", ylim=(-120, 0))
    _against_frequency(axes)


def _filter(axes: Axes, patch: Patch) -> None:
    frequencies_hz = np.geomspace(LOWEST_HZ, HIGHEST_HZ, 1000)
    response_db = curves.filter_response_db(patch, frequencies_hz, _RATE)
    axes.plot(frequencies_hz, response_db, color=palette.CYAN)
    axes.fill_between(frequencies_hz, response_db, -200, color=palette.CYAN, alpha=0.12)
    filters = [
        f"{patch[f'{each}.type']} at {_shown(patch, f'{each}.cutoff_hz')}"
        for each in curves.filters_in_use(patch)
    ]
    joint = " beside " if patch["filter2.routing"] == "parallel" else " into "
    title = f"Filter: {joint.join(filters) or 'off'}"
    if filters and any(routing.target.startswith("filter") for routing in patch.routings):
        axes.text(0.02, 0.05, "before modulation", transform=axes.transAxes, size=8)
    if any(patch[f"eq.{band}_db"] for band in ("low", "mid", "high")):
        eq_db = curves.eq_response_db(patch, frequencies_hz)
        axes.plot(frequencies_hz, eq_db, color=palette.PINK, linestyle="--", label="EQ")
        axes.legend(loc="upper right", **_SMALL_LEGEND | {"handlelength": 2})
    axes.set(title=title, ylabel="dB", ylim=(-60, 30))
    _against_frequency(axes)


def _against_frequency(axes: Axes) -> None:
    axes.set(xscale="log", xlim=(LOWEST_HZ, HIGHEST_HZ), xlabel="Hz")
    axes.set_xticks(list(_FREQUENCY_TICKS), list(_FREQUENCY_TICKS.values()))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _envelopes(axes: Axes, note: PlayedNote) -> None:
    patch = note.patch
    roles = _roles(patch, _ENVELOPE_COLOURS) | {"env1": "amplifier"}

    def settling_s(envelope: str) -> float:
        return sum(curves.number(patch, f"{envelope}.{stage}") for stage in ("t1", "t2", "t3"))

    key_up_s = max(map(settling_s, roles)) * 1.15 + 0.2  # late enough to show every stage
    for envelope, role in sorted(roles.items()):
        stages = curves.envelope_stages(patch, envelope, key_up_s - settling_s(envelope))
        times_s, levels = curves.join_stages(stages, [stage.seconds for stage in stages])
        axes.plot(times_s, levels, color=_ENVELOPE_COLOURS[envelope], label=f"{envelope}: {role}")
    axes.legend(loc="lower right", bbox_to_anchor=(1.02, 0.98), ncols=3, **_SMALL_LEGEND)
    axes.set(title="Envelopes", xlabel="s", ylabel="%", xmargin=0.01)


def _spectrogram(axes: Axes, note: PlayedNote) -> None:
    padded = np.pad(note.audio, _SPECTROGRAM_FRAMES // 2)
    last = len(note.audio) - _SPECTROGRAM_FRAMES // 2  # a tail that is cut off would show a click
    starts = np.linspace(0, last, _SPECTROGRAM_COLUMNS).astype(int)
    slices = padded[starts[:, None] + np.arange(_SPECTROGRAM_FRAMES)]
    spectra_db = decibels(np.abs(np.fft.rfft(slices * np.blackman(_SPECTROGRAM_FRAMES))))
    octaves = np.linspace(np.log2(50), np.log2(HIGHEST_HZ), 400)
    bins = 2**octaves * _SPECTROGRAM_FRAMES / _RATE
    image = np.array([np.interp(bins, np.arange(len(each)), each) for each in spectra_db]).T
    top_db = max(image.max(), -20)
    extent = (0, last / _RATE, octaves[0], octaves[-1])
    axes.imshow(
        image, "magma", aspect="auto", origin="lower", extent=extent,
        vmin=top_db - _RANGE_DB, vmax=top_db,
    )  # fmt: skip
    ticks = {np.log2(hz): label for hz, label in _FREQUENCY_TICKS.items() if hz > 50}
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.axvline(note.held_s, color=palette.LABEL, linewidth=0.8, linestyle=":")
    axes.grid(False)
    title = f"Spectrogram of {note_name(note.key)}, held for {note.held_s:g} s"
    axes.set(title=title, xlabel="s", ylabel="Hz")
