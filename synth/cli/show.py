from pathlib import Path

import click

from synth.cli.options import FILE
from synth.cli.output import announce


@click.command()
@click.argument("patch")
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE.png", help="The picture.")
def show(patch: str, output: Path) -> None:
    """Draw a patch: its waveform, spectrum, filter, envelopes and spectrogram."""
    from synth.sheet.figure import draw_sheet

    draw_sheet(patch, output)
    announce(f"wrote {output}")
