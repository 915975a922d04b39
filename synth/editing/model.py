"""All that a view shows and does: the synth, its stream, the sound, the set list and the song."""

import collections
import os
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from synth import Change, Live, Synth, SynthError
from synth.editing.connections import Connections
from synth.editing.files import SONG_SUFFIXES, dropped_path
from synth.editing.gig import GigMemory
from synth.editing.jobs import ModelJobs
from synth.editing.learning import Learning
from synth.editing.notices import Notices
from synth.editing.set_lists import SetListEditor, is_set_list
from synth.editing.settings import Memory
from synth.editing.song import SongControls
from synth.editing.sound import saving
from synth.editing.sound.editor import Editor
from synth.editing.sound.mixer import Mixer
from synth.editing.sound.parts import zones_of
from synth.formats.files import take_path
from synth.formats.libraries.names import is_audio, is_library, split_preset
from synth.patch.table.master import MASTER

Result = TypeVar("Result")


class Model:
    def __init__(
        self, synth: Synth, live: Live, notices: Notices, memory: Memory,
        midi: tuple[str, ...] | None, is_backing: bool = False, keeps_last_gig: bool = False,
    ) -> None:  # fmt: skip
        """The last three say how it was started."""
        self.synth, self.live, self.notices, self._memory = synth, live, notices, memory
        self._changes: collections.deque[Change] = collections.deque()
        self._stop_listening = synth.subscribe(self._changes.append)
        self.editor = Editor(synth, notices)
        self.learning = Learning(self.editor, notices)
        self.set_list = SetListEditor(self.editor, notices)
        self.song = SongControls(synth, is_backing)
        self.connections = Connections(live, memory, notices, midi)
        self.mixer = Mixer(self.editor, notices)
        self._gig = GigMemory(synth, self.set_list, self.song, memory, keeps_last_gig)
        self.jobs = ModelJobs()
        self.revision = 0  # It goes up when there is something new to draw.
        self.recorded: dict[Path, None] = {}  # the takes of this run
        self._recording: list[Path] = []
        self._callers_takes = live.recording  # whoever began them reports them at the end

    @property
    def channel(self) -> int:
        """One that the chosen part listens to, from 0."""
        return (zones_of(self.editor.sound)[self.editor.part].channel or 1) - 1

    def follow(self) -> None:
        """Take in the synth's changes."""
        has_changed = self.editor.loader.follow() or bool(self._changes)
        kinds = set()
        while self._changes:
            change = self._changes.popleft()
            kinds.add(change.kind)
            if change.kind == "knobs":
                self.learning.hear(change)
            elif (change.kind, change.key) == ("sound", "reload"):
                self.set_list.forget_names()
            elif change.kind == "take":  # by a footswitch
                takes = [path for path in self._recording if path.suffix in SONG_SUFFIXES]
                self.song.last_take = next(iter(takes), self.song.last_take)
        self._recording = self.live.recording or self._recording
        self.recorded |= dict.fromkeys(self._recording)
        has_changed |= self.editor.follow() | self.learning.follow() | self.mixer.follow()
        if kinds & {"sound", "part"}:
            self.mixer.refresh()
        if "set_list" in kinds:
            self.set_list.refresh()
        self.revision += has_changed

    def do(self, work: Callable[[], Result]) -> "Future[Result]":
        """For a view on another thread. The other views then draw what it has done."""

        def job() -> Result:
            if self.editor.is_auditioning:
                self.editor.end_audition()
            self.follow()
            self.revision += 1
            return work()

        return self.jobs.submit(job)

    def for_this_sound(self, accept: Callable[[str], None]) -> Callable[[str], None]:
        """A dialog's answer is refused if a program change has come while it was being typed."""
        self.follow()
        subject, name = self.editor.subject, self.editor.sound.name

        def accept_if_unchanged(text: str) -> None:
            self.follow()
            if self.editor.subject != subject:
                raise SynthError(f"that was for {name}, but the sound has changed since")
            accept(text)

        return accept_if_unchanged

    def prepare_for_another_sound(self) -> None:
        """A General MIDI song would otherwise move to that sound."""
        if self.synth.is_general_midi:
            self.song.move_to_backing()

    def add_song(self, sound: Path) -> None:
        def add() -> None:
            self.set_list.add(sound)
            self.set_list.chosen = len(self.set_list.sounds) - 1

        self.editor.loader.when_ready([sound], add)

    def step(self, steps: int) -> None:
        self.prepare_for_another_sound()
        self.set_list.step(steps)

    def open(self, text: str, section: str = "osc1") -> None:
        """By its path, as typed or dropped. An audio file goes to the source in `section`."""
        path = Path(os.path.expanduser(dropped_path(text)))  # noqa: PTH111, which never raises
        if not os.path.isfile(split_preset(path)[0]):  # noqa: PTH113, likewise
            raise SynthError(f"{text.strip():.200}: no such file")
        if path.suffix.lower() in SONG_SUFFIXES:
            self.song.open(path)
        elif section == "sampler" and is_library(path):
            self.editor.set("sampler.file", str(path.absolute()))
        elif path.suffix.lower() != ".toml" and (is_audio(path) or not is_library(path)):
            self.editor.set(
                f"{section if section.startswith('osc') else 'osc1'}.wave", str(path.absolute())
            )
        else:
            self.prepare_for_another_sound()
            is_list = not is_library(path) and is_set_list(path)
            (self.set_list.open if is_list else self.editor.load)(path)
        if not self.editor.loader.progress:
            self.notices.tell(f"opened {path.name}")

    def save_sound(self, path: Path, name: str, may_replace: bool = False) -> None:
        self.follow()
        program, draft = self.synth.program, self.editor.draft
        self.editor.save(path, name, may_replace)
        self.set_list.follow_saved_sound(program, draft and draft.resolve(), path.resolve())
        if draft and not self.set_list.is_listed(draft):
            saving.remove(draft)
        self.set_list.forget_names()

    def tap_tempo(self) -> None:
        if not self.synth.tap_tempo():
            self.notices.tell("tap again, on each beat")
        else:
            self.notices.tell(f"tempo {self.synth.tempo_bpm:.4g} bpm")

    def toggle_recording(self) -> None:
        was_recording = bool(self.live.recording)
        files = self.live.stop_recording()  # which also clears away a take that failed
        for path in sorted(files, key=lambda path: path.suffix.lower() not in SONG_SUFFIXES):
            tell = self.notices.tell if path in self._callers_takes else self.notices.tell_of_file
            tell(f"recorded {path}")
            if path.suffix.lower() in SONG_SUFFIXES:
                self.song.last_take = path
        if not was_recording:
            audio = take_path(self.editor.sound.name, ".wav")
            files = self.live.record(audio, midi=audio.with_suffix(".mid"))
            self.recorded |= dict.fromkeys(files)
            self.notices.tell(f"recording to {files[0]}")

    def capture_playing(self) -> None:
        self.song.last_take = path = self.live.save_recent_midi(
            take_path(self.editor.sound.name, ".mid")
        )
        self.recorded[path] = None
        self.notices.tell_of_file(f"saved the last ten minutes of playing to {path}")

    def cancel(self) -> None:
        """Stop waiting for a knob, a key or a library."""
        self.synth.learn(None)
        self.mixer.cancel()
        self.editor.loader.cancel()
        self.notices.dismiss()

    def undo(self) -> None:
        if not self.learning.give_wheel_back():
            self.editor.undo()

    def panic(self) -> None:
        self.synth.panic()
        self.notices.tell("all sound off")

    def keep_what_is_due(self) -> None:
        self.editor.keep_draft_if_due()
        self.set_list.keep_draft()
        self._remember(draft=None)  # while this panel writes it, no other may take it over
        self._memory.save_if_due()

    def close(self) -> None:
        self.editor.close()
        self.connections.close()
        self.mixer.cancel()
        self.set_list.leave()
        self._gig.remember()  # The tempo counts once it has been seen twice.
        self._remember(self.editor.draft)
        self._memory.save()
        self.synth.learn(None)
        self._stop_listening()

    def _remember(self, draft: Path | None) -> None:
        is_another_sound = self.editor.origin != self._memory.settings.sound
        master = {name: getattr(self.synth, name) for name in MASTER}
        self._memory.remember(sound=self.editor.origin, draft=draft and str(draft), **master)
        self._gig.remember()
        if is_another_sound:  # or a restart would take the old one for a step out of the list
            self._memory.save()
