"""All that the panel's widgets share: the synth, its stream, the editor and the keys."""

import time
from pathlib import Path

from synth import Live, Synth, SynthError, patches
from synth.editing import saving
from synth.editing.editor import Editor
from synth.editing.notices import Notices
from synth.editing.sounds import zones_of
from synth.panel.input.typing_keys import TypingKeys


class PanelState:
    def __init__(self, synth: Synth, live: Live) -> None:
        self.synth, self.live = synth, live
        self.notices = Notices()
        self.editor = Editor(synth, self.notices)
        self.keys = TypingKeys(synth)
        self._bank: list[Path] = []
        self._learning: str | None = None
        self._knobs = synth.knobs
        self._callers_takes = live.recording  # whoever began them reports them at the end

    def knob_of(self, key: str) -> str | None:
        """The controller that turns a parameter, in words."""
        for knob in self._knobs:
            if knob.parameter == key:
                return f"CC {knob.cc}, channel {knob.channel}"
        return next((f"CC {cc}" for cc, name in self.editor.patch.cc.items() if name == key), None)

    def follow_learning(self) -> bool:
        """Whether a knob has been learnt or forgotten, or learning has begun or ended."""
        learning, knobs = self.synth.learning, self.synth.knobs
        if (learning, knobs) == (self._learning, self._knobs):
            return False
        awaited, has_new_knob = self._learning, knobs != self._knobs
        self._learning, self._knobs = learning, knobs
        if awaited and has_new_knob and self.knob_of(awaited):
            self.notices.tell(f"{awaited} now follows {self.knob_of(awaited)}")
        return True

    def aim_keys(self) -> None:
        """Play on the channel that the chosen part listens to."""
        self.keys.channel = (zones_of(self.editor.sound)[self.editor.part].channel or 1) - 1

    def step_through_bank(self, steps: int) -> None:
        path = self.editor.sound.path
        if path not in self._bank:
            self._bank = [sound.path.resolve() for sound in patches()]
        place = self._bank.index(path) + steps if path in self._bank else 0
        try:
            self.editor.load(self._bank[place % len(self._bank)])
        except SynthError:
            self._bank = []  # a file has gone or broken since it was listed
            raise

    def toggle_recording(self) -> None:
        was_recording = bool(self.live.recording)
        for path in self.live.stop_recording():  # which also clears away a take that failed
            tell = self.notices.tell if path in self._callers_takes else self.notices.tell_of_file
            tell(f"recorded {path}")
        if not was_recording:
            self.notices.tell(f"recording to {self.live.record(self._take_path('.wav'))[0]}")

    def capture_playing(self) -> None:
        path = self.live.save_recent_midi(self._take_path(".mid"))
        self.notices.tell_of_file(f"saved the last ten minutes of playing to {path}")

    def panic(self) -> None:
        self.keys.release_all()
        self.synth.panic()
        self.notices.tell("all sound off")

    def close(self) -> None:
        self.editor.close()
        self.keys.release_all()
        self.synth.learn(None)

    def _take_path(self, suffix: str) -> Path:
        stem = saving.file_stem(self.editor.sound.name) or "take"
        return Path(f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}")
