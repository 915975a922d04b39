import json

import click

from synth.cli.options import json_option
from synth.cli.output import print_table

_FIELDS = ("name", "category", "description")


@click.command()
@json_option
def patches(as_json: bool) -> None:
    """List the factory sounds and your own."""
    import synth

    sounds = [{field: getattr(sound, field) for field in _FIELDS} for sound in synth.patches()]
    if as_json:
        print(json.dumps(sounds, indent=2))
    else:
        print_table([list(sound.values()) for sound in sounds])
