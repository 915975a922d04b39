"""MIDI learn, as the player sees it: which controller turns what, and what has just been learnt."""

from synth import Change, SynthError
from synth.editing.notices import Notice, Notices
from synth.editing.sound.editor import Editor

_MOD_WHEEL = 1
TOOK_THE_WHEEL = "has taken the mod wheel"


class Learning:
    def __init__(self, editor: Editor, notices: Notices) -> None:
        self._editor, self._synth, self._notices = editor, editor.synth, notices
        self._awaited: str | None = None
        self._knobs = self._synth.knobs
        self._wheel_taken: tuple[str, Notice | None] | None = None  # by what, and how it was said

    def knob_of(self, key: str) -> str | None:
        """The controller that turns a parameter, in words."""
        for knob in self._synth.knobs:
            if knob.parameter == key:
                name = f"CC {knob.cc}" if knob.nrpn is None else f"NRPN {knob.nrpn}"
                return f"{name}, channel {knob.channel}"
        return next((f"CC {cc}" for cc, name in self._editor.patch.cc.items() if name == key), None)

    def toggle(self, key: str) -> None:
        """Wait for a controller, or stop waiting."""
        self._synth.learn(None if self._synth.learning == key else key)
        self._notices.dismiss()

    def forget(self, key: str) -> None:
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
