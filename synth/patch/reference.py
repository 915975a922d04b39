"""The parameter table for readers. Run as a module, it prints its page of the manual."""

import re
from typing import Any

from synth.patch.parameter import Parameter
from synth.patch.table import PARAMETERS, TARGETS

_PAGE_HEAD = """\
# Parameters

`make docs` generates this page from the parameter table. `synth params` prints the same list.

`osc2` and `osc3` are like `osc1`, with a `level` of 0; each is modulated by the next, and `osc3`
by the noise. `env2` and `env3` are like `env1`, with levels from -100 to 100. `lfo2` is like
`lfo1`. *Routing* gives the unit of a routing's amount, for the parameters that can be its target.
"""


def _has_range(row: Parameter) -> bool:
    return row.minimum < row.maximum


def _range(row: Parameter) -> str:
    words = [str(choice).lower() for choice in row.choices]
    if _has_range(row):
        words.append(f"{row.minimum:g} to {row.maximum:g} {row.unit}".rstrip())
    return ", ".join(words)


def as_records() -> list[dict[str, Any]]:
    return [
        {"name": row.name, "unit": row.unit, "default": row.default}
        | ({"min": row.minimum, "max": row.maximum} if _has_range(row) else {})
        | ({"choices": row.choices} if row.choices else {})
        | {"help": row.help}
        for row in PARAMETERS.values()
    ]


def as_rows() -> list[tuple[str, str, str]]:
    return [
        (row.name, row.format(row.default), f"{row.help} [{_range(row)}]")
        for row in PARAMETERS.values()
    ]


def as_markdown() -> str:
    lines, section = [_PAGE_HEAD.rstrip()], ""
    for name, row in PARAMETERS.items():
        if re.match(r"[a-z]+[23]\.", name):
            continue
        if name.partition(".")[0] != section:
            section = name.partition(".")[0]
            lines += ["", f"## {section}", "", "| Key | Default | Range | Routing | Meaning |"]
            lines.append("|---|---|---|---|---|")
        routing = ("octaves" if row.in_octaves else row.unit or "yes") if name in TARGETS else ""
        lines.append(
            f"| `{name}` | {row.format(row.default)} | {_range(row)} | {routing} | {row.help} |"
        )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(as_markdown(), end="")
