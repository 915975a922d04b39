import functools
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from synth.cli.completion import complete_sound
from synth.cli.options import FILE, Seconds, SoundOptions, sound_options
from synth.cli.output import announce
from synth.cli.performance import Performance
from synth.errors import SynthError

if TYPE_CHECKING:
    from synth import Live, Synth
    from synth.editing.notices import Notices
    from synth.editing.settings import Memory, Settings

ALL_ROUND_SOUND = "poly-keys"
_LONGEST_TAIL_S = 15.0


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
    type=click.Choice(["midi", "internal"], False),
    default="midi",
    show_default=True,
    help="Whether the tempo follows MIDI clock and songs.",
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
    "--reconnect", is_flag=True, help="Wait for an output that is lost, as the panel always does."
)
@click.option("--fresh", is_flag=True, help="Leave the panel's remembered settings alone.")
@click.option(
    "--no-panel", is_flag=True, help="One quiet status line, in place of the front panel."
)
@sound_options(default_voices=64)
def play(
    patch: str | None,
    device: str | None,
    midi: tuple[str, ...],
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
    no_panel: bool,
    options: SoundOptions,
) -> None:
    """Play live. PATCH is a factory name, a patch or setup file, gm, or a MIDI file to play."""
    from synth import SetList
    from synth.editing.notices import Notices
    from synth.editing.set_lists import find_set_list
    from synth.editing.settings import Memory
    from synth.editing.sound.parts import GENERAL_MIDI

    patch, song = _sound_and_song(patch, song)
    if loop and not song:
        raise click.UsageError("--loop needs a song: give one with --file")
    has_panel = not no_panel and sys.stdin.isatty() and sys.stdout.isatty()
    notices = Notices()
    memory = Memory(notices, is_fresh=fresh or not has_panel)
    # With no sound named for it, a song leaves the player free to have another.
    is_backing = bool(song and not patch and (set_list or (has_panel and not options.assignments)))
    set_list = set_list and find_set_list(set_list)
    sounds = SetList.load(set_list) if set_list else None
    if not patch and sounds:
        patch = sounds.sounds[0]
    elif not patch and song and not is_backing:
        patch = GENERAL_MIDI
    synth, name = _make_synth(patch, options, memory.settings, notices)
    synth.clock, synth.set_list = clock, sounds
    if song:
        synth.play_file(song, at=0, backing=is_backing)
        assert synth.transport
        synth.transport.loop = loop
    song_end_s = synth.transport.length_s if synth.transport and not loop else math.inf
    end_s = math.inf if seconds is None else seconds

    def is_done() -> bool:
        if seconds is not None or has_panel:
            return synth.time_s >= end_s
        past_song_s = synth.time_s - song_end_s
        return past_song_s > _LONGEST_TAIL_S or (past_song_s > 0 and synth.is_silent)

    start = functools.partial(
        synth.play,
        channels=options.channels,
        record=record,
        record_midi=record_midi,
        format=options.format,
        reconnect=reconnect or has_panel,
    )
    with Performance() as performance:
        live, inputs = _connect(start, device, block, midi, memory, notices)
        with live:
            takes = live.recording
            announce(
                f"ready: {name} on {live.device}, {synth.sample_rate} Hz, block {live.block},"
                f" latency {live.latency_s * 1000:.1f} ms;"
                f" MIDI: {', '.join(live.midi_inputs) or 'waiting for a keyboard'}"
            )
            if has_panel:
                from synth.editing.model import Model, Opening
                from synth.panel.launch import run_panel

                is_resumed = not patch and not options.assignments and name == memory.settings.sound
                draft = memory.settings.draft if is_resumed else None
                is_general_midi = name.lower() == GENERAL_MIDI
                opening = Opening(is_general_midi, draft, inputs, set_list, song, is_backing)
                state = Model(synth, live, notices, memory, opening)
                for line in run_panel(state, lambda: performance.is_told_to_stop or is_done()):
                    announce(line)
            else:
                performance.wait(synth, live, is_done, shows_status=True)
            takes = list(dict.fromkeys(takes + live.stop_recording()))
    for take in takes:
        announce(f"recorded {take}")
    if record:
        options.explain_raw(synth, record)
    performance.raise_failure(live)


def _sound_and_song(patch: str | None, song: Path | None) -> tuple[str | None, Path | None]:
    from synth.editing.files import dropped_path
    from synth.editing.song import SONG_SUFFIXES

    patch = patch and dropped_path(patch)
    if not (patch and patch.lower().endswith(SONG_SUFFIXES)):
        return patch, song and Path(dropped_path(str(song)))
    if song:
        raise click.UsageError(f"{patch} and {song} are both songs; give one")
    return None, Path(patch)


def _make_synth(
    patch: str | None, options: SoundOptions, settings: "Settings", notices: "Notices"
) -> tuple["Synth", str]:
    """With the name of its sound. What the flags leave open is as it was last time."""
    from synth.editing.settings import REMEMBERED_MASTER
    from synth.editing.sound.parts import GENERAL_MIDI, read_sound

    last = None if patch else settings.sound
    if last and last != GENERAL_MIDI and read_sound(last) is None:
        notices.warn(f"the last sound, {last}, cannot be read any more")
        last = None
    name = patch or last or ALL_ROUND_SOUND
    synth = options.make_synth(name)
    for control in REMEMBERED_MASTER:
        if getattr(options, control) is None:
            setattr(synth, control, getattr(settings, control))
    return synth, name


def _connect(
    start: Callable[..., "Live"],
    device: str | None,
    block: int | None,
    midi: tuple[str, ...],
    memory: "Memory",
    notices: "Notices",
) -> tuple["Live", tuple[str, ...] | None]:
    """The stream, and the inputs that it wants. A device that is away today stays remembered."""
    from synth import devices
    from synth.editing.connections import output_names

    last = memory.settings
    inputs = midi or last.midi
    try:
        live = start(device or last.device, block or last.block, midi=inputs)
    except SynthError as error:
        if device or not last.device:
            raise
        live = start(None, block or last.block, midi=inputs)
        notices.warn(f"playing on {live.device} in place of the last output: {error}")
    if inputs and not midi and not live.midi_inputs:
        notices.warn(f"listening on every MIDI input, since {', '.join(inputs)} is not there")
        live.reconfigure(midi=None)
        inputs = None
    # An index may mean another output tomorrow.
    if device and device.isdigit() and not memory.is_fresh:
        outputs = devices()["audio"]
        names = zip(outputs, output_names(outputs), strict=False)
        device = next((name for each, name in names if each["index"] == int(device)), live.device)
    memory.remember(device=device or last.device, block=block or last.block, midi=midi or last.midi)
    return live, inputs
