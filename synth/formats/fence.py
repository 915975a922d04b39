"""Keeps the reading of a file from another computer to certain folders, whatever it names."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from synth.errors import SynthError

_folders: ContextVar[Sequence[Path] | None] = ContextVar("folders", default=None)


class _Outside(Exception):
    """It is no SynthError, since readers go on after some of those."""


@contextmanager
def fenced(folders: Sequence[Path], refusal: str) -> Iterator[None]:
    """Inside it, to name a file outside `folders` is an error, be the file there or not."""
    before = _folders.set([Path(os.path.realpath(folder)) for folder in folders])
    try:
        yield
    except _Outside:
        raise SynthError(refusal) from None
    finally:
        _folders.reset(before)


def check_fence(path: str | Path) -> None:
    if (folders := _folders.get()) is not None:
        real = Path(os.path.realpath(str(path).replace("\0", "")))
        if not any(map(real.is_relative_to, folders)):
            raise _Outside
