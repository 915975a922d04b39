"""The model's own small files. Trouble with one is a warning, and never stops the playing."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from synth.errors import SynthError, warn
from synth.formats.files import config_folder, make_folder
from synth.patch.checks import located
from synth.patch.document import Table, read_document
from synth.patch.saving.documents import save_config

Content = TypeVar("Content")


class ConfigFile(Generic[Content]):
    """`parse` makes the content from the file's table, which is empty when there is no file."""

    def __init__(self, name: str, parse: Callable[[Table], Content]) -> None:
        self._name, self._parse = name, parse

    @property
    def _path(self) -> Path:
        return config_folder() / self._name

    def read(self, warn: Callable[[str], None] = warn) -> Content:
        try:
            return self._read()
        except SynthError as error:
            warn(f"{self._name} is left out, and the defaults are used: {error}")
            return self._parse({})

    def write(self, table: Table, warn: Callable[[str], None] = warn) -> None:
        try:
            make_folder(self._path.parent)
            save_config(self._path, table, self._read)
        except SynthError as error:
            warn(f"{self._name} cannot be saved: {error}")

    def _read(self) -> Content:
        is_there = os.path.exists(self._path)  # noqa: PTH110, which never raises
        table = read_document(self._path, "file") if is_there else {}
        with located(self._path):
            return self._parse(table)


def check_texts(key: str, value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise SynthError(f"{key} must be a list of names")
    return tuple(value)
