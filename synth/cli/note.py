from pathlib import Path

import click

from synth.cli.completion import complete_sound
from synth.cli.options import Seconds, SoundOptions, file_options, output_option, sound_options
from synth.errors import warn
from synth.formats.files import sparing_inputs

# A timed envelope has five stages of up to 100 s.
_LONGEST_RING_S = 600
_ALL_NOTES_OFF = 123


@click.command()
@click.argument("key", metavar="NOTE")
@output_option
@click.option(
    "--patch",
    default="init",
    metavar="PATCH",
    shell_complete=complete_sound,
    show_default=True,
    help="A factory name, or a patch, setup, SoundFont, SFZ or audio file.",
)
@click.option(
    "--velocity",
    type=click.IntRange(1, 127),
    default=100,
    metavar="N",
    show_default=True,
    help="How hard the key is struck.",
)
@click.option(
    "--hold",
    type=Seconds(3600),
    default=1.0,
    metavar="S",
    show_default=True,
    help="How long the key is down.",
)
@file_options
@sound_options(default_voices=64)
@sparing_inputs()
def note(
    key: str, output: Path, patch: str, velocity: int, hold: float, options: SoundOptions
) -> None:
    """Render one note, such as 69, A4, c#3 or Bb2."""
    import mido

    synth = options.make_synth(patch, output)
    synth.note_on(key, velocity)
    if synth.is_silent:
        warn(f"{patch} has no sound for the note {key} on channel 1")
    synth.note_off(key, at=hold)
    # A latched arpeggio would go on without it.
    synth.send(mido.Message("control_change", control=_ALL_NOTES_OFF), at=hold)
    options.write(synth, output, 0, hold + _LONGEST_RING_S, expected_s=hold)
