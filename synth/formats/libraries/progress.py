"""Tells whoever waits for a library how far it has got. They cancel it by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float], object]  # It is given the share that is done, from 0 to 1.

_watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


@contextmanager
def watching_loads(progress: Progress | None) -> Iterator[None]:
    """On this thread."""
    token = _watcher.set(progress)
    try:
        yield
    finally:
        _watcher.reset(token)


def tell_progress(share: float) -> None:
    if progress := _watcher.get():
        progress(share)
