"""One row of a patch's modulation matrix."""

from dataclasses import dataclass

from synth.errors import SynthError
from synth.patch.checks import check_choice, check_number, located
from synth.patch.table import TARGETS, find_parameter
from synth.patch.table.modulators import SOURCES

MAX_ROUTINGS = 255
MAX_AMOUNT = 100_000

_SOURCE_LISTING = f"one of {', '.join(SOURCES[: SOURCES.index('cc0')])}, cc0 to cc119"


@dataclass(frozen=True)
class Routing:
    """Adds `amount` x `source` (x `via`) to `target`; in octaves for frequencies and times."""

    source: str
    target: str
    amount: float
    via: str | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "source": check_choice("source", self.source, SOURCES, _SOURCE_LISTING),
            "target": _check_target(self.target),
            "amount": check_number("amount", self.amount, -MAX_AMOUNT, MAX_AMOUNT),
        }
        if self.via is not None:
            checked["via"] = check_choice("via", self.via, SOURCES, _SOURCE_LISTING)
        for field, value in checked.items():
            object.__setattr__(self, field, value)


def _check_target(key: object) -> str:
    with located("target"):
        name = find_parameter(key).name
    if name not in TARGETS:
        raise SynthError(
            f"target must be a continuous parameter of the voice or an effect, which {name} is not"
        )
    return name
