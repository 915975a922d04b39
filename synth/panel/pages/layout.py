"""Which modules stand where, on each page, in a small terminal and in a large one."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from synth.editing.listed_songs import song_controls
from synth.editing.master import master_controls
from synth.editing.model import Model
from synth.editing.sound.controls import Control, macro_controls, macro_name_controls
from synth.editing.sound.routings import routing_controls
from synth.editing.sound.zones import zone_controls
from synth.panel.pages.lfo_module import LfoModule
from synth.panel.pages.lists import PartList, RoutingList
from synth.panel.pages.module import Module
from synth.panel.pages.settings import InputList, message_lines, stream_lines
from synth.panel.pages.song import ChannelList, SongModule
from synth.panel.pages.source_module import SourceModule
from synth.panel.pages.stage import FootswitchList, LargeNames, ProgramList
from synth.panel.widgets.canvas import Drawn
from synth.panel.widgets.containers import Column, SideBySide
from synth.patch.table.master import MASTER
from synth.sheet import palette

LARGE_WIDTH, LARGE_HEIGHT = 116, 36


def _sound(state: Model, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    listings = {"macros": macro_controls, "names": macro_name_controls}
    tabs = {tab: partial(listing, state.editor) for tab, listing in listings.items()}
    macros = Module(state, tabs, palette.PINK, "five-rows")
    filters = module("filter", "filter2", "analogue", classes="opening")
    if not is_large:
        sources = SourceModule.of(
            state, "osc1", "osc2", "osc3", "noise", "modal", "drawbars", "sampler"
        )
        return [
            Column(sources, module("amp voice", classes="short")),
            Column(filters, macros),
            Column(module("env1", "env2", "env3"), classes="last"),
        ]
    groups = [["osc1", "drawbars"], ["osc2", "modal"], ["osc3", "noise", "sampler"]]
    columns = [
        Column(SourceModule.of(state, *sources, classes="oscillator"), module(f"env{number}"))
        for number, sources in enumerate(groups, 1)
    ]
    voice = module("amp voice", classes="eight-rows")
    return [*columns, Column(filters, macros, voice, classes="last")]


def _lfos_and_arpeggiator(state: Model, is_large: bool) -> list[Widget]:
    lfo = partial(LfoModule, state)
    arpeggiator = Column(Module.of(state, "arp"), classes="last")
    if is_large:
        return [Column(lfo("lfo1"), lfo("lfo3")), Column(lfo("lfo2"), lfo("lfo4")), arpeggiator]
    return [Column(lfo("lfo1", "lfo2")), Column(lfo("lfo3", "lfo4")), arpeggiator]


def _matrix(state: Model, is_large: bool) -> list[Widget]:
    routing = Module(state, {"routing": partial(routing_controls, state.editor)}, palette.VIOLET)
    return [Column(RoutingList(state), classes="wide"), Column(routing, classes="side last")]


def _effects(state: Model, is_large: bool) -> list[Widget]:
    module = partial(Module.of, state)
    dynamics = Column(module("distortion"), module("compressor"))
    tone = Column(module("eq", "body"))
    if is_large:
        sweeps = Column(module("chorus"), module("phaser", "rotary"))
        sends = Column(module("delay"), module("reverb"), classes="last")
        return [dynamics, tone, sweeps, sends]
    rest = Column(module("chorus", "phaser", "rotary"), module("delay", "reverb"), classes="last")
    return [dynamics, tone, rest]


def _parts(state: Model, is_large: bool) -> list[Widget]:
    strip = Module(state, {"mixer": state.mixer.strip}, palette.CYAN, "eight-rows")
    tabs = {"zone": partial(zone_controls, state.editor)}
    side = [Module(state, tabs, palette.BLUE), strip]
    if not is_large:
        side = [Module(state, tabs | {"mixer": state.mixer.strip}, palette.BLUE)]
    return [Column(PartList(state), classes="wide"), Column(*side, classes="side last")]


def _song(state: Model, is_large: bool) -> list[Widget]:
    timing = _master(state, "timing", "tempo_bpm", "clock", "metronome")
    return [
        Column(SongModule(state, "nine-rows"), timing, classes="changing"),
        Column(ChannelList(state), classes="side last changing"),
    ]


def _stage(state: Model, is_large: bool) -> list[Widget]:
    tabs: dict[str, Callable[[], list[Control]]] = {
        "master": partial(master_controls, state.synth, *MASTER, "tempo_bpm"),
        "entry": lambda: song_controls(state.set_list, state.synth.tempo_bpm),
        "mixer": state.mixer.faders,
    }
    groups = [{tab: tabs[tab]} for tab in ("entry", "mixer", "master")] if is_large else [tabs]
    below = SideBySide(
        Column(ProgramList(state)),
        *(Column(Module(state, group, palette.CYAN), classes="wider") for group in groups),
        Column(FootswitchList(state), classes="last"),
        classes="columns below-names",
    )
    return [Column(LargeNames(state), below, classes="last changing")]


def _settings(state: Model, is_large: bool) -> list[Widget]:
    output = Module(state, {"output": state.connections.controls}, palette.AMBER, "three-rows")
    stream = Drawn(partial(stream_lines, state), "two-rows")
    return [
        Column(output, stream, InputList(state), classes="changing"),
        Column(Drawn(partial(message_lines, state), "rest"), classes="last changing"),
    ]


def _master(state: Model, title: str, *names: str) -> Module:
    return Module(state, {title: partial(master_controls, state.synth, *names)}, palette.CYAN)


PAGES: dict[str, Callable[[Model, bool], list[Widget]]] = {
    "Sound": _sound, "LFO/Arp": _lfos_and_arpeggiator, "Matrix": _matrix, "Effects": _effects,
    "Parts": _parts, "Song": _song, "Stage": _stage, "Settings": _settings,
}  # fmt: skip


def build_page(name: str, state: Model, is_large: bool) -> SideBySide:
    return SideBySide(*PAGES[name](state, is_large), classes="page columns")
