"""Teaches numba a function or an operator: which types it takes, and which code it becomes."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global

Emit = Callable[..., Any]
Typer = Callable[..., Any]

INT32, INT64 = ir.IntType(32), ir.IntType(64)


def declare(function: Any, typer: Typer) -> None:
    """`typer` maps argument types to a signature, or to None if they do not fit."""
    members = {"key": function, "generic": lambda self, args, kwargs: typer(*args)}
    template = type(f"Typing_{function.__name__}", (AbstractTemplate,), members)
    infer_global(function, types.Function(template))


def define(function: Any, *argument_classes: Any) -> Callable[[Emit], Emit]:
    """Register `emit(context, builder, signature, arguments)` for calls of `function`."""
    return lower_builtin(function, *(argument_classes or [types.VarArg(types.Any)]))  # type: ignore[no-any-return]


def primitive(function: Any, signature: Any) -> Callable[[Emit], Emit]:
    """Bind `emit(builder, *arguments)` to a function with one signature, or with a typer."""

    def bind(emit: Emit) -> Emit:
        fixed = hasattr(signature, "return_type")
        declare(function, (lambda *_: signature) if fixed else signature)

        @define(function)
        def lower(context: Any, builder: Any, resolved: Any, arguments: Any) -> Any:
            result = emit(builder, *arguments)
            if isinstance(resolved.return_type, types.BaseTuple):
                return context.make_tuple(builder, resolved.return_type, result)
            return context.get_dummy_value() if resolved.return_type == types.none else result

        return emit

    return bind


def call_intrinsic(builder: Any, name: str, result_type: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result_type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))
