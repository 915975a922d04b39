"""All that one kernel's LLVM code depends on, so that an edit translates only what it touches."""

import functools
import hashlib
import importlib.metadata
import inspect
import pickle
import platform
import sys
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from synth.jit.checked import IS_CHECKED
from synth.jit.kernels import ROLES, hints_of, symbol_of
from synth.jit.structs import Struct, bytes_in, offset_of


@functools.cache
def _toolchain() -> bytes:
    versions = [importlib.metadata.version(name) for name in ("numba", "llvmlite")]
    digest = hashlib.sha256(
        repr((versions, sys.version, sys.platform, platform.machine())).encode()
    )
    for path in sorted(Path(__file__).parent.glob("*.py")):
        if path.stem not in ("cache", "compiler", "loader", "mistakes"):
            digest.update(path.read_bytes())
    return digest.digest()


def _layout(annotation: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """The type, and those fields that can be reached from it by these names."""
    yield repr(annotation)
    for argument in typing.get_args(annotation):
        yield from _layout(argument, names, seen)
    if inspect.isclass(annotation) and issubclass(annotation, Struct) and annotation not in seen:
        seen.add(annotation)
        yield bytes_in(annotation)
        for field, hint in hints_of(annotation).items():
            if field in names:
                yield field, offset_of(annotation, field)
                yield from _layout(hint, names, seen)


def _meaning(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    if inspect.isfunction(value) and value in ROLES:
        yield symbol_of(value)
        for hint in hints_of(value).values():
            yield from _layout(hint, names, seen)
    elif not inspect.ismodule(value):
        yield pickle.dumps(value)
    elif value not in seen:
        seen.add(value)
        for name in names:
            yield from _meaning(vars(value).get(name), names, seen)


def fingerprint(function: Callable[..., Any]) -> str:
    code, used = function.__code__, inspect.getclosurevars(function)
    facts: list[Any] = [ROLES[function], code.co_code, code.co_consts, code.co_names]
    if IS_CHECKED:  # its messages hold line numbers
        facts += [code.co_firstlineno, code.co_linetable]
    seen: set[Any] = set()
    for name, value in {"": function, **used.globals, **used.nonlocals}.items():
        facts += [name, *_meaning(value, code.co_names, seen)]
    return hashlib.sha256(_toolchain() + repr(facts).encode()).hexdigest()[:24]
