"""The order that the sounds are stepped through: a set list, or else the bank."""

import contextlib
import itertools
import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from synth import ListedSong, SetList, SynthError, patches
from synth.editing.notices import Notices
from synth.editing.sound import saving
from synth.editing.sound.editor import Editor
from synth.editing.sound.history import UndoStep
from synth.editing.sound.parts import lasting_name, read_sound
from synth.errors import plain
from synth.formats.files import config_folder, file_stem, make_folder
from synth.formats.libraries.names import is_library
from synth.patch.document import is_list, read_document
from synth.patch.set_list import set_list_of

_UNNAMED = "Set list"


def set_list_folder() -> Path:
    return config_folder() / "set-lists"


def set_list_path(name: str) -> Path:
    if not file_stem(name):
        raise SynthError("a name needs at least one letter or digit")
    return set_list_folder() / f"{file_stem(name)}.toml"


def find_set_list(name_or_path: Path) -> Path:
    """A file, or else the name of one that was saved by name."""
    with contextlib.suppress(OSError, SynthError):
        if not name_or_path.exists() and (saved := set_list_path(name_or_path.stem)).exists():
            return saved if len(name_or_path.parts) == 1 else name_or_path
    return name_or_path


def is_set_list(path: Path) -> bool:
    try:
        return is_list(read_document(path, "file"))
    except SynthError:
        return False


