from pathlib import Path

import click

from synth.cli.options import FILE, SoundOptions
from synth.cli.output import announce, say
from synth.cli.performance import Performance
from synth.errors import SystemFailure

_TAIL_S = 6.0


def _find_sound_card() -> bool:
    from synth.live.survey import list_outputs

    try:
        list_outputs()
    except SystemFailure as failure:
        say(f"{failure}. Writing the piece to a file instead.")
        return False
    return True


@click.command()
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", help="Write it to a file, and do not play it."
)
def demo(output: Path | None) -> None:
    """Play a short piece that shows the instrument off."""
    from synth.api.demo import schedule_piece, setup

    options = SoundOptions()
    if output is None and not _find_sound_card():
        output = Path("demo.wav")
    synth = options.synth_for(setup(), output)
    length_s = schedule_piece(synth)
    if output:
        options.write(synth, output, length_s, _TAIL_S, expected_s=length_s)
        return
    with Performance() as performance, synth.play(block=512, midi=[]) as live:
        announce(f"playing on {live.device}; Ctrl-C stops")
        performance.wait(synth, live, lambda: synth.time_s > length_s + _TAIL_S, shows_status=False)
    performance.raise_failure(live)
