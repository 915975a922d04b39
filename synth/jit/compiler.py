"""Compiles a module's kernels to one object file: `python -m synth.jit.compiler MODULE`.

Each kernel becomes LLVM code once, and is cached; the whole program is then optimised in one go.
The result needs nothing of numba or Python at run time, so it cannot allocate, raise or take the
GIL.
"""

import contextlib
import functools
import gc
import importlib
import os
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm

from synth.jit import cache
from synth.jit.checked import IS_CHECKED
from synth.jit.fingerprint import fingerprint
from synth.jit.kernels import ROLES
from synth.jit.loader import OBJECT_LINE, PROGRESS_LINE, target_machine
from synth.jit.mistakes import Mistake

_CACHED_KERNELS_KEPT = 8000
_MOST_OTHER_CORES, _KERNELS_FOR_A_CORE = 3, 80
_TRANSLATED, _OPTIMISED = 0.5, 0.85  # shares of a first compile's time


def _cache_names() -> dict[Callable[..., Any], str]:
    return {function: f"bitcode/{fingerprint(function)}" for function in ROLES}


@functools.cache
def _translator() -> Any:
    from synth.jit.translator import Translator

    return Translator()


def _bitcode(function: Callable[..., Any], cache_name: str) -> bytes:
    if not (code := cache.read(cache_name)):
        code = _translator().bitcode(function)
        cache.write(cache_name, code)
    return code


@contextlib.contextmanager
def _other_cores(module_name: str, missing: int) -> Iterator[None]:
    """More processes fill the cache, each in an order of its own. Nothing waits for them."""
    count = min((os.cpu_count() or 1) - 1, missing // _KERNELS_FOR_A_CORE, _MOST_OTHER_CORES)
    command = [sys.executable, "-P", "-m", "synth.jit.compiler", module_name, "--fill-cache"]
    with contextlib.ExitStack() as ending:
        for _ in range(count):
            process = subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            ending.enter_context(process)
            ending.callback(process.kill)
        yield


def _fill_cache(module_name: str) -> None:
    importlib.import_module(module_name)
    for function, name in random.sample(list(_cache_names().items()), len(ROLES)):
        with contextlib.suppress(Mistake):
            _bitcode(function, name)


def _translated(module_name: str) -> Iterator[bytes]:
    names, mistakes = _cache_names(), []
    with _other_cores(module_name, sum(not cache.read(name) for name in names.values())):
        for function, name in names.items():
            try:
                yield _bitcode(function, name)
            except Mistake as mistake:
                mistakes.append(mistake)
    cache.prune("bitcode/*", _CACHED_KERNELS_KEPT)
    if mistakes:
        raise ExceptionGroup("mistakes in kernels", mistakes)


def _linked(modules: list[Any]) -> Any:
    """In halves, since each link walks all that its target already holds."""
    if len(modules) == 1:
        return modules[0]
    whole = _linked(modules[: len(modules) // 2])
    whole.link_in(_linked(modules[len(modules) // 2 :]))
    return whole


def build(module_name: str, progress: Callable[[float], None] = lambda share: None) -> Any:
    """The optimised LLVM module that exports every entry which `module_name` imports."""
    importlib.import_module(module_name)
    modules = []
    for code in _translated(module_name):
        modules.append(llvm.parse_bitcode(code))
        progress(_TRANSLATED * len(modules) / len(ROLES))
    if IS_CHECKED:
        from synth.jit.lower_pointers import FIND_BLOCK

        modules.append(llvm.parse_assembly(FIND_BLOCK))
    whole = _linked(modules)
    exported = {function.__name__ for function, role in ROLES.items() if role == "entry"}
    for symbol in whole.functions:
        if not symbol.is_declaration and symbol.name not in exported:
            symbol.linkage = "internal"
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(whole, passes)
    progress(_OPTIMISED)
    return whole


def main(module_name: str) -> None:
    try:
        module = build(module_name, lambda share: print(f"{PROGRESS_LINE}{share:.2f}", flush=True))
    except Mistake as mistake:
        sys.exit(str(mistake))
    except ExceptionGroup as mistakes:
        sys.exit("\n".join(map(str, mistakes.exceptions)))
    print(OBJECT_LINE + target_machine().emit_object(module).hex())


if __name__ == "__main__":
    gc.set_threshold(100_000)  # numba makes a great many objects, and few become garbage
    (_fill_cache if "--fill-cache" in sys.argv else main)(sys.argv[1])
