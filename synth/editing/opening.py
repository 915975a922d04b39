"""What the instrument starts with: what was asked for, and otherwise what it had last time."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from synth import Live, SetList, Synth, SynthError, Transport, devices
from synth.editing.notices import Notices
from synth.editing.settings import Memory
from synth.editing.sound.parts import read_sound
from synth.formats.file_copy import stamp_of
from synth.patch.folders import GENERAL_MIDI
from synth.patch.table.master import MASTER

if TYPE_CHECKING:
    from synth.editing.model import Model

ALL_ROUND_SOUND = "poly-keys"


class Opening:
    """Call `make_synth`, then `connect`, and then `model` if there is a view."""

    def __init__(self, has_view: bool, is_fresh: bool) -> None:
        self._has_view, self.notices = has_view, Notices()
        self._memory = Memory(self.notices, is_fresh or not has_view)
        self._saved_list: SetList | None = None
        self._list_draft: Path | None = None

    def make_synth(
        self, make: Callable[[str], Synth], sound: str | None, song: Path | None,
        set_list: Path | None, has_edits: bool, given: Mapping[str, Any],
    ) -> Synth:  # fmt: skip
        """`make` applies the edits. `given` has the master controls and tempo that were named."""
        last = self._memory.settings
        listed = self._saved_list = _load_set_list(set_list) if set_list else None
        is_last_list = bool(listed and str(listed.path) == last.set_list)
        resumes = not sound and (is_last_list or not (listed or song or has_edits))
        if resumes:
            listed = self._last_set_list()
        self._keeps_last_gig = not listed and (not resumes or last.program is not None)
        place = min(last.program or 0, len(listed.sounds) - 1) if listed and resumes else 0
        # With no sound named for it, a song leaves the player free to have another.
        is_free = listed or (self._has_view and not has_edits)
        self.is_backing = bool(song and not sound and is_free)
        if not sound and listed:
            sound = listed.sounds[place]
            if not set_list and read_sound(sound) is None:  # `_use` says what is wrong
                sound = None
        elif not sound and song and not self.is_backing:
            sound = GENERAL_MIDI
        self.name = sound or self._last_sound()
        synth = self._synth = make(self.name)
        self._use(listed, place if resumes else None, bool(set_list))
        if listed and not set_list and last.sound not in (None, self.name):  # it had been left
            self.name = self._last_sound()
            synth.load(self.name)
        is_last = self.name == last.sound and not has_edits and (resumes or not sound)
        self._draft = last.draft if is_last else None
        if resumes and not song:
            self._cue_last_song()
        for control in MASTER:
            setattr(synth, control, given.get(control, getattr(last, control)))
        if "tempo_bpm" in given:
            synth.tempo_bpm = given["tempo_bpm"]
        elif resumes and last.tempo_bpm:
            synth.tempo_bpm = last.tempo_bpm
            synth.clock, synth.clock = "internal", "midi"  # so that any clock may still lead
        return synth

    def _last_set_list(self) -> SetList | None:
        """With its unsaved edits, unless its file has been changed since."""
        last = self._memory.settings
        saved = self._saved_list = self._saved_list or self._read_list(last.set_list)
        if not last.set_list_draft:
            return saved
        draft = Path(last.set_list_draft)
        file, edits = (path and stamp_of(path) for path in (saved and saved.path, draft))
        if file and edits and file.written_ns > edits.written_ns:
            self.notices.warn(f"the set list has changed since; its old edits are in {draft}")
        elif drafted := self._read_list(last.set_list_draft):
            self._list_draft = draft
            return drafted
        return saved

    def _read_list(self, path: str | None) -> SetList | None:
        try:
            return SetList.load(path) if path else None
        except SynthError as error:
            self.notices.warn(f"the last set list cannot be opened: {error}")
            return None

    def _use(self, listed: SetList | None, place: int | None, was_asked_for: bool) -> None:
        try:
            self._synth.set_list = listed
        except SynthError as error:
            if was_asked_for:
                raise
            self.notices.warn(f"the last set list cannot be opened: {error}")
            self._keeps_last_gig, self._list_draft = True, None
        else:
            if listed and place is not None:
                self._synth.program = place

    def _cue_last_song(self) -> None:
        path, cued = self._memory.settings.song, self._synth.transport
        if path and not (cued and cued.path == Path(path)):
            try:
                self._synth.play_file(path, at=1, backing=True)  # later, so that nothing sounds
                cast(Transport, self._synth.transport).stop()
            except SynthError as error:
                self.notices.warn(f"the last song cannot be opened: {error}")
        self.is_backing = True

    def _last_sound(self) -> str:
        last = self._memory.settings.sound
        if last and last != GENERAL_MIDI and read_sound(last) is None:
            self.notices.warn(f"the last sound, {last}, cannot be read any more")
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
        last, warn = self._memory.settings, self.notices.warn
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

        start = self._inputs, self.is_backing, self._keeps_last_gig
        model = Model(self._synth, live, self.notices, self._memory, *start)
        if self._list_draft:
            model.set_list.resume(self._saved_list, self._list_draft)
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
