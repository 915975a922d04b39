"""Which modules stand where, on each page, in a small terminal and in a large one."""

from collections.abc import Callable
from functools import partial

from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from synth.panel import palette
from synth.panel.desk import Desk
from synth.panel.lists import PartList, RoutingList
from synth.panel.module import Module
from synth.panel.routings import routing_controls
from synth.panel.zones import zone_controls

ROOMY_WIDTH, ROOMY_HEIGHT = 116, 36


def _sound(desk: Desk, is_roomy: bool) -> list[Widget]:
    module = partial(Module.of, desk)
    shaping = [module("filter", classes="opening"), module("analogue", classes="six-rows")]
    if not is_roomy:
        sources = module("osc1", "osc2", "osc3", "noise")
        return [
            Vertical(sources, module("amp voice", classes="short")),
            Vertical(*shaping),
            Vertical(module("env1", "env2", "env3"), classes="last"),
        ]
    columns = [
        Vertical(module(f"osc{number}", classes="oscillator"), module(f"env{number}"))
        for number in (1, 2, 3)
    ]
    rest = [module("noise", classes="four-rows"), module("amp voice", classes="seven-rows")]
    return [*columns, Vertical(*shaping, *rest, classes="last")]


def _lfos(desk: Desk, is_roomy: bool) -> list[Widget]:
    return [Vertical(Module.of(desk, "lfo1")), Vertical(Module.of(desk, "lfo2"), classes="last")]


def _matrix(desk: Desk, is_roomy: bool) -> list[Widget]:
    routing = Module(desk, {"routing": partial(routing_controls, desk.editor)}, palette.VIOLET)
    return [Vertical(RoutingList(desk), classes="wide"), Vertical(routing, classes="side last")]


def _effects(desk: Desk, is_roomy: bool) -> list[Widget]:
    module = partial(Module.of, desk)
    return [
        Vertical(module("chorus"), module("phaser")),
        Vertical(module("delay"), module("reverb"), classes="last"),
    ]


def _parts(desk: Desk, is_roomy: bool) -> list[Widget]:
    zone = Module(desk, {"zone": partial(zone_controls, desk.editor)}, palette.BLUE)
    return [Vertical(PartList(desk), classes="wide"), Vertical(zone, classes="side last")]


PAGES: dict[str, Callable[[Desk, bool], list[Widget]]] = {
    "Sound": _sound, "LFOs": _lfos, "Matrix": _matrix, "Effects": _effects, "Parts": _parts,
}  # fmt: skip


def build_page(name: str, desk: Desk, is_roomy: bool) -> Horizontal:
    return Horizontal(*PAGES[name](desk, is_roomy), classes="page")
