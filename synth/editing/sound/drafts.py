"""A draft on disk of whatever is edited and not saved, so that no ending loses it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from synth import Patch, SynthError, parameters
from synth.editing.notices import Notices
from synth.editing.sound import saving
from synth.patch.setup import Sound, patches_of
from synth.patch.table.modulators import MACRO_NAMES

_DRAFT_AFTER_S = 0.5


@dataclass(eq=False)
class Document:
    """One loading of a sound."""

    saved: Sound
    is_general_midi: bool = False
    draft: Path | None = None
    has_edits: bool = False  # beyond what has been played on knobs


class Drafts:
    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._due_s: float | None = None
        self._unkept: dict[Document, Sound] = {}  # edits that no folder would take
        self._left: dict[Document, Sound] = {}
        self.is_listed: Callable[[Path], bool] = lambda _: False

    @property
    def is_due(self) -> bool:
        return self._due_s is not None and time.monotonic() >= self._due_s

    def note_change(self) -> None:
        if self._due_s is None:
            self._due_s = time.monotonic() + _DRAFT_AFTER_S

    def keep(self, document: Document, sound: Sound) -> None:
        """Write the draft, or remove it if `sound` is as it was saved."""
        self._due_s = None
        has_failed_before = self._unkept.pop(document, None) is not None
        if sound != document.saved:
            try:
                document.draft = saving.write_draft(sound, document.draft)
            except SynthError as error:
                self._unkept[document] = sound
                if not has_failed_before:
                    self._notices.warn(error)
        elif document.draft:
            if not self.is_listed(document.draft):
                saving.remove(document.draft)
            self._notices.withdraw_file(document.draft)
            document.draft = None

    def leave(self, document: Document, sound: Sound) -> None:
        self.keep(document, sound)
        if document.draft and document not in self._unkept:
            self._tell_of_draft(sound, document.draft)

    def change_sound(self, document: Document, sound: Sound) -> None:
        """Knobs and macros are turned in every song, which is playing rather than editing."""
        saved = document.saved
        is_edited = document.has_edits and _without_macros(sound) != _without_macros(saved)
        self.leave(document, sound if is_edited else saved)
        self._left.pop(document, None)
        if sound != saved:
            self._left[document] = sound

    def left_as(self, sound: Sound) -> Document | None:
        """A set list's song comes back with its edits, and goes on in the same draft."""
        for document, left in reversed(self._left.items()):
            if left.path == sound.path and left == sound and document.saved != sound:
                return document
        return None

    def delete(self, path: Path, present: Path | None) -> None:
        if not saving.is_draft(path):
            raise SynthError("only a draft can be deleted here")
        if self.is_listed(path) or path == (present and present.resolve()):
            raise SynthError(f"{path.stem} is in use, by a set list or as the present edits")
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise SynthError(f"{path.name} cannot be deleted: {error.strerror}") from None
        self._notices.withdraw_file(path)

    def close(self) -> None:
        for document, sound in list(self._unkept.items()):
            try:
                self._tell_of_draft(sound, saving.write_draft(sound, document.draft))
            except SynthError:
                edits = _describe_edits(document.saved, sound)
                self._notices.tell_of_file(f"the unsaved edits to {sound.name} were: {edits}")

    def _tell_of_draft(self, sound: Sound, draft: Path) -> None:
        self._notices.tell_of_file(f"kept the unsaved edits to {sound.name} in {draft}")


def _without_macros(sound: Sound) -> Sound:
    sound = sound.copy()
    for patch in patches_of(sound):
        for macro in MACRO_NAMES:
            patch[f"{macro}.value"] = 0
    return sound


def _changed_keys(old: Patch, new: Patch) -> set[str]:
    return set() if old == new else {key for key in parameters() if old[key] != new[key]}


def _describe_edits(saved: Sound, sound: Sound) -> str:
    edits = []
    for old, new in zip(patches_of(saved), patches_of(sound), strict=False):
        edits += [f"{key}={new[key]}" for key in sorted(_changed_keys(old, new))]
        edits += [str(routing) for routing in new.routings if routing not in old.routings]
    return ", ".join(edits) or "to its parts or routings"
