"""The line above the panel, and the lines below it: message, status and keys."""

from collections.abc import Sequence

from rich.cells import cell_len

from synth import Setup
from synth.editing.model import Model
from synth.errors import plain
from synth.panel.widgets.canvas import (
    Canvas,
    Line,
    Text,
    fitted,
    justified,
    key_line,
    width_of,
    with_cause_in_view,
)
from synth.panel.widgets.rows import Rows
from synth.patch.quantities import clock_time
from synth.patch.table.master import FOOTSWITCHES
from synth.sheet import palette

_HEAVY_LOAD = 0.7
_WIDE = 116
_PANEL_KEYS = (
    ("b", "browse", "app.browse"),
    ("^s", "save", "app.save"),
    ("^n", "save as", "app.save_as"),
    ("^z", "undo", "app.undo"),
    ("^r", "record", "app.record"),
    ("c", "capture", "app.capture"),
    ("^q", "quit", "app.quit"),
)
_PLAYING_KEYS = (
    ("z", "oct-", "app.octave(-1)"),
    ("x", "oct+", "app.octave(1)"),
    ("space", "panic", "app.panic"),
)
_PLAY_KEY = ("p", "play", "app.play_or_pause")
_WIDE_KEYS = (
    ("o", "open", "app.open"),
    _PLAY_KEY,
    ("l", "last take", "app.play_last_take"),
    ("v", "tap", "app.tap_tempo"),
)
_HELP_KEY = ("?", "keys", "app.help")


def _shortened(text: str, width: int) -> str:
    return fitted(text, min(cell_len(text), width))


class _Bar(Canvas):
    BACKGROUND = palette.BACKGROUND

    def __init__(self, state: Model) -> None:
        super().__init__()
        self.state = state

    @property
    def rows(self) -> Rows | None:
        focused = self.screen.focused
        return focused if isinstance(focused, Rows) else None


class NameBar(_Bar):
    """The sound, the song's position and the master controls."""

    def draw(self, width: int, height: int) -> list[Line]:
        editor, program, right = self.state.editor, self.state.synth.program, self._readings()
        number = "" if program is None else f" {program}"
        room = width - width_of(right) - len(number) - 7
        detail = editor.sound.category
        if isinstance(editor.sound, Setup):
            detail = f"{editor.part + 1}/{len(editor.patches)} {editor.patch.name}"
        name = _shortened(plain(editor.sound.name), room)
        left = [
            Text(" ◂", palette.FAINT, action="app.step(-1)"),
            Text(number),
            Text(f" {name}", palette.AMBER, is_bold=True, action="app.browse"),
            Text("*" if editor.is_edited else " ", palette.PINK, is_bold=True),
            Text("▸ ", palette.FAINT, action="app.step(1)"),
            Text(_shortened(plain(detail), room - cell_len(name)), action="app.describe"),
        ]
        return [justified(left, right, width)]

    def _readings(self) -> Line:
        """What is not at its default stands out."""
        synth, line = self.state.synth, []
        if song := synth.transport:
            sign, colour = ("▶", palette.GREEN) if song.is_playing else ("■", palette.LABEL)
            line.append(
                Text(f"{sign} {clock_time(song.position_s)}  ", colour, action=_PLAY_KEY[2])
            )
        for text, is_usual in [
            (f"vol {synth.volume_db:z.0f} dB", synth.volume_db == 0),
            (f"{synth.transpose:+} st", synth.transpose == 0),
            (synth.velocity_curve, synth.velocity_curve == "linear"),
        ]:
            colour = palette.LABEL if is_usual else palette.CYAN
            line.append(Text(f"{text}  ", colour, action="app.show_page('Stage')"))
        return [*line, Text(f"{synth.tempo_bpm:.0f} bpm ", action="app.tap_tempo")]


