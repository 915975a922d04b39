"""One binding of a controller to a parameter, and the file that keeps them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, cast

from synth.engine.codes import VELOCITY_PREFIX
from synth.errors import SynthError, warn_or_log
from synth.patch.checks import check_choice, check_integer, located
from synth.patch.document import as_list, as_table, check_keys, read_document
from synth.patch.saving import save_config
from synth.patch.table import find_parameter
from synth.patch.table.master import MASTER

MODES = ("absolute", "14-bit", "relative", "relative-offset", "relative-sign")
LSB_OFFSET = 32
_LOCK_LIMIT_S = 1.0

# Bank select, data entry, the pedals, and the increments and numbers of RPNs and NRPNs.
_RESERVED = {0, 32, 6, 38, *range(64, 70), *range(96, 102)}
_PEDALS = range(64, 70)
MASTER_VOLUME = MASTER["volume_db"]
FOOTSWITCHES = {"program.next": 1, "program.previous": -1}


@dataclass(frozen=True)
class Knob:
    """Controller `cc` on `channel` (1 to 16) sets `parameter`. A 14-bit knob also has cc + 32."""

    channel: int
    cc: int
    parameter: str
    mode: str = "absolute"

    def __post_init__(self) -> None:
        mode = check_choice("mode", self.mode, MODES)
        with located(f"mode {mode}"):
            cc = check_integer("cc", self.cc, 1, LSB_OFFSET - 1 if mode == "14-bit" else 119)
        parameter = check_turnable(self.parameter)
        if cc in _RESERVED and cc not in learnable_for(parameter):
            raise SynthError(f"cc {cc} cannot be a knob: 0, 6, 32, 38, 64-69 and 96-101 are taken")
        checked = {
            "channel": check_integer("channel", self.channel, 1, 16),
            "cc": cc,
            "parameter": parameter,
            "mode": mode,
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)


def learnable_for(key: str) -> set[int]:
    """Some keyboards send CC 88 before every note. A footswitch usually sends a pedal's number."""
    return set(range(120)) - _RESERVED - {VELOCITY_PREFIX} | set(
        _PEDALS if key in FOOTSWITCHES else ()
    )


def check_turnable(key: object) -> str:
    if isinstance(key, str) and key.strip().lower() in (MASTER_VOLUME.name, *FOOTSWITCHES):
        return key.strip().lower()
    parameter = find_parameter(key)
    parameter.from_knob(0)  # says so if no knob can set it
    return parameter.name


def controllers_of(knob: Knob) -> set[tuple[int, int]]:
    """The channel, from 0, and number of each controller that the knob sends."""
    numbers = (knob.cc, knob.cc + LSB_OFFSET) if knob.mode == "14-bit" else (knob.cc,)
    return {(knob.channel - 1, number) for number in numbers}


def read_knobs(path: Path) -> list[Knob]:
    try:
        if not path.exists():
            return []
    except OSError as error:
        raise SynthError(f"{path}: {error.strerror}") from None
    document = read_document(path, "controller map")
    knobs: list[Knob] = []
    taken: set[tuple[int, int]] = set()
    with located(path):
        check_keys(document, ["knob"])
        for number, entry in enumerate(as_list("knob", document.get("knob", []), 16 * 120), 1):
            with located(f"[[knob]] {number}"):
                knob = _read_knob(entry)
                if taken & controllers_of(knob):
                    raise SynthError("an earlier knob has the same controller")
            taken |= controllers_of(knob)
            knobs.append(knob)
    return knobs


def change_knobs(path: Path, change: Callable[[list[Knob]], list[Knob]]) -> None:
    """Change the file as it is now, since another synth may have written it since it was read.

    A failure is a warning: playing goes on whatever the disk does.
    """
    from filelock import FileLock  # Deferred: most runs learn nothing.

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_LOCK_LIMIT_S):
            knobs = []
            with suppress(SynthError):  # saving backs it up
                knobs = read_knobs(path)
            tables = [asdict(knob) for knob in change(knobs)]
            save_config(path, {"knob": tables} if tables else {}, lambda: read_knobs(path))
    except (OSError, SynthError) as error:
        warn_or_log(f"the knobs work for now, but could not be saved in {path}: {error}")


def _read_knob(entry: object) -> Knob:
    table = as_table("a knob", entry)
    required = ("channel", "cc", "parameter")
    check_keys(table, (*required, "mode"), required)
    return Knob(**cast(dict[str, Any], table))
