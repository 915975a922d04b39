"""Finds the kernels' machine code in a cache, or has it compiled, and makes it callable."""

import contextlib
import ctypes
import hashlib
import os
import subprocess
import sys
import tempfile
import typing
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import platformdirs

from synth.errors import SystemFailure
from synth.jit.structs import Struct, address_of, storage_of

_PACKAGE = Path(__file__).parent.parent
_DIGEST_BYTES = 32
_CACHE_ENTRIES_KEPT = 16


def _processor() -> tuple[str, str]:
    """The processor's name and features. numba's variables override them, as in numba."""
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=3, codemodel="jitdefault", jit=True)


def _cache_name(sources: Sequence[str]) -> str:
    import llvmlite

    key = hashlib.sha256(repr((llvmlite.__version__, sys.platform, _processor())).encode())
    for pattern in sources:
        for path in sorted(_PACKAGE.glob(pattern)):
            key.update(path.read_bytes())
    return f"kernels-{key.hexdigest()[:24]}.bin"


def _cache_folders() -> Iterator[Path]:
    yield Path(os.environ.get("SYNTH_CACHE_DIR") or platformdirs.user_cache_dir("livesynth"))
    # For a read-only home. Code is run from here, so nobody else may be able to write to it.
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        folder = Path(tempfile.gettempdir()) / f"livesynth-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if user is None or (status.st_uid == user and not status.st_mode & 0o077):
            yield folder


def _read_cached(name: str) -> bytes | None:
    for folder in _cache_folders():
        with contextlib.suppress(OSError):
            content = (folder / name).read_bytes()
            if hashlib.sha256(content[_DIGEST_BYTES:]).digest() == content[:_DIGEST_BYTES]:
                return content[_DIGEST_BYTES:]
    return None


def _write_cached(name: str, code: bytes) -> None:
    for folder in _cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{name}.{os.getpid()}"
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / name)
            by_age = sorted(folder.glob("kernels-*"), key=lambda path: path.stat().st_mtime)
            for stale in by_age[:-_CACHE_ENTRIES_KEPT]:
                stale.unlink()
            return


def _compile(module_name: str) -> bytes:
    print("Compiling the sound engine for this processor; this is done once.", file=sys.stderr)
    # The user's own numba settings, such as NUMBA_DISABLE_JIT, are not meant for this build.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("NUMBA_") or name.startswith("NUMBA_CPU_")
    }
    environment["PYTHONPATH"] = os.pathsep.join([str(_PACKAGE.parent), *filter(None, sys.path)])
    command = [sys.executable, "-P", "-m", "synth.jit.compiler", module_name]
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        reason = " ".join(done.stderr.decode(errors="replace").splitlines()[-12:])
        raise SystemFailure(f"the sound engine did not compile: {reason}")
    return done.stdout


class NativeCode:
    """The entries of one module. `sources` are patterns for all the files that shape them."""

    def __init__(self, module_name: str, sources: Sequence[str]) -> None:
        import llvmlite.binding as llvm

        name = _cache_name(sources)
        code = _read_cached(name)
        if code is None:
            code = _compile(module_name)
            _write_cached(name, code)
        self._linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._linker.finalize_object()
        self._functions: dict[tuple[Any, Any], Any] = {}

    def address(self, entry: Callable[..., Any]) -> int:
        return int(self._linker.get_function_address(entry.__name__))

    def run(self, entry: Callable[..., Any], *arguments: Any) -> int:
        """Call an entry's machine code. Other Python threads run meanwhile."""
        return self._call(ctypes.CFUNCTYPE, entry, arguments)

    def run_briefly(self, entry: Callable[..., Any], *arguments: Any) -> int:
        """Call it and keep the GIL, which could take milliseconds to win back."""
        return self._call(ctypes.PYFUNCTYPE, entry, arguments)

    def _call(self, prototype: Any, entry: Callable[..., Any], arguments: Sequence[Any]) -> int:
        if (prototype, entry) not in self._functions:
            hints = typing.get_type_hints(entry, include_extras=True)
            result = hints.pop("return")
            shape = prototype(
                None if result is type(None) else storage_of(result).ctype,
                *(_argument_ctype(hint) for hint in hints.values()),
            )
            self._functions[prototype, entry] = shape(self.address(entry))
        values = (each if isinstance(each, int) else address_of(each) for each in arguments)
        return int(self._functions[prototype, entry](*values) or 0)


def _argument_ctype(annotation: Any) -> Any:
    is_struct = isinstance(annotation, type) and issubclass(annotation, Struct)
    return ctypes.c_void_p if is_struct else storage_of(annotation).ctype
