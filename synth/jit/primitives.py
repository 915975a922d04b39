# mypy: disable-error-code="empty-body"
"""What kernels can do with memory and the machine. `lower_primitives` has the instructions."""

from typing import TypeVar

from synth.jit.structs import F32, I32, U8, Array, Struct
from synth.jit.vectors import Floats, Ints

S = TypeVar("S", bound=Struct)


def load(samples: Array[F32], index: int) -> Floats:
    """Eight neighbouring samples."""


def load_shorts(memory: Array[U8], index: int) -> Floats:
    """Eight neighbouring signed 16-bit integers."""


def load_bytes(memory: Array[U8], index: int) -> Floats: ...


def store(samples: Array[F32], index: int, values: Floats) -> None: ...


def gather(samples: Array[F32], indices: Ints) -> Floats:
    """Each lane's own sample."""


def gather_ints(values: Array[I32], indices: Ints) -> Ints: ...


def gather4(samples: Array[F32], indices: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """Four neighbouring samples from each lane's index on, at one load a lane."""


def gather4_stored(
    samples: Array[F32], indices: Array[Ints]
) -> tuple[Floats, Floats, Floats, Floats]:
    """`gather4` at `indices[0]`: reading them from memory is quicker than out of a vector."""


def scatter(samples: Array[F32], indices: Ints, values: Floats) -> None: ...


def sum_each(rows: Array[Floats]) -> Floats:
    """Lane i is the sum of the lanes of `rows[i]`."""


def transpose(source: Array[Floats], target: Array[Floats]) -> None:
    """Lane j of `target[i]` becomes lane i of `source[j]`, for eight rows. They may be the same."""


def as_vectors(struct: Struct) -> Array[Floats]: ...


def as_numbers(struct: Struct) -> Array[float]: ...


def as_words(struct: Struct) -> Array[I32]: ...


def words_of(vectors: Array[Ints]) -> Array[I32]:
    """The same memory, a lane at a time."""


def bytes_at(address: int) -> Array[U8]: ...


def clear(address: int, byte_count: int) -> None: ...


def copy(target: S, source: S) -> None: ...


def acquire(counter: Array[int]) -> int:
    """Read a counter, and with it all that its writer did before `release`."""


def release(counter: Array[int], value: int) -> None: ...


def exchange(counter: Array[int], value: int) -> int:
    """`acquire` and `release` in one step, which no other thread can come between."""


def call(function_address: int, *arguments: int) -> int:
    """Call a C function whose arguments and result are integers or pointers."""


def flush_denormals() -> int:
    """Make this thread treat denormal numbers as zero. Returns the mode to restore."""


def restore_float_mode(mode: int) -> None: ...
