# mypy: disable-error-code="empty-body"
"""State that Python and the kernels both see: C structs, declared as annotated classes.

    count: int                            64 bits; so is float. F32, I32 and U8 are narrower
    level: Floats                         a vector, aligned
    ramp: Ramp                            another struct, inside this one
    table: Ref[Table]                     a pointer; `Table | None` may be null
    samples: Array[F32]                   a pointer to many
    phases: Annotated[Array[Ints], 8]     eight of them, inside this one

Python allocates every struct, with `new`. A kernel only ever holds pointers.
"""

import ctypes
import functools
import inspect
import mmap
import sys
import types
import typing
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from synth.jit import checked
from synth.jit.vectors import LANES, Floats, Ints, Mask

T = TypeVar("T")
F32 = Annotated[float, ctypes.c_float]
I32 = Annotated[int, ctypes.c_int32]
U8 = Annotated[int, ctypes.c_uint8]
Ref = Annotated[T, "pointer"]

VECTOR_BYTES = 4 * LANES
_CACHE_LINE_BYTES = 64
_LARGE_BYTES = 1 << 18
_PLAIN_CTYPES: dict[Any, Any] = {
    int: ctypes.c_int64,
    float: ctypes.c_double,
    bool: ctypes.c_bool,
    F32: ctypes.c_float,
    I32: ctypes.c_int32,
    U8: ctypes.c_uint8,
    Floats: ctypes.c_float * LANES,
    Ints: ctypes.c_int32 * LANES,
    Mask: ctypes.c_int32 * LANES,
}


class Array(Generic[T]):
    """Items in a row, with no length. `array + n` starts n items later."""

    def __getitem__(self, index: int) -> T: ...
    def __setitem__(self, index: int, value: T) -> None: ...
    def __add__(self, items: int) -> "Array[T]": ...


class Storage(NamedTuple):
    ctype: Any
    alignment: int

    @property
    def is_pointer(self) -> bool:
        return self.ctype is ctypes.c_void_p


def storage_of(annotation: Any) -> Storage:
    """How a field or an array item with this annotation lies in memory."""
    if annotation in _PLAIN_CTYPES:
        ctype = _PLAIN_CTYPES[annotation]
        return Storage(ctype, ctypes.sizeof(ctype))
    if isinstance(annotation, _StructType):
        return Storage(annotation, annotation._alignment)
    if typing.get_origin(annotation) is Annotated and annotation.__metadata__ != ("pointer",):
        item = storage_of(typing.get_args(annotation.__origin__)[0])
        return Storage(item.ctype * annotation.__metadata__[0], item.alignment)
    return Storage(ctypes.c_void_p, 8)


def without_wrappers(annotation: Any) -> Any:
    """The class or `Array[...]` that a pointer or an inner array refers to."""
    while typing.get_origin(annotation) in (Annotated, typing.Union, types.UnionType):
        annotation = typing.get_args(annotation)[0]
    return annotation


def aligned_bytes(count: int) -> NDArray[np.uint8]:
    """Zeroed memory on a cache line's boundary. Its pages cost nothing until they are touched."""
    size = count + _CACHE_LINE_BYTES
    if sys.platform == "linux" and size >= _LARGE_BYTES:  # glibc would keep them when it is freed
        memory = np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE), np.uint8)
    else:
        memory = np.zeros(size, np.uint8)
    skip = -memory.ctypes.data % _CACHE_LINE_BYTES
    return checked.tracked(memory, skip, count) if checked.IS_CHECKED else memory[skip:][:count]


if TYPE_CHECKING:
    _CStruct, _CStructType = object, type
else:
    _CStruct, _CStructType = ctypes.Structure, type(ctypes.Structure)


class _StructType(_CStructType):  # type: ignore[misc,valid-type]
    _alignment: int
    _pointers: set[str]

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        fields: list[tuple[str, Any]] = []
        cls._alignment, cls._pointers, size = 1, set(), 0

        def pad_to(alignment: int) -> int:
            if size % alignment:
                fields.append((f"_pad{size}", ctypes.c_uint8 * (-size % alignment)))
            return size + -size % alignment

        for field, annotation in inspect.get_annotations(cls).items():
            storage = storage_of(annotation)
            size = pad_to(storage.alignment) + ctypes.sizeof(storage.ctype)
            fields.append((field, storage.ctype))
            cls._alignment = max(cls._alignment, storage.alignment)
            if storage.is_pointer:
                cls._pointers.add(field)
        if fields:
            pad_to(cls._alignment)
            cls._fields_ = fields


class Struct(_CStruct, metaclass=_StructType):  # type: ignore[misc,valid-type]
    @classmethod
    def new(cls) -> Self:
        return cls.from_buffer(aligned_bytes(bytes_in(cls)))  # type: ignore[no-any-return]

    def __setattr__(self, field: str, value: Any) -> None:
        if field in type(self)._pointers and not isinstance(value, int | None):
            owner: Any = self
            while owner._b_base_ is not None:
                owner = owner._b_base_
            # What a pointer refers to must live as long as the outermost struct does.
            vars(owner)[f"_keeps {address_of(self)} {field}"] = value
            value = address_of(value)
        super().__setattr__(field, value)


def keep_alive(struct: Struct, memory: object) -> None:
    """For what the struct reaches only through bare addresses."""
    struct.__dict__[f"_keeps {id(memory)}"] = memory


def bytes_in(struct: Any) -> int:
    """The size of a struct. Kernels may call it too."""
    return ctypes.sizeof(struct)


def address_of(memory: Any) -> int:
    """The address of a struct or an array. Kernels may call it too."""
    address = memory.ctypes.data if isinstance(memory, np.ndarray) else ctypes.addressof(memory)
    if checked.IS_CHECKED:
        checked.track(memory, address)
    return address


def offset_of(struct: type[Struct], field: str) -> int:
    return int(getattr(struct, field).offset)


def shared(values: NDArray[Any]) -> Array[Any]:
    """A contiguous NumPy array, as the value of a pointer field."""
    assert values.flags.c_contiguous
    return typing.cast("Array[Any]", values)


@functools.cache
def dtype_of(struct: type[Struct]) -> np.dtype[np.void]:
    """The NumPy record that matches a struct of plain numbers and pointers."""
    ctypes_by_field = {name: storage_of(kind) for name, kind in struct.__annotations__.items()}
    return np.dtype(
        {
            "names": list(ctypes_by_field),
            "formats": [np.int64 if s.is_pointer else s.ctype for s in ctypes_by_field.values()],
            "offsets": [offset_of(struct, name) for name in ctypes_by_field],
            "itemsize": bytes_in(struct),
        }
    )
