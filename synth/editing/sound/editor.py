"""The sound being edited: its changes and their undoing.

The synth holds the truth, since MIDI knobs, program changes and reloaded files change it too.
The editor keeps the last copy that it saw, so it still has the edits when one of those replaces
the sound.
"""

import collections
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from synth import Modulation, Patch, Synth, SynthError, parameters
from synth.editing.notices import Notices
from synth.editing.sound import saving
from synth.editing.sound.drafts import Document, Drafts
from synth.editing.sound.parts import (
    GENERAL_MIDI,
    MACROS,
    Sound,
    lasting_name,
    patches_of,
    read_sound,
    with_patch,
)

_KEYS = frozenset(parameters())
_MACRO_KEYS = [f"{macro}.value" for macro in MACROS]
_MOST_UNDO_STEPS = 500
_GESTURE_PAUSE_S = 1.0  # moves of one control that are closer than this are undone together


class _Step(NamedTuple):
    document: Document
    sound: Sound


class Editor:
    def __init__(self, synth: Synth, notices: Notices, is_general_midi: bool = False) -> None:
        self.synth, self._notices = synth, notices
        self.sound = synth.patch
        self.patches = patches_of(self.sound)
        self.is_edited = False
        self.part = self.routing = 0  # the ones that the controls show
        self._document = Document(self.sound, is_general_midi)
        self._undone: list[_Step] = []
        self._steps: collections.deque[_Step] = collections.deque(maxlen=_MOST_UNDO_STEPS)
        self._gesture: object = None
        self._gesture_ends_s = 0.0
        self._drafts = Drafts(notices)
        self._is_auditioning = False
        self._program_before_audition: int | None = None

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

    def choose_part(self, part: int) -> None:
        self.part = max(0, min(part, len(self.patches) - 1))
        self.choose_routing(self.routing)

    def choose_routing(self, routing: int) -> None:
        self.routing = max(0, min(routing, len(self.patch.routings) - 1))

    def set(self, key: str, value: object) -> None:
        """Change a parameter of the chosen part."""
        self.follow()
        patch = self.patch.copy()
        patch[key] = value
        sound = with_patch(self.sound, self.patch, patch)
        if self._numbers_parts_as_we_do():
            self.synth.set(key, value, part=self.part)
        else:
            self.synth.update(sound)
        self._record(sound, (self.part, key))

    def edit(self, change: Callable[[Sound], None], gesture: object = None) -> None:
        """Let `change` alter a copy of the sound, and play that."""

        def changed(sound: Sound) -> Sound:
            change(sound)
            return sound

        self.rebuild(changed, gesture)

    def rebuild(self, build: Callable[[Sound], Sound], gesture: object = None) -> None:
        """Play what `build` makes of a copy of the sound."""
        if self.follow() and self._gesture is None:
            raise SynthError("another sound has just been loaded, so that edit is left out")
        sound = build(self.sound.copy())
        if sound != self.sound:
            self.synth.update(sound)
            self._record(self.synth.patch, gesture and (self.part, gesture))

    def load(self, name_or_path: str | Path) -> None:
        self.follow()
        self.synth.load(name_or_path)
        self._replace(Document(self.synth.patch, name_or_path == GENERAL_MIDI))

    def change_program(self, program: int) -> None:
        self.follow()
        self.synth.program = program
        if self.synth.patch != self.sound:
            self._replace(Document(self.synth.patch))

    def resume(self, draft: Path) -> None:
        """Go on with the edits that an earlier run left unsaved."""
        if sound := read_sound(draft):
            sound.path = self.sound.path if type(sound) is type(self.sound) else None
            self.rebuild(lambda _: sound)
            self._document.draft = draft

    def audition(self, sound: Sound | Path) -> None:
        """Let the keys play another sound, which leaves no mark on the edits or their history."""
        self.follow()
        if not self._is_auditioning:
            self._program_before_audition = self.synth.program if self.synth.set_list else None
        self.synth.load(sound)
        self._is_auditioning = True

    def end_audition(self) -> None:
        if self._is_auditioning:
            try:
                if self._program_before_audition is None or not self.synth.set_list:
                    self._play(self._document, self.sound)
                else:  # a set list may hold the sound twice
                    self.synth.program = self._program_before_audition
                    self.synth.update(self.sound)
            finally:
                self._is_auditioning = False

    def undo(self) -> None:
        self.follow()
        if not self._steps:
            raise SynthError("there is nothing to undo")
        self._undone.append(self._return_to(self._steps[-1]))
        self._steps.pop()

    def redo(self) -> None:
        self.follow()
        if not self._undone:
            raise SynthError("there is nothing to redo")
        self._steps.append(self._return_to(self._undone[-1]))
        self._undone.pop()

    def save(self, path: Path, name: str) -> None:
        self.follow()
        sound = self.sound.copy()
        sound.name = name
        saving.write(sound, path)
        sound.path = path.resolve()
        self.synth.update(sound)
        self._document.saved = self.synth.patch
        self._show(self._document.saved)
        self._drafts.keep(self._document, self.sound)
        self._gesture = None
        self._notices.tell_of_file(f"saved {path}")

    def follow(self) -> bool:
        """Take in what others have done to the sound. Returns whether there was anything."""
        if self._is_auditioning:
            return False
        sound = self.synth.patch
        if sound == self.sound and sound.path == self.sound.path:
            return False
        if self._is_another(sound):
            self._replace(Document(sound, self._document.is_general_midi))
        else:
            self._record(sound, "knobs")
        return True

    def has_knob_moved(self) -> bool:
        """A quick hint that `follow` would find something, good for the chosen part."""
        keys, patch = self._turnable_keys(self.patch), self.patch
        try:
            return any(self.synth.get(key, self.part) != patch[key] for key in keys)
        except SynthError:  # the part has gone
            return True

    def modulation(self) -> Modulation | None:
        """Where the chosen part's newest voice is."""
        try:
            return self.synth.modulation(self.part) if self._numbers_parts_as_we_do() else None
        except SynthError:  # the part has just gone
            return None

    def keep_draft_if_due(self) -> None:
        """Called often, this leaves even a killed process with all but its last second of edits."""
        if self._drafts.is_due:
            self._drafts.keep(self._document, self.sound)

    def close(self) -> None:
        self.follow()
        self._drafts.leave(self._document, self.sound)
        self._drafts.close()

    def _is_another(self, sound: Sound) -> bool:
        """Whether `sound` took the place of ours, rather than growing out of it."""
        patches = patches_of(sound)
        if (sound.path, sound.name) != (self.sound.path, self.sound.name):
            return True
        if len(patches) != len(self.patches):
            return True
        pairs = zip(self.patches, patches, strict=True)
        changed = [(old, new) for old, new in pairs if old != new]
        if changed and all(self._is_knobs_work(old, new) for old, new in changed):
            return False
        return sound.path is not None and read_sound(sound.path) == sound

    def _is_knobs_work(self, old: Patch, new: Patch) -> bool:
        turned = old.copy()
        for key in self._turnable_keys(new):
            if old[key] != new[key]:
                turned[key] = new[key]
        return turned == new

    def _turnable_keys(self, patch: Patch) -> list[str]:
        """A macro may answer its controller without the patch's naming it."""
        learnt = [knob.parameter for knob in self.synth.knobs if knob.parameter in _KEYS]
        return [*learnt, *patch.cc.values(), *_MACRO_KEYS]

    def _numbers_parts_as_we_do(self) -> bool:
        """The synth leaves out the parts of a nested setup that no note can reach."""
        if len(self.patches) == 1:
            return True
        try:
            self.synth.get("amp.pan", len(self.patches) - 1)
        except SynthError:
            return False
        return True

    def _record(self, sound: Sound, gesture: object) -> None:
        if sound == self.sound:
            return
        now_s = time.monotonic()
        if gesture is None or gesture != self._gesture or now_s > self._gesture_ends_s:
            self._steps.append(_Step(self._document, self.sound))
        self._gesture, self._gesture_ends_s = gesture, now_s + _GESTURE_PAUSE_S
        self._undone.clear()
        self._show(sound)

    def _replace(self, document: Document) -> None:
        self._drafts.change_sound(self._document, self.sound)
        self._steps.append(_Step(self._document, self.sound))
        self._undone.clear()
        if document.saved.path != self.sound.path:
            self.part = self.routing = 0
        self._document, self._gesture = document, None
        self._show(document.saved)

    def _play(self, document: Document, sound: Sound) -> None:
        if not document.is_general_midi:
            self.synth.load(sound)
            return
        if self._is_auditioning or not self._document.is_general_midi:
            self.synth.load(GENERAL_MIDI)
        self.synth.update(sound)

    def _return_to(self, step: _Step) -> _Step:
        """Go back or forth to `step`, and return the step that leads here again."""
        present, sound = _Step(self._document, self.sound), step.sound.copy()
        saved = step.document.saved
        if type(sound) is type(saved):  # undoing an edit does not undo "save as"
            sound.name, sound.path = saved.name, saved.path
        if step.document is self._document:
            self.synth.update(sound)
        else:
            self._play(step.document, sound)
            self._drafts.leave(self._document, self.sound)
        self._document, self._gesture = step.document, None
        self._show(self.synth.patch)
        return present

    def _show(self, sound: Sound) -> None:
        self.sound, self.patches = sound, patches_of(sound)
        self.is_edited = sound != self._document.saved
        self.choose_part(self.part)
        self._drafts.note_change()
