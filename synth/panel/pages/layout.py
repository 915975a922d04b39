"""Which modules stand where, on each page, in a small terminal and in a large one."""

from collections.abc import Callable
from functools import partial

from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from synth.editing.controls import macro_controls, macro_name_controls
from synth.editing.routings import routing_controls
from synth.editing.zones import zone_controls
from synth.panel.pages.lfo_module import LfoModule
from synth.panel.pages.lists import PartList, RoutingList
from synth.panel.pages.module import Module
from synth.panel.state.shared import PanelState
from synth.sheet import palette

LARGE_WIDTH, LARGE_HEIGHT = 116, 36


def _sound(state: PanelState, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    listings = {"macros": macro_controls, "names": macro_name_controls}
    tabs = {tab: partial(listing, state.editor) for tab, listing in listings.items()}
    macros = Module(state, tabs, palette.PINK, "five-rows")
    filters = module("filter", "filter2", "analogue", classes="opening")
    if not is_large:
        sources = module("osc1", "osc2", "osc3", "noise", "modal")
        return [
            Vertical(sources, module("amp voice", classes="short")),
            Vertical(filters, macros),
            Vertical(module("env1", "env2", "env3"), classes="last"),
        ]
    columns = [
        Vertical(module(*sources, classes="oscillator"), module(f"env{number}"))
        for number, sources in enumerate([["osc1"], ["osc2"], ["osc3", "noise", "modal"]], 1)
    ]
    voice = module("amp voice", classes="eight-rows")
    return [*columns, Vertical(filters, macros, voice, classes="last")]


def _lfos(state: PanelState, is_large: bool) -> list[Widget]:
    lfo = partial(LfoModule, state)
    return [Vertical(lfo("lfo1", "lfo2")), Vertical(lfo("lfo3", "lfo4"), classes="last")]


def _matrix(state: PanelState, is_large: bool) -> list[Widget]:
    routing = Module(state, {"routing": partial(routing_controls, state.editor)}, palette.VIOLET)
    return [Vertical(RoutingList(state), classes="wide"), Vertical(routing, classes="side last")]


def _effects(state: PanelState, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    dynamics = Vertical(module("distortion"), module("compressor"))
    if is_large:
        sweeps = Vertical(module("chorus"), module("phaser"))
        sends = Vertical(module("delay"), module("reverb"), classes="last")
        return [dynamics, Vertical(module("eq")), sweeps, sends]
    rest = Vertical(module("chorus", "phaser"), module("delay", "reverb"), classes="last")
    return [dynamics, Vertical(module("eq")), rest]


def _parts(state: PanelState, is_large: bool) -> list[Widget]:
    zone = Module(state, {"zone": partial(zone_controls, state.editor)}, palette.BLUE)
    return [Vertical(PartList(state), classes="wide"), Vertical(zone, classes="side last")]


PAGES: dict[str, Callable[[PanelState, bool], list[Widget]]] = {
    "Sound": _sound, "LFOs": _lfos, "Matrix": _matrix, "Effects": _effects, "Parts": _parts,
}  # fmt: skip


def build_page(name: str, state: PanelState, is_large: bool) -> Horizontal:
    return Horizontal(*PAGES[name](state, is_large), classes="page")
