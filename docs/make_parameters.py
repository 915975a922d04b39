"""Prints the manual's page of parameters."""

import re

from synth.cli.parameter_list import range_in_words
from synth.patch.table import PARAMETERS, TARGETS

_PAGE_HEAD = """\
# Parameters

`make docs` generates this page from the parameter table. `synth params` prints the same list.

`osc2` and `osc3` are like `osc1`, with a `level` of 0; each is modulated by the next, and `osc3`
by the noise. `env2` and `env3` are like `env1`, with levels from -100 to 100. The other LFOs and
macros are like `lfo1` and `macro1`, and `filter2` has the keys of `filter` too. *Routing* gives
the unit of a routing's amount, for the parameters that can be its target.
"""


def as_markdown() -> str:
    lines, section = [_PAGE_HEAD.rstrip()], ""
    for name, row in PARAMETERS.items():
        if re.match(r"[a-z]+[2-4]\.", name) and name != "filter2.routing":
            continue
        if name.partition(".")[0] != section:
            section = name.partition(".")[0]
            lines += ["", f"## {section}", "", "| Key | Default | Range | Routing | Meaning |"]
            lines.append("|---|---|---|---|---|")
        routing = ("octaves" if row.in_octaves else row.unit or "yes") if name in TARGETS else ""
        cells = f"`{name}`", row.format(row.default), range_in_words(row), routing, row.help
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(as_markdown(), end="")
