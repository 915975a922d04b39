"""All that has been played and done, each thing at the sample where the engine did it."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from synth.engine.state.channels import PORTS
from synth.host.changes import GiveSysex, HostChange, Reset
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.scheduler import Messages


class Played(NamedTuple):
    times: NDArray[np.int64]
    messages: Messages


class Done(NamedTuple):
    time: int
    change: HostChange
    instrument: int = 0


Record = Played | Done


class Journal:
    """Takes listen to it."""

    def __init__(self, is_mpe: bool) -> None:
        self.listeners: list[Callable[[Record], None]] = []
        self.state = MidiState(is_mpe)

    def tell(self, record: Record) -> None:
        absorb(self.state, record)
        for listener in self.listeners:
            listener(record)


def absorb(state: MidiState, record: Record) -> None:
    match record:
        case Played(_, messages):
            for message in messages.tolist():
                state.hear(*message)
        case Done(_, GiveSysex(port, message)):
            state.hear_sysex(port, message)
        case Done(_, Reset(kind), number):
            state.reset(range(number * PORTS, (number + 1) * PORTS), lifts_keys=kind == "system")


def as_records(time: int, items: Iterable[Message | PortSysex]) -> Iterator[Record]:
    for size, run in itertools.groupby(items, len):
        if size == 2:
            for port, message in cast(Iterable[PortSysex], run):
                yield Done(time, GiveSysex(port, message), port // PORTS)
        else:
            messages = np.array(list(run), np.uint8)
            yield Played(np.full(len(messages), time), messages)