class SetListEditor:
    """While it differs from its file, a draft of it is kept among the saved lists."""

    def __init__(self, editor: Editor, notices: Notices) -> None:
        self._editor, self._synth, self._notices = editor, editor.synth, notices
        self.refresh()
        self._saved = self._drafted = self._listed
        self.draft: Path | None = None
        self._chosen = 0
        editor.drafts.is_listed = self.is_listed
        self.forget_names()

    def refresh(self) -> None:
        self._listed = self._synth.set_list
        self.songs = self._listed.songs if self._listed else ()

    def resume(self, saved: SetList | None, draft: Path) -> None:
        """The synth's list is the draft that an earlier run has left of `saved`."""
        self._saved, self.draft = saved, draft

    def forget_names(self) -> None:
        """A sound's file has been written, so its name may be another, or the bank longer."""
        self._bank: list[Path] = []
        self._names: dict[str | Path, str] = {}

    @property
    def sounds(self) -> list[str]:
        return self._listed.sounds if self._listed else []

    @property
    def chosen(self) -> int:
        """The song that the controls show, which need not be the one that is played."""
        return max(0, min(self._chosen, len(self.sounds) - 1))

    @chosen.setter
    def chosen(self, number: int) -> None:
        self._chosen = number

    @property
    def present(self) -> ListedSong | None:
        program = self._synth.program
        return next(iter(self.songs[program:]), None) if program is not None else None

    @property
    def name(self) -> str:
        return listed.name if (listed := self._listed or self._saved) else _UNNAMED

    @property
    def path(self) -> Path | None:
        return self._saved.path if self._saved else None

    @property
    def is_edited(self) -> bool:
        return self.songs != (self._saved.songs if self._saved else ())

    @property
    def next_program(self) -> int:
        return self._place_after(1)

    @property
    def next_name(self) -> str:
        number = self.next_program
        return self.title_of(number) if self.sounds else self.name_of(self._order()[number])

    def title_of(self, number: int) -> str:
        song = self.songs[number]
        return plain(song.title) or self.name_of(song.sound)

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
        self._edit([*self.songs, ListedSong(lasting_name(path))])

    def remove(self, program: int) -> None:
        if not (songs := list(self.songs)):
            raise SynthError("the set list is empty")
        del songs[program]
        self._edit(songs)

    def move(self, program: int, goal: int) -> None:
        songs = list(self.songs)
        songs.insert(goal, songs.pop(program))
        self._edit(songs)

    def change(self, program: int, **fields: Any) -> None:
        songs, is_played = list(self.songs), program == self._synth.program
        songs[program] = replace(songs[program], **fields)
        self._edit(songs, (program, *fields))
        if is_played and "sound" in fields:
            self.go_to(program)

    def follow_saved_sound(self, program: int | None, draft: Path | None, path: Path) -> None:
        """The song that was played, and any that named the sound's draft, now name its file."""
        name, songs = lasting_name(path), self.songs
        for number, song in enumerate(songs):
            if (number == program or Path(song.sound) == draft) and song.sound != name:
                self._assign(
                    [*self.songs[:number], replace(song, sound=name), *songs[number + 1 :]]
                )

    def is_listed(self, sound: Path) -> bool:
        """Whether this set list or a saved one names the file, so that it must not be deleted."""
        lists = [each for each in (self._listed, self._saved) if each]
        if any(Path(name).name == sound.name for each in lists for name in each.sounds):
            return True
        for path in set_list_folder().glob("*.toml"):
            with contextlib.suppress(SynthError):
                document = read_document(path, "set list")
                if sound.stem in json.dumps(document, ensure_ascii=False, default=str):
                    return True
        return False

    def open(self, path: Path) -> None:
        set_list = SetList.load(path)

        def use() -> None:
            self._begin_with(set_list)
            self.go_to(0)

        self._editor.loader.when_ready(set_list.sounds, use)

    def put_away(self) -> None:
        """Program changes choose from the bank again."""
        if not self.sounds:
            raise SynthError("there is no set list")
        self._begin_with(None)

    def path_for(self, name: str) -> Path:
        """Under its old name, it goes back to the file that it came from."""
        return self.path if self.path and name == self.name else set_list_path(name)

    def save(self, path: Path, name: str, may_replace: bool = False) -> None:
        if not self.sounds:
            raise SynthError("the set list is empty")
        listed = set_list_of(self.songs, name, path.resolve())
        listed._seen = self._saved._seen if self._saved else {}
        if not may_replace:
            saving.refuse_to_replace(path, listed._seen)
        make_folder(path.parent)
        listed.save(path)
        self._synth.set_list = self._saved = listed
        self.refresh()
        self.draft = None if self.draft and self.draft.resolve() == listed.path else self.draft
        self._drafted = None
        self.keep_draft()
        self._notices.tell_of_file(f"saved {path}")

    def keep_draft(self) -> None:
        """Called often. It writes only what is new."""
        if self._listed == self._drafted:
            return
        self._drafted, earlier, self.draft = self._listed, self.draft, None
        if not (self.is_edited and self.sounds):
            if earlier:
                saving.remove(earlier)
            return
        paths = (set_list_path(f"{self.name:.30} {saving.DRAFTS} {n}") for n in itertools.count(1))
        path = earlier or next(path for path in paths if not os.path.exists(path))  # noqa: PTH110
        try:
            make_folder(path.parent)
            set_list_of(self.songs, self.name).save(path)
            self.draft = path
        except SynthError as error:
            self.draft = earlier
            self._notices.warn(f"the unsaved set list cannot be kept: {error}")

    def leave(self) -> None:
        self.keep_draft()
        if self.draft:
            self._notices.tell_of_file(f"kept the unsaved set list in {self.draft}")
        elif self.is_edited and self.sounds:
            self._notices.tell_of_file(f"the unsaved set list was: {', '.join(self.sounds)}")

    def _begin_with(self, listed: SetList | None) -> None:
        """The steps that could be undone belong to the list before."""
        self.leave()
        self._synth.set_list = listed
        self._saved, self._drafted, self.draft = listed, listed, None
        self.refresh()
        self._editor.history.drop(self)

    def _edit(self, songs: Sequence[ListedSong], gesture: object = None) -> None:
        step = self._step_here()
        self._assign(songs)
        self._editor.history.add(step, gesture and (self, gesture))

    def _step_here(self) -> UndoStep:
        def take(songs: Sequence[ListedSong] = self.songs) -> UndoStep:
            back = self._step_here()
            self._assign(songs)
            return back

        return UndoStep(take, self.sounds, self)

    def _assign(self, songs: Sequence[ListedSong]) -> None:
        self._synth.set_list = set_list_of(songs, self.name) if songs else None
        self.refresh()

    def _order(self) -> Sequence[str | Path]:
        if self.sounds:
            return self.sounds
        if not self._bank:
            self._bank = [each.path.resolve() for each in patches() if not is_library(each.path)]
        return self._bank

    def _place_after(self, steps: int) -> int:
        order, path = self._order(), self._editor.sound.path
        if self.sounds:
            return (self._synth.next_program - 1 + steps) % len(order)
        return (order.index(path) + steps) % len(order) if path in order else 0
