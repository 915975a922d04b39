import json

import click

from synth.cli.options import json_option
from synth.cli.output import print_table


@click.command()
@json_option
def params(as_json: bool) -> None:
    """List the parameters, with their ranges and defaults."""
    from synth.cli.parameter_list import as_records, as_rows

    if as_json:
        print(json.dumps(as_records(), indent=2))
    else:
        print_table(as_rows())
