"""The small language that the kernels are written in, and its way to machine code.

A kernel is an annotated Python function over structs and eight-lane vectors. Importing one costs
nothing: numba is loaded only by `compiler`, in a child process, when the cache has no object file
for the present sources. Every later start loads that file and calls it through ctypes.
"""

from synth.jit.kernels import entry, inline, kernel
from synth.jit.structs import F32, I32, U8, Array, Ref, Struct
from synth.jit.vectors import LANES, Floats, Ints, Mask

__all__ = [
    "F32", "I32", "LANES", "U8", "Array", "Floats", "Ints", "Mask", "Ref", "Struct",
    "entry", "inline", "kernel",
]  # fmt: skip
