import json

import click

from synth.cli.completion import complete_sound
from synth.cli.options import json_option
from synth.cli.output import print_table

_FIELDS = ("name", "category", "description")


@click.command()
@click.argument("font", metavar="[FILE]", required=False, shell_complete=complete_sound)
@json_option
def patches(font: str | None, as_json: bool) -> None:
    """List the factory sounds and your own, or the presets of a SoundFont."""
    import synth

    sounds = [{field: getattr(sound, field) for field in _FIELDS} for sound in synth.patches(font)]
    if as_json:
        print(json.dumps(sounds, indent=2))
    else:
        print_table([list(sound.values()) for sound in sounds])
