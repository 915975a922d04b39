"""The panel's own small files. Trouble with one is a warning, and never stops the playing."""

import itertools
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

import tomli_w

from synth import SynthError, user_patch_folder
from synth.editing.files import replace_file
from synth.editing.sound.saving import make_folder
from synth.errors import warn

_FORMAT = 1
_LARGEST_BYTES = 1 << 20

Content = TypeVar("Content")


def config_folder() -> Path:
    return user_patch_folder().parent


class ConfigFile(Generic[Content]):
    """`parse` makes the content from the file's table, which is empty when there is no file."""

    def __init__(self, name: str, parse: Callable[[dict[str, Any]], Content]) -> None:
        self._name, self._parse = name, parse

    @property
    def path(self) -> Path:
        return config_folder() / self._name

    def read(self, warn: Callable[[str], None] = warn) -> Content:
        try:
            return self._read()
        except SynthError as error:
            warn(f"{self._name} is left out, and the defaults are used: {error} ({self.path})")
            return self._parse({})

    def write(self, table: dict[str, Any], warn: Callable[[str], None] = warn) -> None:
        try:
            make_folder(self.path.parent)
            self._set_aside_if_unreadable(warn)
            replace_file(self.path, tomli_w.dumps({"format": _FORMAT} | table).encode())
        except (OSError, SynthError, UnicodeEncodeError) as error:
            warn(f"{self._name} cannot be saved: {error}")

    def _read(self) -> Content:
        try:
            with self.path.open("rb") as file:
                table = tomllib.loads(file.read(_LARGEST_BYTES).decode("utf-8-sig"))
        except (FileNotFoundError, NotADirectoryError):
            return self._parse({})
        except OSError as error:
            raise SynthError(error.strerror or str(error)) from None
        except (ValueError, RecursionError) as error:
            raise SynthError(f"it is not valid TOML: {error}") from None
        if (version := table.pop("format", _FORMAT)) != _FORMAT:
            raise SynthError(f"it has format {version!r:.20}, and this livesynth reads {_FORMAT}")
        return self._parse(table)

    def _set_aside_if_unreadable(self, warn: Callable[[str], None]) -> None:
        try:
            self._read()
        except SynthError:
            names = (self.path.with_name(f"{self._name}.{n}.bak") for n in itertools.count(1))
            kept = self.path.rename(next(name for name in names if not name.exists()))
            warn(f"{self.path} could not be read, and is kept as {kept.name}")


def check_texts(key: str, value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise SynthError(f"{key} must be a list of names")
    return tuple(value)
