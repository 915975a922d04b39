"""Decorators that mark a function for the compiler. Its annotations are its signature."""

import functools
import typing
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

ROLES: dict[Callable[..., Any], str] = {}


def kernel(function: Function) -> Function:
    """Compiled, and callable from other kernels."""
    ROLES[function] = "kernel"
    return function


def inline(function: Function) -> Function:
    """A kernel for use inside per-sample loops, where a call would cost more than its body."""
    ROLES[function] = "inline"
    return function


def entry(function: Function) -> Function:
    """A kernel that is also exported with the C calling convention."""
    ROLES[function] = "entry"
    return function


@functools.cache
def hints_of(kernel_or_struct: Any) -> dict[str, Any]:
    return typing.get_type_hints(kernel_or_struct, include_extras=True)


@functools.cache
def symbol_of(function: Callable[..., Any]) -> str:
    """Its name in the LLVM code. Kernels that one factory made are numbered."""
    place = function.__module__, function.__name__
    namesakes = [each for each in ROLES if (each.__module__, each.__name__) == place]
    return ".".join(place) + f".{namesakes.index(function)}" * (len(namesakes) > 1)
