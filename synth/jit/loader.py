"""Finds the kernels' machine code in a cache, or has it compiled, and makes it callable."""

import contextlib
import ctypes
import hashlib
import importlib.util
import os
import subprocess
import sys
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from synth.errors import SystemFailure, plain
from synth.jit import cache, checked
from synth.jit.structs import Struct, address_of, storage_of

# How the compiler's lines to its parent begin. Any other line is part of an error.
PROGRESS_LINE, OBJECT_LINE = "[progress] ", "[object] "
_PACKAGE = Path(__file__).parent.parent
_CACHED_FILES_KEPT = 64
_BAR_WIDTH = 40


class CompileError(SystemFailure):
    """Its message keeps its lines."""

    def __init__(self, message: str) -> None:
        Exception.__init__(self, "\n".join(map(plain, message.splitlines())))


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


def _cache_name(module_name: str, sources: Sequence[str]) -> str:
    import llvmlite

    target = llvmlite.__version__, sys.platform, _processor(), checked.IS_CHECKED
    key = hashlib.sha256(repr((module_name, target)).encode())
    if module := importlib.util.find_spec(module_name):
        key.update(Path(str(module.origin)).read_bytes())
    for pattern in sources:
        folder, _, name = pattern.rpartition("/")
        for path in sorted(_PACKAGE.glob(f"{folder}/**/{name}")):
            key.update(path.read_bytes())
    return f"kernels-{key.hexdigest()[:24]}.bin"


def _show(text: str, only_on_a_terminal: bool = False) -> None:
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be no stream
        if not only_on_a_terminal or sys.stderr.isatty():
            sys.stderr.write(text)
            sys.stderr.flush()


def _show_progress(share: float | None) -> None:
    """None wipes the bar away."""
    bar = "" if share is None else f"[{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}"
    _show(f"\r{bar:{_BAR_WIDTH + 7}}\r", only_on_a_terminal=True)


def import_path() -> str:
    """The `PYTHONPATH` with which a child process finds what this one does.

    The standard library comes first, since an old backport in site-packages may have its names.
    """
    standard = Path(os.__file__).parent
    paths, own = list(filter(None, sys.path)), str(_PACKAGE.parent)
    first = [
        path
        for path in paths
        if Path(path) == standard or Path(path).name in ("lib-dynload", "DLLs")
    ]
    return os.pathsep.join(dict.fromkeys([*first, *[own] * (own not in paths), *paths]))


def _compile(module_name: str) -> bytes:
    # The user's own numba settings, such as NUMBA_DISABLE_JIT, are not meant for this build.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("NUMBA_") or name.startswith("NUMBA_CPU_")
    }
    environment["PYTHONPATH"] = import_path()
    environment["PYTHONIOENCODING"] = "utf-8"
    environment["SYNTH_CHECKED"] = str(int(checked.IS_CHECKED))
    code, remarks = b"", []
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "synth.jit.compiler", module_name],
        env=environment, encoding="utf-8", errors="replace",
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    ) as child:  # fmt: skip
        try:
            for line in child.stdout or ():
                if line.startswith(PROGRESS_LINE):
                    _show_progress(float(line.removeprefix(PROGRESS_LINE)))
                elif line.startswith(OBJECT_LINE):
                    code = bytes.fromhex(line.removeprefix(OBJECT_LINE))
                else:
                    remarks.append(line.rstrip())
        except BaseException:
            child.kill()
            raise
        finally:
            _show_progress(None)
    if child.returncode:
        remarks = remarks or [f"the compiler ended with status {child.returncode}"]
        raise CompileError("\n".join(["the sound engine did not compile:", *remarks]))
    return code


def object_code(module_name: str, sources: Sequence[str]) -> bytes:
    """`sources` are patterns for all the files that shape the code. They reach into subfolders."""
    name = _cache_name(module_name, sources)
    if code := cache.read(name):
        return code
    _show("Compiling the sound engine for this processor; this is done once.\n")
    with cache.locked(name):
        if not (code := cache.read(name)):
            code = _compile(module_name)
            cache.write(name, code)
    cache.prune("kernels-*", _CACHED_FILES_KEPT)
    return code


class NativeCode:
    """The entries of one module, and of those that it imports."""

    def __init__(self, module_name: str, sources: Sequence[str]) -> None:
        import llvmlite.binding as llvm

        code = object_code(module_name, sources)
        if checked.IS_CHECKED:
            for name, address in checked.symbols().items():
                llvm.add_symbol(name, address)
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
        returned = self._functions[prototype, entry](*values)
        checked.raise_violation()
        return int(returned or 0)


def _argument_ctype(annotation: Any) -> Any:
    is_struct = isinstance(annotation, type) and issubclass(annotation, Struct)
    return ctypes.c_void_p if is_struct else storage_of(annotation).ctype
