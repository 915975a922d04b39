"""One binding of a controller to a parameter, and the file that keeps them."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

from synth.engine.codes import DATA_ENTRY, DATA_ENTRY_FINE, VELOCITY_PREFIX
from synth.errors import SynthError, warn_or_log
from synth.formats.file_copy import FileCopy
from synth.formats.files import decode_text
from synth.patch.checks import check_choice, check_integer, located
from synth.patch.document import MAX_FILE_BYTES, as_list, as_table, check_keys, parse_document
from synth.patch.saving.documents import save_config
from synth.patch.table import find_parameter
from synth.patch.table.master import FOOTSWITCHES, MASTER, TIMING
from synth.patch.table.mixer import is_parameter, part_key

MODES = ("absolute", "14-bit", "relative", "relative-offset", "relative-sign", "latching")
LSB_OFFSET = 32
_LOCK_LIMIT_S, _MOST_KNOBS = 1.0, 16 * 120
_TABLE_START = re.compile(r"^[ \t]*\[", re.MULTILINE)

# Bank select, data entry, the pedals, and the increments and numbers of RPNs and NRPNs.
_RESERVED = {0, 32, 6, 38, *range(64, 70), *range(96, 102)}
PEDALS = range(64, 70)
MASTER_KNOBS = {
    f"master.{name}": (MASTER | TIMING)[name] for name in ("volume_db", "transpose", "tempo_bpm")
}


@dataclass(frozen=True)
class Knob:
    """Controller `cc` on `channel` (1 to 16) sets `parameter`. A 14-bit knob also has cc + 32.

    With an `nrpn`, it is that number's data entry, and `cc` is 6.
    """

    channel: int
    cc: int
    parameter: str
    mode: str = "absolute"
    nrpn: int | None = None

    def __post_init__(self) -> None:
        mode = check_choice("mode", self.mode, MODES)
        with located(f"mode {mode}"):
            cc = check_integer("cc", self.cc, 1, LSB_OFFSET - 1 if mode == "14-bit" else 119)
        parameter = check_turnable(self.parameter)
        if mode == "latching" and parameter not in FOOTSWITCHES:
            raise SynthError(f"only a footswitch can be latching, and {parameter} is none")
        nrpn = None if self.nrpn is None else check_integer("nrpn", self.nrpn, 0, 16382)
        if nrpn is not None and cc != DATA_ENTRY:
            raise SynthError(f"an NRPN's cc is {DATA_ENTRY}, not {cc}")
        if nrpn is None and cc in _RESERVED and cc not in learnable_for(parameter):
            raise SynthError(f"cc {cc} cannot be a knob: 0, 6, 32, 38, 64-69 and 96-101 are taken")
        checked = {
            "channel": check_integer("channel", self.channel, 1, 16),
            "cc": cc,
            "parameter": parameter,
            "mode": mode,
            "nrpn": nrpn,
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)


def number_of(cc: int, nrpn: int | None) -> int:
    """One number for every controller. Those of an NRPN's two halves lie above 127."""
    if nrpn is None:
        return cc
    return 128 * (nrpn + 1) + (DATA_ENTRY_FINE if cc == DATA_ENTRY_FINE else DATA_ENTRY)


def learnable_for(key: str) -> set[int]:
    """Some keyboards send CC 88 before every note. A footswitch usually sends a pedal's number."""
    return set(range(120)) - _RESERVED - {VELOCITY_PREFIX} | set(
        PEDALS if key in FOOTSWITCHES else ()
    )


def check_turnable(key: object) -> str:
    if isinstance(key, str) and key.strip().lower() in (*MASTER_KNOBS, *FOOTSWITCHES):
        return key.strip().lower()
    if own := part_key(key):
        name = _check_parameter(own.name) if is_parameter(own.name) else own.name
        return str(own._replace(name=name))
    return _check_parameter(key)


def _check_parameter(key: object) -> str:
    parameter = find_parameter(key)
    parameter.from_knob(0)  # says so if no knob can set it
    return parameter.name


def controllers_of(knob: Knob) -> set[tuple[int, int]]:
    """The channel, from 0, and number of each controller that the knob sends."""
    first = number_of(knob.cc, knob.nrpn)
    numbers = (first, first + LSB_OFFSET) if knob.mode == "14-bit" else (first,)
    return {(knob.channel - 1, number) for number in numbers}


def _pieces_of(text: str) -> list[str]:
    """The text before the first table, and each table. They keep their line numbers."""
    starts = [0, *(match.start() for match in _TABLE_START.finditer(text)), len(text)]
    return ["\n" * text.count("\n", 0, start) + text[start:end] for start, end in pairwise(starts)]


def _entries_in(text: str, faults: list[str]) -> Iterator[object]:
    """Where the whole is not valid TOML, each table is read by itself."""
    try:
        documents = [parse_document(text)]
    except SynthError:
        head, *tables = _pieces_of(text)
        documents = [parse_document(head)]
        for table in tables[:_MOST_KNOBS]:
            with _noting(faults):
                documents.append(parse_document(table))
    for document in documents:
        with _noting(faults):
            check_keys(document, ["knob"])
        with _noting(faults):
            yield from as_list("knob", document.get("knob", []), _MOST_KNOBS)


@contextmanager
def _noting(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except SynthError as error:
        faults.append(str(error))


def read_knobs(path: Path) -> tuple[list[Knob], list[str]]:
    """The good entries, and what is wrong with the others."""
    try:
        if not path.exists():
            return [], []
    except OSError as error:
        raise SynthError(f"{path}: {error.strerror}") from None
    what = "controller map"
    text = decode_text(path, FileCopy.read(path, MAX_FILE_BYTES, what).content, what)
    knobs: list[Knob] = []
    faults: list[str] = []
    taken: set[tuple[int, int]] = set()
    with located(path):
        for number, entry in enumerate(_entries_in(text, faults), 1):
            with _noting(faults), located(f"[[knob]] {number}"):
                knob = _read_knob(entry)
                if taken & controllers_of(knob):
                    raise SynthError("an earlier knob has the same controller")
                taken |= controllers_of(knob)
                knobs.append(knob)
    return knobs, faults


def _check_whole(path: Path) -> None:
    if faults := read_knobs(path)[1]:
        raise SynthError(faults[0])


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
                knobs = read_knobs(path)[0]
            tables = [
                {key: value for key, value in asdict(knob).items() if value is not None}
                for knob in change(knobs)
            ]
            save_config(path, {"knob": tables} if tables else {}, lambda: _check_whole(path))
    except (OSError, SynthError) as error:
        warn_or_log(f"the knobs work for now, but could not be saved in {path}: {error}")


def _read_knob(entry: object) -> Knob:
    table = as_table("a knob", entry)
    required = ("channel", "cc", "parameter")
    table = {"cc": DATA_ENTRY} | table if "nrpn" in table else table
    check_keys(table, (*required, "mode", "nrpn"), required)
    return Knob(**cast(dict[str, Any], table))
