"""The model as named pieces of JSON. A page is sent those that differ from the ones that it has."""

import json
from typing import Any

from synth import Patch, Setup, routing_sources
from synth.editing.listed_songs import song_details
from synth.editing.model import Model
from synth.editing.sound import saving
from synth.editing.sound.controls import Control
from synth.errors import plain
from synth.patch.quantities import clock_time
from synth.patch.table.master import FOOTSWITCHES
from synth.sheet import palette
from synth.sheet.plots import FREQUENCY_MARKS, plot_subject
from synth.web.controls import described, source_accent
from synth.web.modules import Listing, layout, sound_modules, stage_modules
from synth.web.pictures import picture_of
from synth.web.shelf import Shelf

_ACCENTS = {
    "master": palette.CYAN, "transport": palette.GREEN, "entry": palette.AMBER,
    "amounts": palette.VIOLET, "routing": palette.VIOLET, "mix": palette.BLUE,
    "zone": palette.BLUE, "mixer": palette.AMBER,
}  # fmt: skip
_HEAVY_LOAD = 0.7


def as_json(facts: object) -> str:
    return json.dumps(facts, separators=(",", ":"))


def _is_heard(name: str, controls: list[Control], patch: Patch) -> bool:
    if name in routing_sources() and name != "env1":
        return any(name in (routing.source, routing.via) for routing in patch.routings)
    return all(each.is_heard for each in controls) or name in ("macros", "mixer")


class PageState:
    """Its methods belong to the model's thread. Any may read `channel` and `part`."""

    def __init__(self, model: Model, shelf: Shelf) -> None:
        self._model, self._shelf = model, shelf
        self.sound_modules = sound_modules(model, shelf)
        self.stage_modules = stage_modules(model, shelf)
        self.channel, self.part = model.channel, model.editor.reached_part
        self._subject, self._subject_number = model.editor.subject, 0
        self._drawn_from: dict[str, object] = {}
        sources = [each for each in routing_sources() if not each.startswith("cc")]
        self._pieces = {
            "layout": as_json(
                {
                    "tabs": layout(),
                    "sources": [{"name": each, "accent": source_accent(each)} for each in sources],
                    "frequencies": list(FREQUENCY_MARKS.items()),
                }
            )
        }

    @property
    def subject(self) -> int:
        """It goes up when the controls come to edit another sound or part."""
        if self._subject != self._model.editor.subject:
            self._subject = self._model.editor.subject
            self._subject_number += 1
        return self._subject_number

    def pieces(self) -> dict[str, str]:
        model, editor, synth = self._model, self._model.editor, self._model.synth
        model.follow()
        learnt = synth.knobs, synth.learning, model.learning.waiting, editor.part
        # The objects are kept beside their ids, so that no new one can get the same.
        shown = editor.sound, model.mixer.parts
        chosen = editor.routing, self._shelf.revision, round(synth.tempo_bpm)
        if self._is_new("sound", ([*map(id, shown)], shown, learnt, chosen)):
            self.channel, self.part = model.channel, editor.reached_part
            self._list(self.sound_modules, learnt)
        self._list(self.stage_modules, learnt)
        if self._is_new("footswitches", learnt):
            self._pieces["footswitches"] = as_json(self._footswitches())
        facts = {"head": self._head(), "stage": self._stage(), "status": self._status()}
        self._pieces |= {
            name: as_json(each) for name, each in facts.items() if self._is_new(name, each)
        }
        return dict(self._pieces)

    def _is_new(self, name: str, subject: object) -> bool:
        before, self._drawn_from[name] = self._drawn_from.get(name), subject
        return subject != before

    def _list(self, modules: dict[str, Listing], learnt: object) -> None:
        patch, bpm = self._model.editor.patch, self._model.synth.tempo_bpm
        around = learnt, tuple(patch.routings), dict(patch.cc), self._polarities()
        for name, listing in modules.items():
            controls, piece = listing(), f"module:{name}"
            if self._is_new(piece, (controls, around, plot_subject(patch, name, bpm))):
                self._pieces[piece] = as_json(self._module(name, controls))

    def _polarities(self) -> list[object]:
        patch = self._model.editor.patch
        lfos = (each.source for each in patch.routings if each.source.startswith("lfo"))
        return [patch[f"{lfo}.polarity"] for lfo in lfos]

    def _module(self, name: str, controls: list[Control]) -> dict[str, Any]:
        model, synth, patch = self._model, self._model.synth, self._model.editor.patch
        return {
            "accent": _ACCENTS.get(name) or palette.accent_of(name),
            "isHeard": _is_heard(name, controls, patch),
            "controls": [
                described(each, patch, model.learning, synth.learning) for each in controls
            ],
            "picture": picture_of(patch, name, synth.sample_rate, synth.tempo_bpm),
        }

    def _head(self) -> dict[str, Any]:
        editor, sound = self._model.editor, self._model.editor.sound
        return {
            "subject": self.subject,
            "id": str(sound.path),
            "name": plain(sound.name),
            "isEdited": editor.is_edited,
            "isOwn": saving.is_users_own(sound.path),
            "nameToOffer": saving.name_to_offer(sound),
            "canUndo": bool(editor.history.done),
            "canRedo": bool(editor.history.undone),
            "parts": [plain(each.name) for each in editor.patches] * isinstance(sound, Setup),
            "part": editor.part,
            "routing": editor.routing,
        }

    def _stage(self) -> dict[str, Any]:
        set_list, name = self._model.set_list, plain(self._model.editor.sound.name)
        song = set_list.present
        return {
            "now": plain(song.title) if song and song.title else name,
            "details": song_details(song, name) if song else [],
            "notes": [plain(line) for line in (song.notes if song else "").splitlines()],
            "next": set_list.next_name,
            "listName": plain(set_list.name),
            "isListEdited": set_list.is_edited,
            "songs": [set_list.title_of(number) for number in range(len(set_list.songs))],
            "playing": self._model.synth.program if song else None,
            "chosen": set_list.chosen,
        }

    def _footswitches(self) -> list[dict[str, Any]]:
        learning, awaited = self._model.learning, self._model.synth.learning
        return [
            {"key": key, "help": does, "knob": learning.knob_of(key), "isLearning": key == awaited}
            for key, does in FOOTSWITCHES.items()
        ]

    def _status(self) -> dict[str, Any]:
        live, song = self._model.live, self._model.synth.transport
        return {
            "message": self._message(),
            "load": f"{live.load:.0%}",
            "isHeavy": live.load > _HEAVY_LOAD,
            "underruns": live.underruns,
            "recording": clock_time(live.recording_s) if live.recording else None,
            "song": song and plain(song.path.name if song.path else "song"),
            "isPlaying": bool(song and song.is_playing),
            "shelf": self._shelf.revision,
        }

    def _message(self) -> dict[str, Any] | None:
        model, key = self._model, self._model.synth.learning
        act = "Press the footswitch" if key in FOOTSWITCHES else "Turn a MIDI knob"
        waits = [
            model.editor.loader.progress,
            key and f"{act} for {key}",
            model.mixer.awaits_key and "Play the lowest key of the upper sound",
        ]
        if text := next(filter(None, waits), None):
            return {"text": text, "kind": "wait"}
        if model.live.is_waiting:
            return {"text": f"Waiting for the output {model.live.device}", "kind": "trouble"}
        notice = model.notices.current
        return notice and {"text": notice.text, "kind": "trouble" if notice.is_trouble else "news"}
