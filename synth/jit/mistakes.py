"""A mistake in a kernel, told with its file and line."""

import linecache
import re
from collections.abc import Callable
from typing import Any

# numba's own account of where it was, and its lists of the overloads that did not match.
_NOISE = re.compile(
    r"^Failed in \w+ mode pipeline.*|^During: .*|^File \".*\n(?:.+\n?)*"
    r"|^There are \d+ candidate implementations:(?:\n[ \t].*|\n$)*",
    re.MULTILINE,
)
_PLAIN_WORDS = [
    (r"No implementation of function .* found for signature:\s+>>> (.*)", r"there is no \1"),
    (r"Untyped global name '(\w+)'.*", r"\1 is not a kernel, a primitive or a constant"),
    (r"Unknown attribute '(\w+)' of type (.*)", r"\2 has no field \1"),
    (r"Cannot resolve setattr: \((.*)\)\.(\w+) = .*", r"\1 has no field \2"),
    (r"NRT required but not enabled", "a kernel cannot allocate"),
    (r"Unsupported constraint encountered: raise.*", "a kernel cannot raise or assert"),
    (r"Cannot cast (.*) to (.*?): .*", r"\1 is given where \2 is needed"),
]


class Mistake(Exception):
    def __init__(self, kernel: Callable[..., Any], line: int | None, cause: object) -> None:
        path, line = kernel.__code__.co_filename, line or kernel.__code__.co_firstlineno
        text = _NOISE.sub("", re.sub(r"\x1b\[[0-9;]*m", "", str(cause)))
        for pattern, words in _PLAIN_WORDS:
            text = re.sub(pattern, words, text)
        lines = [linecache.getline(path, line).strip(), *filter(str.strip, text.splitlines())]
        super().__init__("\n    ".join([f"{path}:{line}: in kernel {kernel.__name__}", *lines]))
