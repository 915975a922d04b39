from pathlib import Path

import click

from synth.cli.completion import complete_sound
from synth.cli.options import FILE
from synth.cli.output import announce
from synth.formats.files import refuse_input, sparing_inputs


@click.command()
@click.argument("patch", shell_complete=complete_sound)
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE.png", help="The picture.")
def show(patch: str, output: Path) -> None:
    """Draw a patch: its waveform, spectrum, filter, envelopes and spectrogram."""
    from synth.patch.setup import load_sound
    from synth.sheet.figure import draw_sheet

    if patch.lower() != "gm":
        with sparing_inputs():
            load_sound(patch)
            refuse_input(output)
    draw_sheet(patch, output)
    announce(f"wrote {output}")
