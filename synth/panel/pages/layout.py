"""Which modules stand where, on each page, in a small terminal and in a large one."""

from collections.abc import Callable
from functools import partial

from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from synth.editing.routings import routing_controls
from synth.editing.zones import zone_controls
from synth.panel.pages.lists import PartList, RoutingList
from synth.panel.pages.module import Module
from synth.panel.state.shared import PanelState
from synth.sheet import palette

LARGE_WIDTH, LARGE_HEIGHT = 116, 36


def _sound(state: PanelState, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    shaping = [module("filter", classes="opening"), module("analogue", classes="six-rows")]
    if not is_large:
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


def _lfos(state: PanelState, is_large: bool) -> list[Widget]:
    return [Vertical(Module.of(state, "lfo1")), Vertical(Module.of(state, "lfo2"), classes="last")]


def _matrix(state: PanelState, is_large: bool) -> list[Widget]:
    routing = Module(state, {"routing": partial(routing_controls, state.editor)}, palette.VIOLET)
    return [Vertical(RoutingList(state), classes="wide"), Vertical(routing, classes="side last")]


def _effects(state: PanelState, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    return [
        Vertical(module("chorus"), module("phaser")),
        Vertical(module("delay"), module("reverb"), classes="last"),
    ]


def _parts(state: PanelState, is_large: bool) -> list[Widget]:
    zone = Module(state, {"zone": partial(zone_controls, state.editor)}, palette.BLUE)
    return [Vertical(PartList(state), classes="wide"), Vertical(zone, classes="side last")]


PAGES: dict[str, Callable[[PanelState, bool], list[Widget]]] = {
    "Sound": _sound, "LFOs": _lfos, "Matrix": _matrix, "Effects": _effects, "Parts": _parts,
}  # fmt: skip


def build_page(name: str, state: PanelState, is_large: bool) -> Horizontal:
    return Horizontal(*PAGES[name](state, is_large), classes="page")
