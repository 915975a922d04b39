"""What the instrument starts with: what was asked for, and otherwise what it had last time."""

from collections.abc import Callable, Container
from pathlib import Path
from typing import TYPE_CHECKING

from synth import Live, SetList, Synth, SynthError, devices
from synth.editing.notices import Notices
from synth.editing.settings import Memory
from synth.editing.sound.parts import read_sound
from synth.patch.folders import GENERAL_MIDI
from synth.patch.table.master import MASTER

if TYPE_CHECKING:
    from synth.editing.model import Model

ALL_ROUND_SOUND = "poly-keys"


class Opening:
    """Call `make_synth`, then `connect`, and then `model` if there is a view."""

    def __init__(self, has_view: bool, is_fresh: bool) -> None:
        self._has_view, self._notices = has_view, Notices()
        self._memory = Memory(self._notices, is_fresh or not has_view)

    def make_synth(
        self, make: Callable[[str], Synth], sound: str | None, song: Path | None,
        set_list: Path | None, has_edits: bool, given_master: Container[str],
    ) -> Synth:  # fmt: skip
        """`make` applies the edits and the master controls that were given."""
        last, listed = self._memory.settings, _load_set_list(set_list) if set_list else None
        # With no sound named for it, a song leaves the player free to have another.
        is_free = listed or (self._has_view and not has_edits)
        self._song, self.is_backing = song, bool(song and not sound and is_free)
        if not sound and listed:
            sound = listed.sounds[0]
        elif not sound and song and not self.is_backing:
            sound = GENERAL_MIDI
        self.name = sound or self._last_sound()
        self._draft = None if sound or has_edits or self.name != last.sound else last.draft
        self._synth = make(self.name)
        self._synth.set_list = listed
        for control in MASTER:
            if control not in given_master:
                setattr(self._synth, control, getattr(last, control))
        return self._synth

    def _last_sound(self) -> str:
        last = self._memory.settings.sound
        if last and last != GENERAL_MIDI and read_sound(last) is None:
            self._notices.warn(f"the last sound, {last}, cannot be read any more")
            last = None
        return last or ALL_ROUND_SOUND

    def connect(
        self,
        play: Callable[..., Live],
        device: str | None,
        block: int | None,
        midi: tuple[str, ...],
        inverted_pedals: tuple[str, ...],
    ) -> Live:
        """A device that is away today stays remembered."""
        last, warn = self._memory.settings, self._notices.warn
        block, self._inputs = block or last.block, midi or last.midi
        pedals = inverted_pedals or last.inverted_pedals
        live = play(device or last.device, block, midi=self._inputs, inverted_pedals=pedals)
        if live.is_waiting and last.device and not device:
            try:
                live.reconfigure(device=None)
                warn(f"playing on {live.device} in place of the last output, {last.device}")
            except SynthError:
                warn(f"waiting for the last output, {last.device}")
        if self._inputs and all(self._inputs) and not midi and not live.midi_inputs:
            warn(f"listening on every MIDI input, since {', '.join(self._inputs)} is not there")
            live.reconfigure(midi=None)
            self._inputs = None
        if device and device.isdigit() and not (self._memory.is_fresh or live.is_waiting):
            device = _lasting_output(int(device)) or live.device
        self._memory.remember(device=device or last.device, block=block, midi=midi or last.midi)
        self._memory.remember(inverted_pedals=pedals)
        return live

    def model(self, live: Live) -> "Model":
        from synth.editing.model import Model  # Deferred, like those below: few runs need all.

        song = self._song, self.is_backing
        model = Model(self._synth, live, self._notices, self._memory, self._inputs, *song)
        if self._draft:
            model.editor.resume(Path(self._draft))
        return model


def _load_set_list(name_or_path: Path) -> SetList:
    from synth.editing.set_lists import find_set_list

    return SetList.load(find_set_list(name_or_path))


def _lasting_output(index: int) -> str | None:
    """An index may mean another output tomorrow."""
    from synth.editing.connections import output_names

    outputs = devices()["audio"]
    names = zip(outputs, output_names(outputs), strict=False)
    return next((name for each, name in names if each["index"] == index), None)
