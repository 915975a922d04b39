"""Keeps our JACK client apart from the other clients in this process.

JACK 2's library has one table of clients. Once a server has gone, opening any client frees all the
others, whoever still uses them (`JackLibGlobals::Init`). Closing one may also hang with that table
locked. So the system's library serves only while it is ours alone, and otherwise a copy does.
"""

import contextlib
import ctypes
import functools
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synth.live.jack.library import library_name, load, silence

_OTHER_USERS = ("jack", "fluidsynth", "pyaudio", "pyo")  # modules
_HIDING = {"JACK_DEFAULT_SERVER": "livesynth-no-such-server", "PIPEWIRE_NOJACK": "1"}


@dataclass(eq=False)
class JackLibrary:
    """It has at most one client of ours, whose calls hold its `lock`."""

    functions: Any
    was_loaded_before: bool = False
    lock: threading.RLock = field(default_factory=threading.RLock)
    is_taken: bool = False
    is_waiting: bool = False  # for a server, in opening or closing a client
    is_client_lost: Callable[[], bool] = lambda: False
    has_freed_client: bool = False


_copies: list[JackLibrary] = []
_taking, _hiding = threading.Lock(), threading.Lock()
_has_seen_server, _has_lost_server = threading.Event(), threading.Event()


@functools.cache
def _system() -> JackLibrary | None:
    name, was_loaded = library_name(), False
    if name and sys.platform != "win32":
        with contextlib.suppress(OSError):
            was_loaded = bool(ctypes.CDLL(name, os.RTLD_NOLOAD))
    try:
        return JackLibrary(load(name), was_loaded) if name else None
    except (OSError, AttributeError):
        return None


def has_other_users() -> bool:
    """Whether the program may have JACK clients of its own."""
    system = _system()
    return bool(system and (system.was_loaded_before or any(map(sys.modules.get, _OTHER_USERS))))


def _copy_of(system: JackLibrary) -> JackLibrary | None:
    """The temporary folder may forbid code, so the home is tried too."""
    path = str(library_name())
    if not Path(path).is_absolute():
        place = (ctypes.c_char_p * 4)()  # a Dl_info, which begins with the file's name
        ctypes.CDLL(None).dladdr(system.functions.jack_client_open, place)
        path = os.fsdecode(place[0] or path)
    for parent in (None, os.path.expanduser("~")):  # noqa: PTH111  # Path.home() may raise
        with (
            contextlib.suppress(OSError),
            tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder,
        ):
            _copies.append(JackLibrary(load(shutil.copy(path, folder))))
            return _copies[-1]
    return None


def take_library() -> JackLibrary | None:
    """One that has no client. None where JACK is not installed."""
    with _hiding, _taking:
        if not (system := _system()):
            return None
        usable = _copies if has_other_users() else [system, *_copies]
        library = next((each for each in usable if not each.is_taken), None) or _copy_of(system)
        if library:
            library.is_taken, library.has_freed_client = True, False
            silence(library.functions, True)
        return library


def give_back(library: JackLibrary) -> None:
    if library.is_client_lost():
        _has_lost_server.set()
    if library is _system() and not has_other_users():
        silence(library.functions, False)
    library.is_client_lost, library.is_taken = lambda: False, False


def note_client(library: JackLibrary, is_lost: Callable[[], bool]) -> None:
    library.is_client_lost = is_lost
    _has_seen_server.set()


def may_have_freed_client(library: JackLibrary) -> bool:
    """Such a client must not be closed. If it is still there, the next opening frees it."""
    is_shared = library is _system() and has_other_users()
    return library.is_client_lost() and (is_shared or library.has_freed_client)


def has_others_that_are_lost() -> bool:
    """PortAudio's start tries to open a client, and would free them."""
    libraries = filter(None, [_system(), *_copies])
    is_lost = _has_lost_server.is_set() or any(each.is_client_lost() for each in libraries)
    return is_lost and has_other_users()


def is_safe_to_start_portaudio() -> bool:
    """A server may also have gone while we had no client to tell us."""
    system = _system()
    return not (system and system.is_waiting) and not (
        _has_seen_server.is_set() and has_other_users()
    )


@contextlib.contextmanager
def hidden_from_portaudio() -> Iterator[None]:
    """While PortAudio starts. It aborts the process if a server that it has found goes away."""
    system = _system()
    with _hiding, system.lock if system else contextlib.nullcontext():
        for name, value in _HIDING.items():
            os.putenv(name, value)  # for C code alone: `os.environ` stays as it is
        try:
            yield
        finally:
            for name in _HIDING:
                os.putenv(name, os.environ[name]) if name in os.environ else os.unsetenv(name)
            if system:
                system.has_freed_client |= system.is_client_lost()


def environment_without_jack() -> dict[str, str]:
    return os.environ | _HIDING
