"""The audio output, its block size and the MIDI inputs, changed while the stream runs."""

import collections
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from synth import Live, Parameter, devices
from synth.editing.notices import Notices
from synth.editing.settings import BLOCK, Memory
from synth.editing.sound.controls import Control
from synth.errors import plain
from synth.port_names import chosen, daw_ports, is_wanted, without_address

SILENT = "none"
_BLOCKS = [2**power for power in range(4, 14)]
_BLOCK_HELP = "Frames a block: fewer for less latency, more for safety"


def output_names(outputs: list[dict[str, Any]]) -> list[str]:
    """A name for each output that, unlike its index, still finds it on another day."""
    counts = collections.Counter(output["name"] for output in outputs)
    names = [
        output["name"] + (f" {output['system']}" if counts[output["name"]] > 1 else "")
        for output in outputs
    ]
    return names + ["jack-direct"] * any("JACK" in output["system"] for output in outputs)


class Connections:
    """The work is done on a thread, since the system takes long enough to hold up the keys."""

    def __init__(
        self, live: Live, memory: Memory, notices: Notices, midi: tuple[str, ...] | None
    ) -> None:
        self._live, self._memory, self._notices = live, memory, notices
        self.wanted_inputs = midi  # parts of names; None is every input
        self._inverted_pedals = memory.settings.inverted_pedals
        self._outputs: list[str] = []
        self._inputs: list[str] = []
        self._worker = ThreadPoolExecutor(1)

    @property
    def inputs(self) -> list[str]:
        """Those that are there, and then those that are waited for."""
        present = list(dict.fromkeys([*self._inputs, *self._live.midi_inputs]))
        wanted = self.wanted_inputs or ()
        parts = filter(None, wanted)
        return present + [part for part in parts if not chosen(present, [part])]

    @property
    def wants_all(self) -> bool:
        """But for the DAW ports. An empty part of a name is in every name."""
        return self.wanted_inputs is None or "" in self.wanted_inputs

    @property
    def heard_inputs(self) -> list[str]:
        wanted = chosen(inputs := self.inputs, self.wanted_inputs)
        return [name for name in inputs if name in wanted]

    def has_inverted_pedal(self, name: str) -> bool:
        return is_wanted(name, self._inverted_pedals)

    def look_for_devices(self) -> None:
        self._worker.submit(self._attempt, self._list_devices)

    def controls(self) -> list[Control]:
        device, block = self._live.device, self._live.block
        if (asked := self._memory.settings.device) in self._outputs and asked.startswith(device):
            device = asked
        outputs = tuple(dict.fromkeys([*self._outputs, device, SILENT]))
        blocks = tuple(map(str, sorted({*_BLOCKS, block})))
        output = Parameter("output", "choice", device, "Where the sound goes", choices=outputs)
        size = Parameter("block", "choice", str(BLOCK.default), _BLOCK_HELP, choices=blocks)
        return [
            Control(output, "device", device, lambda name: self._change(device=name)),
            Control(size, "block", str(block), lambda size: self._change(block=BLOCK.check(size))),
        ]

    def toggle_all_inputs(self) -> None:
        self._listen_on(() if self.wants_all else None)

    def toggle_input(self, name: str) -> None:
        inputs, heard = self.inputs, self.heard_inputs
        wanted, for_daws = (
            [each for each in inputs if (each in heard) != (each == name)],
            daw_ports(inputs),
        )
        if self.wants_all and name in for_daws:
            wanted = ["", *(without_address(each) for each in wanted if each in for_daws)]
        self._listen_on(None if wanted == [""] else tuple(wanted))

    def toggle_pedal(self, name: str) -> None:
        others = tuple(part for part in self._inverted_pedals if not is_wanted(name, [part]))
        is_inverted = self.has_inverted_pedal(name)
        self._inverted_pedals = others if is_inverted else (*others, without_address(name))
        self._change(inverted_pedals=self._inverted_pedals)

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _listen_on(self, wanted: tuple[str, ...] | None) -> None:
        # An input stays listed when it is no longer listened on.
        self._inputs = list(dict.fromkeys([*self._inputs, *self._live.midi_inputs]))
        self.wanted_inputs = wanted
        self._change(midi=wanted)

    def _change(self, **changes: Any) -> None:
        def reconfigure() -> None:
            live = self._live
            live.reconfigure(**changes)
            self._memory.remember(**changes)
            self._notices.tell(
                f"playing on {live.device}, block {live.block}, {live.latency_s * 1000:.1f} ms;"
                f" MIDI: {', '.join(live.midi_inputs) or 'none'}"
            )

        self._worker.submit(self._attempt, reconfigure)

    def _list_devices(self) -> None:
        found = devices()
        self._outputs = output_names(found["audio"])
        self._inputs = [plain(name) for name in found["midi"]]

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:  # it would otherwise vanish with the job's result
            self._notices.refuse(error)
