"""The sound being edited: its changes and their undoing.

The synth owns the sound. The editor shows its own edits at once, and learns of all others, such as
a knob's or a program change's, from the synth's changes.
"""

import collections
from collections.abc import Callable
from functools import partial
from pathlib import Path

from synth import Change, Modulation, Patch, Synth, SynthError
from synth.editing.notices import Notices
from synth.editing.sound import saving
from synth.editing.sound.drafts import Document, Drafts
from synth.editing.sound.history import UndoHistory, UndoStep
from synth.editing.sound.loader import Loader
from synth.editing.sound.parts import lasting_name, read_sound
from synth.formats.file_copy import stamp_of
from synth.patch.assignments import expand
from synth.patch.folders import GENERAL_MIDI, factory_name_of
from synth.patch.mixing import with_part_values
from synth.patch.parameter import Value
from synth.patch.patch import changed
from synth.patch.setup import Sound, flatten, give_file_of, map_patches, patches_of
from synth.patch.table.mixer import PartKey
from synth.patch.wave_files import read_waves

_WHOLE_SOUND = "sound"
_LIBRARY_KEYS = ("sampler.file", "sampler.preset")


class Editor:
    def __init__(self, synth: Synth, notices: Notices) -> None:
        self.synth, self._notices = synth, notices
        self._changes: collections.deque[Change] = collections.deque()
        # What each of our own edits has changed, until the synth tells of it.
        self._awaited: collections.deque[object] = collections.deque()
        self._stop_listening = synth.subscribe(self._changes.append)
        self.part = self.routing = 0  # the ones that the controls show
        self._was_told_general_midi = synth.is_general_midi
        self._document = Document(synth.patch, synth.is_general_midi)
        self.history = UndoHistory()
        self.drafts, self.loader = Drafts(notices), Loader(synth, notices)
        self.is_auditioning = False
        self._program_before_audition: int | None = None
        self._show(self._document.saved)

    @property
    def patch(self) -> Patch:
        return self.patches[self.part]

    @property
    def origin(self) -> str | None:
        """What loads the sound again, without its edits."""
        if self._document.is_general_midi:
            return GENERAL_MIDI
        return lasting_name(path) if (path := self._document.saved.path) else None

    @property
    def draft(self) -> Path | None:
        return self._document.draft

    @property
    def subject(self) -> object:
        """What the controls edit. It is another once the sound or the part has been changed."""
        return self._document, self.part

    @property
    def reached_part(self) -> int | None:
        """The chosen part as the synth counts them, if a note can reach it."""
        return self._reached.index(self.part) if self.part in self._reached else None

    def choose_part(self, part: int) -> None:
        self.part = max(0, min(part, len(self.patches) - 1))
        self.choose_routing(self.routing)

    def choose_routing(self, routing: int) -> None:
        self.routing = max(0, min(routing, len(self.patch.routings) - 1))

    def set(self, key: str, value: object) -> None:
        """Change a parameter of the chosen part."""
        if key not in _LIBRARY_KEYS:
            self._set(key, value)
            return
        subject = self.subject

        def set_if_still_chosen() -> None:
            if self.subject == subject:
                self._set(key, value)

        self.loader.when_ready([changed(self.patch, expand(key, value))], set_if_still_chosen)

    def _set(self, key: str, value: object) -> None:
        self.follow()
        values = expand(key, value)
        sound = self._with_values(values, [self.part])
        if (number := self.reached_part) is not None:
            self.synth.set(key, value, part=number)
            self._awaited += [(number, name) for name in values]
        else:
            self._update(sound)
        self._record(sound, (self.part, key), has_same_parts=True)

    def set_part(self, key: PartKey, value: object) -> None:
        """Change a mixer control. Its echo brings it into the sound that is shown."""
        self.follow()
        self.synth.set(str(key), value)
        self._document.has_edits = True

    def edit(self, change: Callable[[Sound], None], gesture: object = None) -> None:
        """Let `change` alter a copy of the sound, and play that."""

        def changed(sound: Sound) -> Sound:
            change(sound)
            return sound

        self.rebuild(changed, gesture)

    def rebuild(self, build: Callable[[Sound], Sound], gesture: object = None) -> None:
        """Play what `build` makes of a copy of the sound."""
        if self.follow() and self.history.gesture is None:
            raise SynthError("another sound has just been loaded, so that edit is left out")
        sound = build(self.sound.copy())
        if sound != self.sound:
            self._record(self._update(sound), gesture and (self.part, gesture))

    def load(self, name_or_path: str | Path) -> None:
        def load() -> None:
            self.follow()
            self._load(name_or_path)
            self._replace(Document(self.synth.patch, self.synth.is_general_midi))
            self.synth.preload()  # which lets go of the libraries that were only auditioned

        self.loader.when_ready([name_or_path], load)

    def change_program(self, program: int) -> None:
        self.loader.cancel()
        self.follow()
        if self._select(program):
            self._replace(Document(self.synth.patch))

    def resume(self, draft: Path) -> None:
        """Go on with the edits that an earlier run left unsaved, unless the file is newer."""
        stamps = [path and stamp_of(path) for path in (self.sound.path, draft)]
        is_users = self.sound.path and not factory_name_of(self.sound.path)
        if is_users and stamps[0] and stamps[1] and stamps[0].written_ns > stamps[1].written_ns:
            self._notices.warn(f"{self.sound.name} has changed since; its old edits are in {draft}")
        elif sound := read_sound(draft):
            sound.path = None
            give_file_of(self.sound, sound)
            self.rebuild(lambda _: sound)
            self._document.draft = draft

    def audition(self, sound: Sound | Path) -> None:
        """Let the keys play another sound, which leaves no mark on the edits or their history."""

        def audition() -> None:
            self.follow()
            if not self.is_auditioning:
                self._program_before_audition = self.synth.program if self.synth.set_list else None
            self._load(sound)
            self.is_auditioning = True

        self.loader.when_ready([sound, self.sound], audition)  # The edited sound will come back.

    def end_audition(self) -> None:
        self.loader.cancel()
        if self.is_auditioning:
            try:
                if self._program_before_audition is None or not self.synth.set_list:
                    self._play(self._document, self.sound)
                else:  # a set list may hold the sound twice
                    self._select(self._program_before_audition)
                    self._update(self.sound)
            finally:
                self.is_auditioning = False

    def undo(self) -> None:
        self._take_step(is_undo=True)

    def redo(self) -> None:
        self._take_step(is_undo=False)

    def save(self, path: Path, name: str, may_replace: bool = False) -> None:
        """Unless it `may_replace`, it refuses a file that holds anything that it has not seen."""
        self.follow()
        sound = self.sound.copy()
        if not may_replace:
            saving.refuse_to_replace(path, sound._seen)
        sound.name = name
        saving.drop_blank_description(sound)
        saving.write(sound, path)
        sound.path = path.resolve()
        self._document.saved = self._update(sound)
        self._show(self._document.saved)
        self.drafts.keep(self._document, self.sound)
        self.history.gesture, self._document.has_edits = None, False
        self._notices.tell_of_file(f"saved {path}")

    def follow(self) -> bool:
        """Take in what others have done to the sound. Returns whether there was anything."""
        has_changed = False
        while self._changes:
            change = self._changes.popleft()
            if change.kind not in ("parameter", "part", "sound"):
                continue
            subject = _WHOLE_SOUND if change.kind == "sound" else (change.part, change.key)
            if is_own := bool(self._awaited) and self._awaited[0] == subject:
                self._awaited.popleft()
            is_outdated = subject in self._awaited or _WHOLE_SOUND in self._awaited
            if change.key in ("load", GENERAL_MIDI):
                self._was_told_general_midi = change.key == GENERAL_MIDI
            if is_outdated or self.is_auditioning:
                continue
            before = self.sound
            # Our own parameter is taken in again, in case another's came just before it.
            if not (is_own and subject == _WHOLE_SOUND):
                self._take_in(change)
            self._document.is_general_midi = self._was_told_general_midi
            has_changed |= self.sound is not before
        return has_changed

    def modulation(self) -> Modulation | None:
        """Where the chosen part's newest voice is."""
        try:
            return self.synth.modulation(self._reached.index(self.part))
        except (SynthError, ValueError):  # the part has just gone, or no note reaches it
            return None

    def keep_draft_if_due(self) -> None:
        """Called often, this leaves even a killed process with all but its last second of edits."""
        if self.drafts.is_due:
            self.drafts.keep(self._document, self.sound)

    def close(self) -> None:
        self.loader.cancel()
        self.follow()
        self.drafts.leave(self._document, self.sound)
        self.drafts.close()
        self._stop_listening()

    def _take_in(self, change: Change) -> None:
        sound = change.value
        if change.kind == "parameter":
            parts = self._reached if change.part is None else self._reached[change.part :][:1]
            sound = self._with_values({change.key: change.value}, parts)
            self._record(sound, "knobs", has_same_parts=True, is_played=self._has_knob(change))
        elif change.kind == "part":
            sound = with_part_values(self.sound, change.part or 0, {change.key: change.value})
            self._record(sound, "knobs", is_played=self._has_knob(change))
        elif change.key == "update" and sound.path == self.sound.path:
            self._record(sound, None)
        elif change.key == "reload" and sound == self.sound:  # only its comments are new
            self._document.saved = sound
            self._show(sound)
        else:
            self._replace(Document(sound))

    def _has_knob(self, change: Change) -> bool:
        keys = change.key, str(PartKey(change.part or 0, change.key))
        is_learnt = any(knob.parameter in keys for knob in self.synth.knobs)
        return is_learnt or any(change.key in patch.cc.values() for patch in self.patches)

    def _with_values(self, values: dict[str, Value], parts: list[int]) -> Sound:
        """It shares the other parts' patches, which is far quicker than a copy of a large setup."""
        chosen, waves = {id(self.patches[part]) for part in parts}, read_waves(values)
        return map_patches(
            self.sound,
            lambda patch: changed(patch, values, waves) if id(patch) in chosen else patch,
        )

    def _load(self, sound: Sound | str | Path) -> None:
        self.synth.load(sound)
        self._awaited.append(_WHOLE_SOUND)

    def _update(self, sound: Sound) -> Sound:
        self.synth.update(sound)
        self._awaited.append(_WHOLE_SOUND)
        return self.synth.patch

    def _select(self, program: int) -> bool:
        """Returns whether that is another program than the present one."""
        is_another, self.synth.program = self.synth.program != program, program
        self._awaited += [_WHOLE_SOUND] * is_another
        return is_another

    def _record(
        self, sound: Sound, gesture: object, has_same_parts: bool = False, is_played: bool = False
    ) -> None:
        if sound != self.sound:
            self.history.add(self._step_here(), gesture)
            self._document.has_edits |= not is_played
            self._show(sound, has_same_parts)

    def _replace(self, document: Document) -> None:
        self.drafts.change_sound(self._document, self.sound)
        self.history.add(self._step_here())
        sound = document.saved
        if sound.path != self.sound.path:
            self.part = self.routing = 0
        self._document = self.drafts.left_as(sound) or document
        self._show(sound)

    def _play(self, document: Document, sound: Sound) -> None:
        if not document.is_general_midi:
            self._load(sound)
            return
        if not self.synth.is_general_midi:
            self._load(GENERAL_MIDI)
        self._update(sound)

    def _take_step(self, is_undo: bool) -> None:
        def take() -> None:
            self.follow()
            self.history.take(is_undo)

        self.follow()
        self.loader.when_ready(self.history.sounds_for(is_undo), take)

    def _step_here(self) -> UndoStep:
        return UndoStep(partial(self._return_to, self._document, self.sound), [self.sound])

    def _return_to(self, document: Document, sound: Sound) -> UndoStep:
        present, sound, saved = self._step_here(), sound.copy(), document.saved
        if type(sound) is type(saved):  # undoing an edit does not undo "save as"
            sound.name = saved.name
        give_file_of(saved, sound)
        if document is self._document:
            self._update(sound)
        else:
            self._play(document, sound)
            self.drafts.leave(self._document, self.sound)
        self._document = document
        self._show(self.synth.patch)
        return present

    def _show(self, sound: Sound, has_same_parts: bool = False) -> None:
        self.sound, self.patches = sound, patches_of(sound)
        if not has_same_parts:
            # The synth leaves out the parts of a nested setup that no note can reach.
            reached = {id(part.patch) for part in flatten(sound)}
            self._reached = [n for n, patch in enumerate(self.patches) if id(patch) in reached]
        self.is_edited = sound != self._document.saved
        self.choose_part(self.part)
        self.drafts.note_change()
