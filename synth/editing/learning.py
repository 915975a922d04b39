"""MIDI learn, as the player sees it: which controller turns what, and what has just been learnt."""

import contextlib

from synth import Change, SynthError
from synth.editing.notices import Notice, Notices
from synth.editing.sound.controls import PARAMETERS
from synth.editing.sound.editor import Editor
from synth.patch.parameter import Value
from synth.patch.table.master import MASTER, TIMING
from synth.patch.table.mixer import MIXER, PartKey, part_key

_MOD_WHEEL = 1
_ROWS = {**PARAMETERS, **MIXER, **MASTER, **TIMING}
TOOK_THE_WHEEL = "has taken the mod wheel"


class Learning:
    def __init__(self, editor: Editor, notices: Notices) -> None:
        self._editor, self._synth, self._notices = editor, editor.synth, notices
        self._awaited: str | None = None
        self._knobs = self._synth.knobs
        self._wheel_taken: tuple[str, Notice | None] | None = None  # by what, and how it was said
        self.waiting: dict[str, Value] = {}  # where the knobs stand that have no hold
        self._advice: Notice | None = None

    def knob_of(self, key: str) -> str | None:
        """The controller that turns a parameter, in words."""
        for knob in self._synth.knobs:
            if knob.parameter == key:
                name = f"CC {knob.cc}" if knob.nrpn is None else f"NRPN {knob.nrpn}"
                return f"{name}, channel {knob.channel}"
        return next((f"CC {cc}" for cc, name in self._editor.patch.cc.items() if name == key), None)

    def own_key(self, key: str) -> str | None:
        """That of a parameter in the chosen part alone, if the sound has several."""
        part, has_parts = self._editor.reached_part, len(self._editor.patches) > 1
        return (
            str(PartKey(part, key))
            if has_parts and part is not None and key in PARAMETERS
            else None
        )

    def key_in_use(self, key: str) -> str:
        """The chosen part's own, if that has a knob or waits for one."""
        own = self.own_key(key)
        return own if own and (own == self._synth.learning or self.knob_of(own)) else key

    def toggle(self, key: str) -> None:
        """Wait for a controller for every part, then for the chosen part alone, and then stop."""
        turns = [None, key, *filter(None, [self.own_key(key)]), None]
        learning = self._synth.learning
        self._synth.learn(turns[turns.index(learning) + 1] if learning in turns else key)
        self._notices.dismiss()

    def follow(self) -> bool:
        """Says where a knob that is being turned must go. Returns whether there is anything new."""
        before, self.waiting = self.waiting, self._synth.waiting_knobs
        for key in self.waiting.keys() & before.keys():
            if self.waiting[key] != before[key]:
                with contextlib.suppress(SynthError):  # Its part may just have gone.
                    self._notices.show(f"turn the knob to {self._goal(key)} to take over {key}")
                self._advice = self._notices.current
        if before.keys() - self.waiting.keys() and self._advice is self._notices.current:
            self._notices.dismiss()
        return self.waiting != before

    def _goal(self, key: str) -> str:
        name = own.name if (own := part_key(key)) else key.removeprefix("master.")
        value = getattr(self._synth, name) if key.startswith("master.") else self._synth.get(key)
        row = _ROWS.get(name)
        return row.format(value) if row else f"{value:.3g}"

    def forget(self, key: str) -> None:
        key = self.key_in_use(key)
        if all(knob.parameter != key for knob in self._synth.knobs):
            raise SynthError(f"{key} has no learnt knob")
        self._synth.forget(key)
        self._notices.tell(f"{key} has let go of its knob")

    def give_wheel_back(self) -> bool:
        """Undo the learning of the mod wheel, if that is what the message line tells of."""
        if not self._wheel_taken or self._wheel_taken[1] is not self._notices.current:
            return False
        self._synth.forget(self._wheel_taken[0])
        self._notices.tell("the mod wheel is the mod wheel again")
        return True

    def hear(self, change: Change) -> None:
        """A change of the kind "knobs"."""
        if change.key == "learning":
            self._awaited = change.value
            return
        key, before, self._knobs = self._awaited, self._knobs, change.value
        learnt = [knob for knob in self._knobs if knob.parameter == key and knob not in before]
        if key and learnt and learnt[0].cc == _MOD_WHEEL:
            self._notices.refuse(f"{key} {TOOK_THE_WHEEL}")
            self._wheel_taken = key, self._notices.current
        elif key and learnt:
            self._notices.tell(f"{key} now follows {self.knob_of(key)}")
