"""The order that the sounds are stepped through: a set list, or else the bank."""

import contextlib
import itertools
from collections.abc import Sequence
from pathlib import Path

from synth import SetList, SynthError, patches
from synth.editing.notices import Notices
from synth.editing.sound import saving
from synth.editing.sound.editor import Editor
from synth.editing.sound.parts import lasting_name, read_sound
from synth.errors import plain
from synth.formats.files import config_folder, make_folder
from synth.formats.libraries.names import is_library
from synth.patch.document import read_document

_UNNAMED = "Set list"


def set_list_folder() -> Path:
    return config_folder() / "set-lists"


def set_list_path(name: str) -> Path:
    if not saving.file_stem(name):
        raise SynthError("a name needs at least one letter or digit")
    return set_list_folder() / f"{saving.file_stem(name)}.toml"


def find_set_list(name_or_path: Path) -> Path:
    """A file, or else the name of one that was saved by name."""
    with contextlib.suppress(OSError, SynthError):
        if not name_or_path.exists() and (saved := set_list_path(name_or_path.stem)).exists():
            return saved if len(name_or_path.parts) == 1 else name_or_path
    return name_or_path


def is_set_list(path: Path) -> bool:
    try:
        return "sounds" in read_document(path, "file")
    except SynthError:
        return False


class SetListEditor:
    def __init__(self, editor: Editor, notices: Notices) -> None:
        self._editor, self._synth, self._notices = editor, editor.synth, notices
        self._saved = self._synth.set_list
        self.forget_names()

    def forget_names(self) -> None:
        """A sound's file has been written, so its name may be another, or the bank longer."""
        self._bank: list[Path] = []
        self._names: dict[str | Path, str] = {}

    @property
    def sounds(self) -> list[str]:
        return listed.sounds if (listed := self._synth.set_list) else []

    @property
    def name(self) -> str:
        return listed.name if (listed := self._synth.set_list or self._saved) else _UNNAMED

    @property
    def path(self) -> Path | None:
        return self._saved.path if self._saved else None

    @property
    def is_edited(self) -> bool:
        return self.sounds != (self._saved.sounds if self._saved else [])

    @property
    def next_program(self) -> int:
        return self._place_after(1)

    @property
    def next_name(self) -> str:
        return self.name_of(self._order()[self.next_program])

    def name_of(self, sound: str | Path) -> str:
        if sound not in self._names:
            found = read_sound(sound)
            self._names[sound] = plain(found.name if found else Path(sound).stem)
        return self._names[sound]

    def step(self, steps: int) -> None:
        self._editor.follow()
        if self.sounds:
            self.go_to(self._place_after(steps))
            return
        try:
            self._editor.load(self._order()[self._place_after(steps)])
        except SynthError:
            self._bank = []  # a file has gone or broken since it was listed
            raise

    def go_to(self, program: int) -> None:
        self._editor.change_program(program)

    def add(self, path: Path) -> None:
        self._assign([*self.sounds, lasting_name(path)])

    def remove(self, program: int) -> None:
        if not (sounds := list(self.sounds)):
            raise SynthError("the set list is empty")
        del sounds[program]
        self._assign(sounds)

    def move(self, program: int, goal: int) -> None:
        sounds = list(self.sounds)
        sounds.insert(goal, sounds.pop(program))
        self._assign(sounds)

    def open(self, path: Path) -> None:
        set_list = SetList.load(path)

        def use() -> None:
            self.keep_if_unsaved()
            self._synth.set_list = self._saved = set_list
            self.go_to(0)

        self._editor.loader.when_ready(set_list.sounds, use)

    def save(self, path: Path, name: str, may_replace: bool = False) -> None:
        if not self.sounds:
            raise SynthError("the set list is empty")
        listed = SetList(self.sounds, name, path.resolve())
        listed._seen = self._saved._seen if self._saved else {}
        if not may_replace:
            saving.refuse_to_replace(path, listed._seen)
        make_folder(path.parent)
        listed.save(path)
        self._synth.set_list = self._saved = listed
        self._notices.tell_of_file(f"saved {path}")

    def keep_if_unsaved(self) -> None:
        if not (self.is_edited and self.sounds):
            return
        paths = (set_list_path(f"{self.name:.30} {saving.DRAFTS} {n}") for n in itertools.count(1))
        try:
            make_folder(set_list_folder())
            path = next(path for path in paths if not path.exists())
            SetList(self.sounds, self.name).save(path)
            self._notices.tell_of_file(f"kept the unsaved set list in {path}")
        except (OSError, SynthError):
            sounds = ", ".join(self.sounds)
            self._notices.tell_of_file(f"the unsaved set list was: {sounds}")

    def _assign(self, sounds: list[str]) -> None:
        self._synth.set_list = SetList(sounds, self.name) if sounds else None

    def _order(self) -> Sequence[str | Path]:
        if self.sounds:
            return self.sounds
        if not self._bank:
            self._bank = [each.path.resolve() for each in patches() if not is_library(each.path)]
        return self._bank

    def _place_after(self, steps: int) -> int:
        order, path = self._order(), self._editor.sound.path
        place = self._synth.program if self.sounds else order.index(path) if path in order else None
        return 0 if place is None else (place + steps) % len(order)
