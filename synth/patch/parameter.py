"""One row of the parameter table."""

from dataclasses import dataclass
from typing import Literal

Value = float | int | bool | str | tuple[float, ...]
Kind = Literal["number", "integer", "switch", "choice", "hold", "wave", "pattern", "partials"]


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    default: Value
    help: str
    unit: str = ""
    minimum: float = 0.0
    maximum: float = 0.0
    choices: tuple[str | bool, ...] = ()
    curve: str = "linear"

    @property
    def in_octaves(self) -> bool:
        """Whether a routing's amount is in octaves, as it is for frequencies and times."""
        return self.unit in ("Hz", "s")
