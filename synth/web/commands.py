"""What a page may ask of the model. These run on the model's thread."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from synth import SynthError
from synth.editing.browsing.favourites import set_favourite
from synth.editing.model import Model
from synth.editing.set_lists import set_list_folder, set_list_path
from synth.editing.sound import routings, saving, zones
from synth.editing.sound.controls import Control
from synth.editing.sound.parts import lasting_name
from synth.editing.turning import COARSE, has_slider, turned
from synth.patch.checks import check_integer, check_number
from synth.patch.table.master import FOOTSWITCHES
from synth.web.controls import value_at
from synth.web.shelf import Shelf, pick
from synth.web.state import PageState

Command = dict[str, Any]

_BUTTONS: dict[str, Callable[[Model], object]] = {
    "next": lambda model: model.step(1),
    "previous": lambda model: model.step(-1),
    "play": lambda model: model.song.toggle(),
    "rewind": lambda model: model.song.rewind(),
    "mark_loop": lambda model: model.notices.tell(model.song.mark_loop()),
    "tap": Model.tap_tempo,
    "record": Model.toggle_recording,
    "capture": Model.capture_playing,
    "undo": Model.undo,
    "redo": lambda model: model.editor.redo(),
    "cancel": Model.cancel,
    "split": lambda model: model.mixer.toggle_split(),
    "remove_part": lambda model: zones.remove_part(model.editor),
    "put_list_away": lambda model: model.set_list.put_away(),
}
_NOT_UNDERSTOOD = "the page has sent something that the synth does not know; load it again"


class Commands:
    def __init__(self, model: Model, state: PageState, shelf: Shelf) -> None:
        self._model, self._state, self._shelf = model, state, shelf

    def perform(self, command: Command) -> None:
        """A `subject` says which sound it was meant for."""
        is_for_sound = command.get("module") not in list(self._state.stage_modules)
        if is_for_sound and command.get("subject", self._state.subject) != self._state.subject:
            raise SynthError("the sound has changed since, so that edit is left out")
        match command:
            case {"module": str(module), "key": str(key)}:
                self._use_control(self._find(module, key), command)
            case {"sound": str(name)}:
                self._use_sound(self._shelf.sound(name), command)
            case {"song": int(number)}:
                last = len(self._model.set_list.songs) - 1
                self._use_song(check_integer("the song", number, 0, last), command)
            case {"do": str(name)} if name in _BUTTONS:
                _BUTTONS[name](self._model)
            case _:
                self._do_other(command)

    def _find(self, module: str, key: str) -> Control:
        listing = (self._state.sound_modules | self._state.stage_modules).get(module, list)
        for control in listing():
            if control.key == key:
                return control
        raise SynthError("that control is no longer there")

    def _use_control(self, control: Control, command: Command) -> None:
        row, learning = control.parameter, self._model.learning
        match command:
            case {"do": "turn", "position": position} if has_slider(row):
                value = value_at(row, check_number("the position", position, 0, 1))
            case {"do": "step", "steps": steps}:
                value = turned(
                    row, control.value, check_number("steps", steps, -COARSE, COARSE) or 1
                )
            case {"do": "type", "text": str(text)}:
                # What is shown may be rounded, or a file's bare name.
                value = control.value if text == control.text else control.with_unit(text)
                value = (
                    row.check(value) if row.kind == "choice" and value != control.value else value
                )
            case {"do": "reset"}:
                value = row.default
            case {"do": "learn"} if control.is_learnable:
                return learning.toggle(control.learnt_key)
            case {"do": "forget"} if control.is_learnable:
                return learning.forget(control.learnt_key)
            case _:
                raise SynthError(_NOT_UNDERSTOOD)
        if value != control.value:
            control.assign(value)

    def _use_sound(self, path: Path, command: Command) -> None:
        model, editor = self._model, self._model.editor
        match command:
            case {"do": "load"}:
                model.prepare_for_another_sound()
                editor.load(path)
            case {"do": "favourite", "isFavourite": bool(is_favourite)}:
                set_favourite(lasting_name(path), is_favourite)
            case {"do": "add_song"}:
                model.add_song(path)
                model.notices.tell(f"{model.set_list.name_of(path)} has joined the set list")
            case {"do": "add_part"}:
                zones.put_in_part(editor, path, zones.with_part_added, len(editor.patches))
            case _:
                raise SynthError(_NOT_UNDERSTOOD)

    def _use_song(self, number: int, command: Command) -> None:
        set_list = self._model.set_list
        set_list.chosen = number
        match command:
            case {"do": "go"}:
                self._model.prepare_for_another_sound()
                set_list.go_to(number)
            case {"do": "move", "to": int(goal)} if 0 <= goal < len(set_list.songs):
                set_list.move(number, goal)
                set_list.chosen = goal
            case {"do": "remove"}:
                set_list.remove(number)

    def _do_other(self, command: Command) -> None:
        model, editor, shelf = self._model, self._model.editor, self._shelf
        match command:
            case {"do": "route", "source": str(source), "target": str(target)}:
                routings.connect(editor, source, target)
            case {"do": "choose_routing", "routing": int(index)}:
                editor.choose_routing(index)
            case {"do": "remove_routing", "routing": int(index)}:
                last = len(editor.patch.routings) - 1
                editor.choose_routing(check_integer("the routing", index, 0, last))
                routings.remove_routing(editor)
            case {"do": "choose_part", "part": int(part)}:
                editor.choose_part(part)
            case {"do": "save", "name": str(name), "mayReplace": bool(may_replace)}:
                model.save_sound(self._path_for(name), name.strip(), may_replace)
            case {"do": "save_list", "name": str(name), "mayReplace": bool(may_replace)}:
                model.set_list.save(self._list_path_for(name), name.strip(), may_replace)
            case {"do": "open_list", "name": str(name)}:
                model.prepare_for_another_sound()
                model.set_list.open(pick(shelf.set_lists, name))
            case {"do": "open_song", "name": str(name)}:
                model.song.open(pick(shelf.songs, name))
            case {"do": "learn", "footswitch": str(key)} if key in FOOTSWITCHES:
                model.learning.toggle(key)
            case {"do": "forget", "footswitch": str(key)} if key in FOOTSWITCHES:
                model.learning.forget(key)
            case _:
                raise SynthError(_NOT_UNDERSTOOD)

    def _path_for(self, name: str) -> Path:
        sound = self._model.editor.sound
        is_same = name == sound.name and saving.is_users_own(sound.path)
        return sound.path if sound.path and is_same else saving.path_for(name)

    def _list_path_for(self, name: str) -> Path:
        """A list that was opened from elsewhere is saved among the user's own."""
        path = self._model.set_list.path_for(name)
        is_own = path.resolve().is_relative_to(set_list_folder().resolve())
        return path if is_own else set_list_path(name)
