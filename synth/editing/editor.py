"""The sound being edited: its changes, their undoing, and a draft on disk of what is unsaved.

The synth holds the truth, since MIDI knobs, program changes and reloaded files change it too.
The editor keeps the last copy that it saw, so it still has the edits when one of those replaces
the sound.
"""

import collections
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from synth import Patch, Synth, SynthError, parameters
from synth.editing import saving
from synth.editing.notices import Notices
from synth.editing.sounds import Sound, patches_of, read_sound, with_patch

_MOST_UNDO_STEPS = 500
_GESTURE_PAUSE_S = 1.0  # moves of one control that are closer than this are undone together
_DRAFT_AFTER_S = 1.0


@dataclass(eq=False)
class _Document:
    """One loading of a sound."""

    saved: Sound
    draft: Path | None = None


class _Step(NamedTuple):
    document: _Document
    sound: Sound


class Editor:
    def __init__(self, synth: Synth, notices: Notices) -> None:
        self.synth, self._notices = synth, notices
        self.sound = synth.patch
        self.patches = patches_of(self.sound)
        self.is_edited = False
        self.part = self.routing = 0  # the ones that the controls show
        self._document = _Document(self.sound)
        self._undone: list[_Step] = []
        self._steps: collections.deque[_Step] = collections.deque(maxlen=_MOST_UNDO_STEPS)
        self._gesture: object = None
        self._gesture_ends_s = 0.0
        self._draft_due_s: float | None = None
        self._unkept: dict[_Document, Sound] = {}  # edits that no folder would take

    @property
    def patch(self) -> Patch:
        return self.patches[self.part]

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
        self._replace(self.synth.patch)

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
        self._keep_draft()
        self._gesture = None
        self._notices.tell_of_file(f"saved {path}")

    def follow(self) -> bool:
        """Take in what others have done to the sound. Returns whether there was anything."""
        sound = self.synth.patch
        if sound == self.sound and sound.path == self.sound.path:
            return False
        if self._is_another(sound):
            self._replace(sound)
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

    def keep_draft_if_due(self) -> None:
        """Called often, this leaves even a killed process with all but its last second of edits."""
        if self._draft_due_s is not None and time.monotonic() >= self._draft_due_s:
            self._keep_draft()

    def close(self) -> None:
        self.follow()
        self._leave_document()
        for document, sound in list(self._unkept.items()):
            try:
                self._tell_of_draft(sound, saving.write_draft(sound, document.draft))
            except SynthError:
                edits = _describe_edits(document.saved, sound)
                self._notices.tell_of_file(f"the unsaved edits to {sound.name} were: {edits}")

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
        return [*(knob.parameter for knob in self.synth.knobs), *patch.cc.values()]

    def _numbers_parts_as_we_do(self) -> bool:
        """The synth leaves out the parts of a nested setup that no note can reach."""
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

    def _replace(self, sound: Sound) -> None:
        self._leave_document()
        self._steps.append(_Step(self._document, self.sound))
        self._undone.clear()
        if sound.path != self.sound.path:
            self.part = self.routing = 0
        self._document, self._gesture = _Document(sound), None
        self._show(sound)

    def _return_to(self, step: _Step) -> _Step:
        """Go back or forth to `step`, and return the step that leads here again."""
        present, sound = _Step(self._document, self.sound), step.sound.copy()
        saved = step.document.saved
        if type(sound) is type(saved):  # undoing an edit does not undo "save as"
            sound.name, sound.path = saved.name, saved.path
        if step.document is self._document:
            self.synth.update(sound)
        else:
            self.synth.load(sound)
            self._leave_document()
        self._document, self._gesture = step.document, None
        self._show(self.synth.patch)
        return present

    def _show(self, sound: Sound) -> None:
        self.sound, self.patches = sound, patches_of(sound)
        self.is_edited = sound != self._document.saved
        self.choose_part(self.part)
        if self._draft_due_s is None:
            self._draft_due_s = time.monotonic() + _DRAFT_AFTER_S

    def _keep_draft(self) -> None:
        document, self._draft_due_s = self._document, None
        has_failed_before = self._unkept.pop(document, None) is not None
        if self.is_edited:
            try:
                document.draft = saving.write_draft(self.sound, document.draft)
            except SynthError as error:
                self._unkept[document] = self.sound
                if not has_failed_before:
                    self._notices.warn(error)
        elif document.draft:
            saving.remove(document.draft)
            self._notices.withdraw_file(document.draft)
            document.draft = None

    def _leave_document(self) -> None:
        self._keep_draft()
        if self._document.draft and self._document not in self._unkept:
            self._tell_of_draft(self.sound, self._document.draft)

    def _tell_of_draft(self, sound: Sound, draft: Path) -> None:
        self._notices.tell_of_file(f"kept the unsaved edits to {sound.name} in {draft}")


def _changed_keys(old: Patch, new: Patch) -> set[str]:
    return set() if old == new else {key for key in parameters() if old[key] != new[key]}


def _describe_edits(saved: Sound, sound: Sound) -> str:
    edits = []
    for old, new in zip(patches_of(saved), patches_of(sound), strict=False):
        edits += [f"{key}={new[key]}" for key in sorted(_changed_keys(old, new))]
        edits += [str(routing) for routing in new.routings if routing not in old.routings]
    return ", ".join(edits) or "to its parts or routings"