class PageBar(_Bar):
    def __init__(self, state: Model, pages: Sequence[str]) -> None:
        super().__init__(state)
        self._pages, self.page = pages, pages[0]

    def draw(self, width: int, height: int) -> list[Line]:
        tabs = []
        for number, name in enumerate(self._pages, 1):
            tab = Text(f" {number} {name} ", action=f"app.show_page({name!r})")
            lit = tab._replace(colour=palette.BACKGROUND, background=palette.TEXT, is_bold=True)
            tabs.append(lit if name == self.page else tab)
        return [tabs]


class MessageBar(_Bar):
    """The latest message while it is new, and otherwise a word on what is selected."""

    def draw(self, width: int, height: int) -> list[Line]:
        notice, learning = self.state.notices.current, self.state.synth.learning
        if progress := self.state.editor.loader.progress:
            text, colour = f"{progress}; esc cancels", palette.AMBER
        elif notice:
            text, colour = notice.text, palette.RED if notice.is_trouble else palette.GREEN
        elif learning:
            act = "Press the footswitch" if learning in FOOTSWITCHES else "Turn a MIDI knob"
            alone = "; m: this part alone" * bool(self.state.learning.own_key(learning))
            text, colour = f"{act} for {learning}, or press esc{alone}", palette.PINK
        elif self.state.mixer.awaits_key:
            text, colour = "Play the lowest key of the upper sound, or press esc", palette.PINK
        else:
            text, colour = self.rows.hint() if self.rows else "", palette.LABEL
        is_cut = notice is not None and cell_len(text) > width - 2
        text = with_cause_in_view(text, width - 9) if is_cut else text
        more = [Text(" i", palette.AMBER), Text(" more ", action="app.messages")] if is_cut else []
        return [[Text(" " + fitted(text, width - 1 - width_of(more)), colour), *more]]


class StatusBar(_Bar):
    BACKGROUND = palette.RAISED

    def draw(self, width: int, height: int) -> list[Line]:
        live, synth = self.state.live, self.state.synth
        lamp = Text(f" ● REC {clock_time(live.recording_s)} ", palette.TEXT, palette.RED, True)
        if not live.recording:
            lamp = Text(" ○ rec 0:00 ", palette.FAINT)
        right = [
            *_figure("voices", f"{synth.active_voices:<2}", False),
            *_figure("load", f"{live.load:<3.0%}", live.load > _HEAVY_LOAD),
            *_figure("underruns", f"{live.underruns} ", live.underruns > 0),
            lamp._replace(action="app.record"),
        ]
        timing = f" {live.latency_s * 1000:.1f} ms"
        if width >= _WIDE:
            timing = f" {synth.sample_rate / 1000:g} kHz {timing}"
        if live.is_waiting:
            waiting = fitted(f" waiting for the output {live.device}", width - width_of(right) - 1)
            return [justified([Text(waiting, palette.TEXT, palette.RED, True)], right, width)]
        room = width - width_of(right) - len(timing) - len(" out   MIDI ")
        inputs = plain(", ".join(live.midi_inputs)) or "none"
        device = _shortened(live.device, max(room // 2, room - cell_len(inputs)))
        room -= cell_len(device)
        if cell_len(inputs) > room and len(live.midi_inputs) > 1:
            inputs = f"({len(live.midi_inputs)}) {inputs}"
        left = [
            Text(" out "),
            Text(device, palette.TEXT),
            Text(f"{timing}  MIDI "),
            Text(_shortened(inputs, room), palette.TEXT),
        ]
        return [justified(left, right, width)]


class KeysBar(_Bar):
    """The keys of the selected module, then those of the panel. Each is a button too."""

    def draw(self, width: int, height: int) -> list[Line]:
        hints = self.rows.key_hints() if self.rows else []
        own = [
            (key, meaning, action if "." in action else f"focused.{action}")
            for key, meaning, action in hints
        ]
        panel = [*_PANEL_KEYS, *(_WIDE_KEYS if width >= _WIDE else ()), _HELP_KEY]
        return [key_line([*own, *_PLAYING_KEYS], width), key_line(panel, width)]


def _figure(name: str, figure: str, is_bad: bool) -> Line:
    return [Text(f" {name} "), Text(figure, palette.RED if is_bad else palette.TEXT)]
