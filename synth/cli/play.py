import contextlib
import functools
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from synth.cli.completion import complete_sound
from synth.cli.options import FILE, Seconds, SoundOptions, sound_options
from synth.cli.output import announce, say
from synth.cli.performance import Performance
from synth.cli.remotes import Remotes
from synth.formats.libraries.progress import watching_loads
from synth.patch.table.master import CLOCKS, MASTER

if TYPE_CHECKING:
    from synth import Live, Synth
    from synth.editing.model import Model

_LONGEST_TAIL_S, _REMEMBER_EVERY_S = 15.0, 0.25
_PORT = click.IntRange(0, 65535)


@click.command()
@click.argument("patch", required=False, shell_complete=complete_sound)
@click.option(
    "--device",
    metavar="NAME|INDEX|none",
    help="The audio output, or jack-direct; none is a silent clock.",
)
@click.option(
    "--midi",
    multiple=True,
    metavar="NAME",
    help="Listen only on inputs with this in their names. Repeatable.",
)
@click.option(
    "--invert-pedal",
    multiple=True,
    metavar="NAME",
    help="Turn round the sustain pedal of inputs with this in their names. Repeatable.",
)
@click.option(
    "--file",
    "song",
    type=FILE,
    metavar="SONG.mid",
    help="Play a MIDI file too: in General MIDI, unless PATCH is given.",
)
@click.option("--loop", is_flag=True, help="Play the song again and again.")
@click.option(
    "--set-list",
    type=FILE,
    metavar="FILE",
    help="The sounds that program changes step through, all loaded beforehand.",
)
@click.option(
    "--clock",
    type=click.Choice(CLOCKS, False),
    default="midi",
    show_default=True,
    help="What the tempo follows: MIDI clock and songs, nothing, or JACK's transport.",
)
@click.option(
    "--block",
    type=click.IntRange(16, 8192),
    metavar="N",
    help="Frames a block, 128 at first: fewer for less latency, more for safety.",
)
@click.option("--seconds", type=Seconds(1e9), metavar="S", help="Stop after this long.")
@click.option("--record", type=FILE, metavar="FILE", help="Record to a .wav, .flac or .raw file.")
@click.option("--record-midi", type=FILE, metavar="FILE", help="Record the playing to a MIDI file.")
@click.option(
    "--reconnect", is_flag=True, help="Wait for an output that is away, as the panel always does."
)
@click.option("--fresh", is_flag=True, help="Leave the panel's remembered settings alone.")
@click.option(
    "--resume", is_flag=True, help="Start where it was left, and remember that, as the panel does."
)
@click.option(
    "--no-panel", is_flag=True, help="One quiet status line, in place of the front panel."
)
@click.option("--web", type=_PORT, metavar="PORT", help="Serve the panel as a page for a browser.")
@click.option(
    "--open", "opens_page", is_flag=True, help="Open that page in this computer's browser."
)
@click.option("--osc", type=_PORT, metavar="PORT", help="Take OSC messages on this UDP port.")
@click.option(
    "--listen",
    default="127.0.0.1",
    show_default=True,
    metavar="ADDRESS",
    help="Where the page and OSC listen. 0.0.0.0 lets a tablet on the network in.",
)
@sound_options(default_voices=64)
def play(
    patch: str | None,
    device: str | None,
    midi: tuple[str, ...],
    invert_pedal: tuple[str, ...],
    song: Path | None,
    loop: bool,
    set_list: Path | None,
    clock: str,
    block: int | None,
    seconds: float | None,
    record: Path | None,
    record_midi: Path | None,
    reconnect: bool,
    fresh: bool,
    resume: bool,
    no_panel: bool,
    web: int | None,
    opens_page: bool,
    osc: int | None,
    listen: str,
    options: SoundOptions,
) -> None:
    """Play live. PATCH is a factory name, gm, or a patch, setup, SoundFont, SFZ or MIDI file."""
    from synth.editing.opening import Opening

    patch, song = _sound_and_song(patch, song)
    if options.soundfont and not (patch or song or set_list):
        patch = "gm"
    if loop and not song:
        raise click.UsageError("--loop needs a song: give one with --file")
    has_panel = not no_panel and sys.stdin.isatty() and sys.stdout.isatty()
    if opens_page and web is None:
        raise click.UsageError("--open needs a page: give its port with --web")
    remotes = click.get_current_context().with_resource(Remotes(web, osc, listen))
    has_view = has_panel or web is not None
    has_model = has_view or resume or osc is not None
    opening = Opening(has_view or resume, fresh)
    keep_warnings = opening.notices.noting_warnings if has_panel else contextlib.nullcontext
    if not has_panel:
        opening.notices.echo = lambda notice: say("warning: " * notice.is_trouble + notice.text)
    named = {name: getattr(options, name) for name in (*MASTER, "tempo_bpm")}
    given = {name: value for name, value in named.items() if value is not None}
    with keep_warnings():
        synth = opening.make_synth(
            options.make_synth, patch, song, set_list, bool(options.assignments), given
        )
        synth.clock = clock
        if song:
            synth.play_file(song, at=0, backing=opening.is_backing)
            assert synth.transport
            synth.transport.loop = loop
    song_end_s = synth.transport.length_s if song and synth.transport and not loop else math.inf
    end_s = math.inf if seconds is None else seconds

    def is_done() -> bool:
        if seconds is not None or has_model:
            return synth.time_s >= end_s
        past_song_s = synth.time_s - song_end_s
        return past_song_s > _LONGEST_TAIL_S or (past_song_s > 0 and synth.is_silent)

    start = functools.partial(
        synth.play,
        channels=options.channels,
        record=record,
        record_midi=record_midi,
        format=options.format,
        reconnect=reconnect or has_view,
    )
    with Performance() as performance:
        with keep_warnings():
            live = opening.connect(start, device, block, midi, invert_pedal)
        with live:
            takes = live.recording
            with contextlib.ExitStack() as views:
                if has_model:
                    with keep_warnings():
                        model = opening.model(live)
                        if not has_panel:  # which closes the model itself
                            views.callback(model.close)
                        views.enter_context(remotes.serving(model, opens_page))
                announce(_ready_line(opening.name, synth, live))
                if has_panel:
                    from synth.panel.launch import run_panel

                    with watching_loads(None):  # The panel shows its own progress.
                        lines = run_panel(
                            model,
                            lambda: performance.is_told_to_stop or is_done(),
                            remotes.page_lines,
                        )
                    for line in lines:
                        announce(line)
                elif has_model:
                    with model.notices.listening():
                        performance.wait(
                            synth, live, is_done, True, _in_place_of_panel(model), end_s
                        )
                else:
                    performance.wait(synth, live, is_done, shows_status=True, end_s=end_s)
            takes = list(dict.fromkeys(takes + live.stop_recording()))
    for take in takes:
        announce(f"recorded {take}")
    if record:
        options.explain_raw(synth, record)
    performance.raise_failure(live)


def _ready_line(name: str, synth: "Synth", live: "Live") -> str:
    return (
        f"ready: {name} {'waiting for' if live.is_waiting else 'on'} {live.device},"
        f" {synth.sample_rate} Hz, block {live.block}, latency {live.latency_s * 1000:.1f} ms;"
        f" MIDI: {', '.join(live.midi_inputs) or 'waiting for a keyboard'}"
    )


def _in_place_of_panel(model: "Model") -> Callable[[float], None]:
    """Gives a pause, in which this thread does the model's work."""
    due_s = 0.0

    def pause(pause_s: float) -> None:
        nonlocal due_s
        model.jobs.run(pause_s)
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _REMEMBER_EVERY_S
            model.follow()
            model.keep_what_is_due()

    return pause


def _sound_and_song(patch: str | None, song: Path | None) -> tuple[str | None, Path | None]:
    from synth.editing.files import SONG_SUFFIXES, dropped_path

    patch = patch and dropped_path(patch)
    if not (patch and patch.lower().endswith(SONG_SUFFIXES)):
        return patch, song and Path(dropped_path(str(song)))
    if song:
        raise click.UsageError(f"{patch} and {song} are both songs; give one")
    return None, Path(patch)
