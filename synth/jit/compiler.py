"""Compiles a module's kernels to one object file: `python -m synth.jit.compiler MODULE`.

Each kernel becomes LLVM code once, and is cached; the whole program is then optimised in one go.
The result needs nothing of numba or Python at run time, so it cannot allocate, raise or take the
GIL.
"""

import gc
import importlib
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
_TRANSLATED, _OPTIMISED = 0.6, 0.85  # shares of a first compile's time


def _translated() -> Iterator[bytes]:
    translator, mistakes = None, []
    for function in ROLES:
        name = f"bitcode/{fingerprint(function)}"
        if not (code := cache.read(name)):
            from synth.jit.translator import Translator

            translator = translator or Translator()
            try:
                code = translator.bitcode(function)
            except Mistake as mistake:
                mistakes.append(mistake)
                continue
            cache.write(name, code)
        yield code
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
    for code in _translated():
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
    gc.set_threshold(100_000)  # numba makes a great many objects, and few become garbage
    try:
        module = build(module_name, lambda share: print(f"{PROGRESS_LINE}{share:.2f}", flush=True))
    except Mistake as mistake:
        sys.exit(str(mistake))
    except ExceptionGroup as mistakes:
        sys.exit("\n".join(map(str, mistakes.exceptions)))
    print(OBJECT_LINE + target_machine().emit_object(module).hex())


if __name__ == "__main__":
    main(sys.argv[1])
