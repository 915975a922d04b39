"""Has numba turn one kernel into LLVM code, with its callees left as declarations.

numba's own dispatcher optimises each function again inside every caller, and runs many passes for
a Python that kernels do not use. Here it only infers the types and lowers.
"""

import inspect
import itertools
import re
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import (
    callconv,
    cgutils,
    compiler,
    cpu_options,
    lowering,
    registry,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager, register_pass

from synth.jit import lower_primitives  # noqa: F401  (importing it registers its primitives)
from synth.jit.binding import declare, define
from synth.jit.checked import IS_CHECKED
from synth.jit.kernels import ROLES, hints_of, symbol_of
from synth.jit.lower_pointers import ADDRESS, VIOLATED, pointer_to, report_raise
from synth.jit.lower_structs import ArrayPointer, Pointer, stored_type, value_type
from synth.jit.mistakes import Mistake

# All that a kernel may call, besides other kernels: LLVM's own functions, the checks, and libm.
_OUTSIDE_FUNCTION = re.compile(
    r"llvm\..*|synth_(find_block|report)|(a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p)?"
    r"|pow|sqrt|hypot|fmod|floor|ceil|trunc|erfc?)f?"
)


class _Lowering(lowering.Lower):  # type: ignore[misc]
    """Knows which line it is at, for mistakes and for the checked build's messages."""

    def lower_inst(self, statement: Any) -> None:
        function, line = self.func_ir.func_id.func, statement.loc.line
        path = function.__module__.replace(".", "/")
        self.builder.place = f"{path}.py:{line}: in kernel {function.__name__}"
        known = len(self.module.globals)
        try:
            super().lower_inst(statement)
        except Exception as error:
            raise Mistake(function, line, error) from None
        for symbol in itertools.islice(self.module.globals.values(), known, None):
            if isinstance(symbol, ir.Function) and not self._may_call(symbol):
                cause = f"this needs {symbol.name}, which the audio thread cannot call"
                raise Mistake(function, line, cause)

    def _may_call(self, symbol: Any) -> bool:
        is_compiled = symbol.name.startswith("_ZN") or symbol.name in map(symbol_of, ROLES)
        return is_compiled or bool(symbol.blocks or _OUTSIDE_FUNCTION.fullmatch(symbol.name))


class _CheckedConvention(callconv.CPUCallConv):  # type: ignore[misc]
    """Where numba would raise, as at a tuple's end, a kernel just returns. That is a violation."""

    def return_user_exc(self, builder: Any, kind: type, *details: Any, **named: Any) -> None:
        if hasattr(builder, "place"):
            arguments = details[0] if details else named.get("exc_args")
            report_raise(builder, str(arguments[0]) if arguments else kind.__name__)
        else:
            super().return_user_exc(builder, kind, *details, **named)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "kernel_lowering", _Lowering


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _LoweringPass,
    typed_passes.NoPythonBackend,
)


def _signature(function: Callable[..., Any], convert: Callable[[Any], Any] = value_type) -> Any:
    try:
        names = ["return", *inspect.signature(function).parameters]
        if missing := [name for name in names if name not in hints_of(function)]:
            raise TypeError(f"{missing[0]} needs an annotation")
        result, *arguments = (convert(hints_of(function)[name]) for name in names)
    except TypeError as error:
        raise Mistake(function, None, error) from None
    return result(*arguments)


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
    status, result = convention.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    if IS_CHECKED and hasattr(builder, "place"):  # a kernel calls, and not a C wrapper
        with builder.if_then(builder.icmp_signed("==", status.code, VIOLATED), likely=False):
            builder.ret(VIOLATED)
    return result


def _make_callable(function: Callable[..., Any]) -> None:
    signature = _signature(function)

    def typer(*given: Any) -> Any:
        return signature if len(given) == len(signature.args) else signature.return_type(*given)

    declare(function, typer)

    @define(function)
    def lower(context: Any, builder: Any, resolved: Any, arguments: Any) -> Any:
        if len(arguments) != len(signature.args):
            names = ", ".join(inspect.signature(function).parameters)
            raise TypeError(f"{function.__name__} takes ({names})")
        return _call(context, builder, function, arguments)


def _c_type(context: Any, stored: Any) -> Any:
    return ADDRESS if isinstance(stored, Pointer) else context.get_value_type(stored)


def _from_c(context: Any, builder: Any, value: Any, outer: Any, inner: Any) -> Any:
    if isinstance(outer, Pointer):
        return pointer_to(builder, value, may_be_foreign=isinstance(outer, ArrayPointer))
    return context.cast(builder, value, outer, inner)


def _c_wrapper(context: Any, library: _Collector, function: Callable[..., Any]) -> Any:
    inner, outer = _signature(function), _signature(function, stored_type)
    is_void = outer.return_type == types.none
    shape = ir.FunctionType(
        ir.VoidType() if is_void else _c_type(context, outer.return_type),
        [_c_type(context, argument) for argument in outer.args],
    )
    module = library.create_ir_module(function.__name__)
    wrapper = ir.Function(module, shape, function.__name__)
    builder = ir.IRBuilder(wrapper.append_basic_block())
    given = zip(wrapper.args, outer.args, inner.args, strict=True)
    result = _call(context, builder, function, [_from_c(context, builder, *each) for each in given])
    if is_void:
        builder.ret_void()
    else:
        builder.ret(context.cast(builder, result, inner.return_type, outer.return_type))
    return llvm.parse_assembly(str(module))


class Translator:
    """Make it once, after all the kernels are imported."""

    def __init__(self) -> None:
        if IS_CHECKED:
            callconv.CPUCallConv = _CheckedConvention  # numba's context looks it up at each use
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
        try:
            with global_compiler_lock:
                result = compiler.compile_extra(
                    target.typing_context, target.target_context, function, signature.args,
                    signature.return_type, flags, {}, library, _Pipeline,
                )  # fmt: skip
        except Mistake:
            raise
        except Exception as error:
            line = getattr(getattr(error, "loc", None), "line", None)
            raise Mistake(function, line, error) from None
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
