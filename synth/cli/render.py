from pathlib import Path

import click

from synth.cli.options import FILE, Seconds, SoundOptions, output_option, sound_options


@click.command()
@click.argument("song", type=FILE, metavar="SONG.mid")
@output_option
@click.option(
    "--patch",
    default="gm",
    metavar="PATCH",
    help="One sound for every channel, in place of General MIDI.",
)
@click.option(
    "--tail",
    type=Seconds(3600),
    default=15.0,
    metavar="S",
    show_default=True,
    help="The longest that the sound may ring on after the song.",
)
@sound_options(default_voices=256)
def render(song: Path, output: Path, patch: str, tail: float, options: SoundOptions) -> None:
    """Render a MIDI file to audio."""
    synth = options.make_synth(patch, output)
    length_s = synth.play_file(song)
    options.write(synth, output, length_s, tail, expected_s=length_s)
