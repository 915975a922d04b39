"""Has numba turn one kernel into LLVM code, with its callees left as declarations.

numba's own dispatcher optimises each function again inside every caller, and runs many passes for
a Python that kernels do not use. Here it only infers the types and lowers.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, compiler, cpu_options, registry, typed_passes, types, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager

from synth.jit import lower_memory  # noqa: F401  (importing it registers its primitives)
from synth.jit.binding import declare, define
from synth.jit.kernels import ROLES, hints_of, symbol_of
from synth.jit.lower_structs import stored_type, value_type

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


def _signature(function: Callable[..., Any], convert: Callable[[Any], Any] = value_type) -> Any:
    hints = dict(hints_of(function))
    return convert(hints.pop("return"))(*map(convert, hints.values()))


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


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


def _call(context: Any, builder: Any, function: Callable[..., Any], arguments: Any) -> Any:
    signature, convention = _signature(function), context.call_conv
    shape = convention.get_function_type(signature.return_type, signature.args)
    callee = cgutils.get_or_insert_function(builder.module, shape, symbol_of(function))
    _, result = convention.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    return result


def _make_callable(function: Callable[..., Any]) -> None:
    signature = _signature(function)
    declare(function, lambda *given: signature if len(given) == len(signature.args) else None)
    define(function)(lambda context, builder, _, given: _call(context, builder, function, given))


def _c_wrapper(context: Any, library: _Collector, function: Callable[..., Any]) -> Any:
    inner, outer = _signature(function), _signature(function, stored_type)
    is_void = outer.return_type == types.none
    shape = ir.FunctionType(
        ir.VoidType() if is_void else context.get_value_type(outer.return_type),
        [context.get_value_type(argument) for argument in outer.args],
    )
    module = library.create_ir_module(function.__name__)
    wrapper = ir.Function(module, shape, function.__name__)
    builder = ir.IRBuilder(wrapper.append_basic_block())
    given = zip(wrapper.args, outer.args, inner.args, strict=True)
    result = _call(context, builder, function, [context.cast(builder, *each) for each in given])
    if is_void:
        builder.ret_void()
    else:
        builder.ret(context.cast(builder, result, inner.return_type, outer.return_type))
    return llvm.parse_assembly(str(module))


class Translator:
    """Make it once, after all the kernels are imported."""

    def __init__(self) -> None:
        for function in ROLES:
            _make_callable(function)

    def bitcode(self, function: Callable[..., Any]) -> bytes:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model = "numpy"
        flags.fastmath = cpu_options.FastMathOptions({"contract"})
        flags.forceinline = ROLES[function] == "inline"
        target, signature = registry.cpu_target, _signature(function)
        library = _Collector(target.target_context)
        with global_compiler_lock:
            result = compiler.compile_extra(
                target.typing_context, target.target_context, function, signature.args,
                signature.return_type, flags, {}, library, _Pipeline,
            )  # fmt: skip
        module, *helpers = reversed(library.modules)
        for helper in helpers:
            module.link_in(helper)
        # numba's own names hold a counter, so they mean nothing to another process.
        own = module.get_function(result.fndesc.mangled_name)
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != own.name:
                symbol.linkage = "internal"
        own.name = symbol_of(function)
        if ROLES[function] == "entry":
            module.link_in(_c_wrapper(target.target_context, library, function))
        return bytes(module.as_bitcode())
