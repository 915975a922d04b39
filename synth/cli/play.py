import math
import sys
from pathlib import Path

import click

from synth.cli.options import FILE, Seconds, SoundOptions, sound_options
from synth.cli.output import announce
from synth.cli.performance import Performance

ALL_ROUND_SOUND = "poly-keys"
_LONGEST_TAIL_S = 15.0


@click.command()
@click.argument("patch", required=False)
@click.option(
    "--device", metavar="NAME|INDEX|none", help="The audio output; none is a silent clock."
)
@click.option(
    "--midi",
    multiple=True,
    metavar="NAME",
    help="Listen only on inputs with this in their names. Repeatable.",
)
@click.option(
    "--file",
    "song",
    type=FILE,
    metavar="SONG.mid",
    help="Play a MIDI file too: in General MIDI, unless PATCH is given.",
)
@click.option(
    "--block",
    type=click.IntRange(16, 8192),
    default=128,
    metavar="N",
    show_default=True,
    help="Frames a block: fewer for less latency, more for safety.",
)
@click.option("--seconds", type=Seconds(1e9), metavar="S", help="Stop after this long.")
@click.option("--record", type=FILE, metavar="FILE", help="Record to a .wav, .flac or .raw file.")
@click.option("--record-midi", type=FILE, metavar="FILE", help="Record the playing to a MIDI file.")
@click.option(
    "--no-panel", is_flag=True, help="One quiet status line, in place of the front panel."
)
@click.option(
    "--reconnect", is_flag=True, help="Wait for an output that is lost, as the panel does."
)
@sound_options(default_voices=64)
def play(
    patch: str | None,
    device: str | None,
    midi: tuple[str, ...],
    song: Path | None,
    block: int,
    seconds: float | None,
    record: Path | None,
    record_midi: Path | None,
    no_panel: bool,
    reconnect: bool,
    options: SoundOptions,
) -> None:
    """Play live. PATCH is a factory name, a patch file, a setup file, or gm."""
    patch = patch or ("gm" if song else ALL_ROUND_SOUND)
    synth = options.make_synth(patch)
    has_panel = not no_panel and sys.stdin.isatty() and sys.stdout.isatty()
    song_end_s = synth.play_file(song, at=0) if song else math.inf
    end_s = math.inf if seconds is None else seconds

    def is_done() -> bool:
        if seconds is not None or has_panel:
            return synth.time_s >= end_s
        past_song_s = synth.time_s - song_end_s
        return past_song_s > _LONGEST_TAIL_S or (past_song_s > 0 and synth.is_silent)

    with Performance() as performance:
        live = synth.play(
            device,
            block,
            midi=midi or None,
            channels=options.channels,
            record=record,
            record_midi=record_midi,
            format=options.format,
            reconnect=reconnect or has_panel,
        )
        with live:
            takes = live.recording
            announce(
                f"ready: {patch} on {live.device},"
                f" {synth.sample_rate} Hz, block {block}, latency {live.latency_s * 1000:.1f} ms;"
                f" MIDI: {', '.join(live.midi_inputs) or 'waiting for a keyboard'}"
            )
            if has_panel:
                from synth.panel.launch import run_panel

                for line in run_panel(
                    synth, live, lambda: performance.is_told_to_stop or is_done()
                ):
                    announce(line)
            else:
                performance.wait(synth, live, is_done, shows_status=True)
            takes = list(dict.fromkeys(takes + live.stop_recording()))
    for take in takes:
        announce(f"recorded {take}")
    if record:
        options.explain_raw(synth, record)
    performance.raise_failure(live)
