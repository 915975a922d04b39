"""Decorators that mark a function for the compiler. Its annotations are its signature."""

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
