import json

import click

from synth.cli.options import json_option
from synth.cli.output import print_table


@click.command()
@json_option
def devices(as_json: bool) -> None:
    """List the audio outputs and the MIDI inputs."""
    import synth

    found = synth.devices()
    if as_json:
        print(json.dumps(found, indent=2))
        return
    print("Audio outputs")
    rows = [
        (
            f"{'*' if output['default'] else ' '} {output['index']}",
            output["name"],
            output["system"],
            f"{output['channels']} channels",
            f"{output['sample_rate']} Hz",
        )
        for output in found["audio"]
    ]
    print_table(rows if rows else [["  none"]])
    print("MIDI inputs")
    print_table([[f"  {name}"] for name in found["midi"] or ["none"]])
    print_table([[f"Note: {line}"] for line in found["advice"]])
