"""What the instrument reopens with: `settings.toml`."""

import dataclasses
import threading
import time
from typing import Any

from synth import Parameter, SynthError
from synth.editing.config_file import ConfigFile, check_texts
from synth.editing.notices import Notices
from synth.errors import did_you_mean
from synth.patch.set_list import MAX_SOUNDS
from synth.patch.table.master import MASTER, TIMING

BLOCK = Parameter("block", "integer", 128, "Frames a block", "", 16, 8192)
_PROGRAM = Parameter("program", "integer", 0, "", "", 0, MAX_SOUNDS)
_ROWS = {**MASTER, "tempo_bpm": TIMING["tempo_bpm"], "block": BLOCK, "program": _PROGRAM}
_SAVE_AFTER_S = 1.0


@dataclasses.dataclass(frozen=True)
class Settings:
    sound: str | None = None
    draft: str | None = None  # the sound's unsaved edits
    device: str | None = None  # None is the system's choice
    block: int = 128
    midi: tuple[str, ...] | None = None  # None is every input
    volume_db: float = 0.0
    transpose: int = 0
    velocity_curve: str = "linear"
    inverted_pedals: tuple[str, ...] = ()  # parts of inputs' names
    set_list: str | None = None
    set_list_draft: str | None = None  # its unsaved edits
    program: int | None = None  # the place in the set list
    tempo_bpm: float | None = None
    song: str | None = None  # on the transport


def _parse(table: dict[str, Any]) -> Settings:
    known = [field.name for field in dataclasses.fields(Settings)]
    checked: dict[str, Any] = {}
    for key, value in table.items():
        if key not in known:
            raise SynthError(f'there is no setting "{key:.40}"{did_you_mean(key, known)}')
        if key in ("midi", "inverted_pedals"):
            checked[key] = check_texts(key, value)
        elif parameter := _ROWS.get(key):
            checked[key] = parameter.check(value)
        elif isinstance(value, str) and value and "\0" not in value:
            checked[key] = value
        else:
            raise SynthError(f"{key} must be a name")
    return Settings(**checked)


_FILE = ConfigFile("settings.toml", _parse)


class Memory:
    """The settings, saved a second after they change. A fresh memory leaves the file alone."""

    def __init__(self, notices: Notices, is_fresh: bool) -> None:
        self.is_fresh, self._notices = is_fresh, notices
        self.settings = Settings() if is_fresh else _FILE.read(notices.warn)
        self._due_s: float | None = None
        self._unsaved: dict[str, Any] = {}
        self._changing = threading.Lock()

    def remember(self, **changes: Any) -> None:
        with self._changing:
            new = {
                key: each for key, each in changes.items() if each != getattr(self.settings, key)
            }
            self.settings = dataclasses.replace(self.settings, **new)
            self._unsaved |= new
            if new and self._due_s is None:
                self._due_s = time.monotonic() + _SAVE_AFTER_S

    def save_if_due(self) -> None:
        if self._due_s is not None and time.monotonic() >= self._due_s:
            self.save()

    def save(self) -> None:
        """Only what has changed here is written, since the file may have been edited meanwhile."""
        with self._changing:
            changes, self._unsaved, self._due_s = self._unsaved, {}, None
        if changes and not self.is_fresh:
            fields = dataclasses.asdict(_FILE.read(lambda _: None)) | changes
            fields["midi"] = None if fields["midi"] is None else list(fields["midi"])
            fields["inverted_pedals"] = list(fields["inverted_pedals"]) or None
            table = {key: each for key, each in fields.items() if each is not None}
            _FILE.write(table, self._notices.warn)
