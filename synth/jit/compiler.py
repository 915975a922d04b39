"""Compiles a module's kernels to one object file: `python -m synth.jit.compiler MODULE`.

numba's own dispatcher optimises each function again inside every caller. Here numba only turns
each kernel into LLVM code, once; the whole program is then optimised in one go. The result needs
nothing of numba or Python at run time, so it cannot allocate, raise or take the GIL.
"""

import importlib
import sys
import typing
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import compiler, cpu_options, registry, types
from numba.core.compiler_lock import global_compiler_lock

from synth.jit import lower_memory  # noqa: F401  (importing it registers its primitives)
from synth.jit.binding import declare, define
from synth.jit.kernels import ROLES
from synth.jit.loader import target_machine
from synth.jit.lower_structs import stored_type, value_type


def _signature(function: Callable[..., Any], convert: Callable[[Any], Any] = value_type) -> Any:
    hints = typing.get_type_hints(function, include_extras=True)
    return convert(hints.pop("return"))(*map(convert, hints.values()))


class _Collector:
    """Stands in for a numba code library: it gathers LLVM modules, and optimises nothing."""

    def __init__(self, context: Any) -> None:
        self.codegen = context.codegen()
        self.modules: list[Any] = []
        self.linked: set[Any] = set()
        self._reload_init: set[Any] = set()
        self.recorded_timings = None

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(llvm.parse_assembly(str(module)))

    def add_linking_library(self, library: Any) -> None:
        if library is not self and library not in self.linked:
            self.linked.add(library)
            self.modules.append(llvm.parse_assembly(library.get_llvm_str()))


class _Program:
    def __init__(self) -> None:
        self.typing_context = registry.cpu_target.typing_context
        self.context = registry.cpu_target.target_context
        self.library = _Collector(self.context)
        self.descriptors: dict[Callable[..., Any], Any] = {}
        for function in ROLES:
            self._make_callable(function)

    def _make_callable(self, function: Callable[..., Any]) -> None:
        signature = _signature(function)
        declare(function, lambda *given: signature if len(given) == len(signature.args) else None)

        @define(function)
        def lower_call(context: Any, builder: Any, resolved: Any, arguments: Any) -> Any:
            return self._call(function, builder, arguments)

    def _call(self, function: Callable[..., Any], builder: Any, arguments: Any) -> Any:
        if function not in self.descriptors:
            self.descriptors[function] = self._lower(function)
        descriptor, signature = self.descriptors[function], _signature(function)
        return self.context.call_internal_no_propagate(builder, descriptor, signature, arguments)[1]

    def _lower(self, function: Callable[..., Any]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.no_rewrites = True
        flags.error_model = "numpy"
        flags.fastmath = cpu_options.FastMathOptions({"contract"})
        flags.forceinline = ROLES[function] == "inline"
        signature = _signature(function)
        return compiler.compile_extra(
            self.typing_context, self.context, function, signature.args, signature.return_type,
            flags, locals={}, library=self.library,
        ).fndesc  # fmt: skip

    def export(self, function: Callable[..., Any]) -> None:
        context, inner, outer = (
            self.context,
            _signature(function),
            _signature(function, stored_type),
        )
        is_void = outer.return_type == types.none
        shape = ir.FunctionType(
            ir.VoidType() if is_void else context.get_value_type(outer.return_type),
            [context.get_value_type(argument) for argument in outer.args],
        )
        module = self.library.create_ir_module(function.__name__)
        wrapper = ir.Function(module, shape, function.__name__)
        builder = ir.IRBuilder(wrapper.append_basic_block())
        given = zip(wrapper.args, outer.args, inner.args, strict=True)
        result = self._call(function, builder, [context.cast(builder, *each) for each in given])
        if is_void:
            builder.ret_void()
        else:
            builder.ret(context.cast(builder, result, inner.return_type, outer.return_type))
        self.library.add_ir_module(module)


def build(module_name: str) -> Any:
    """The optimised LLVM module that exports every entry which `module_name` imports."""
    importlib.import_module(module_name)
    entries = [function for function, role in ROLES.items() if role == "entry"]
    program = _Program()
    with global_compiler_lock:
        program.context.refresh()
        for function in entries:
            program.export(function)
    # Callers come last, and the linker drops a helper that nothing calls yet.
    whole, *others = reversed(program.library.modules)
    for module in others:
        whole.link_in(module)
    exported = {function.__name__ for function in entries}
    for symbol in (*whole.functions, *whole.global_variables):
        if not symbol.is_declaration and symbol.name not in exported:
            symbol.linkage = "internal"
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(whole, passes)
    return whole


if __name__ == "__main__":
    sys.stdout.buffer.write(target_machine().emit_object(build(sys.argv[1])))
