"""Compiled code on disk. A damaged file counts as missing, and no folder need be writable."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs

_DIGEST_BYTES = 32


def _folders() -> Iterator[Path]:
    yield Path(os.environ.get("SYNTH_CACHE_DIR") or platformdirs.user_cache_dir("livesynth"))
    # For a read-only home. Code is run from here, so nobody else may be able to write to it.
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        folder = Path(tempfile.gettempdir()) / f"livesynth-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if user is None or (status.st_uid == user and not status.st_mode & 0o077):
            yield folder


def _paths_to_write(name: str) -> Iterator[Path]:
    for folder in _folders():
        with contextlib.suppress(OSError):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            yield folder / name


def read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
                with contextlib.suppress(OSError):
                    os.utime(folder / name)
                return content[_DIGEST_BYTES:]
    return None


def write(name: str, code: bytes) -> None:
    for path in _paths_to_write(name):
        with contextlib.suppress(OSError):
            draft = path.with_name(f"{path.name}.{os.getpid()}")
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
            return


def prune(pattern: str, kept: int) -> None:
    """Remove all but the files that were used last."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            by_age = sorted(folder.glob(pattern), key=lambda path: path.stat().st_mtime)
            for stale in by_age[:-kept]:
                stale.unlink()


@contextlib.contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait for any other process that is making this file. The lock ends with its holder."""
    import filelock

    with contextlib.ExitStack() as held:
        for path in _paths_to_write(f"{name}.lock"):
            with contextlib.suppress(OSError, NotImplementedError):
                held.enter_context(filelock.FileLock(path))
                break
        yield
