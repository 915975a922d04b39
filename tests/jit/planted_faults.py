"""Entries that each go wrong for some values of `n`."""

from typing import Annotated

from synth.jit import F32, Array, Floats, Struct, entry, inline
from synth.jit.primitives import as_words, clear, gather, gather4, load, scatter
from synth.jit.structs import address_of
from synth.jit.vectors import ints


class Item(Struct):
    value: int


class State(Struct):
    inner: Annotated[Array[int], 4]
    neighbour: int
    samples: Array[F32]
    items: Array[Item]
    item: Item | None
    own_item: Item
    vector: Floats


@inline
def write_inner(values: Array[int], n: int) -> None:
    values[n] = 1


@entry
def inner_array(state: State, n: int) -> None:
    write_inner(state.inner + 1, n - 1)
    if n == 4:
        state.neighbour = 2


@entry
def pointer_array(state: State, n: int) -> None:
    state.samples[n] = 1.0


@entry
def struct_array(state: State, n: int) -> None:
    state.items[n].value = 1


@entry
def run_of_samples(state: State, n: int) -> None:
    state.vector = load(state.samples, n)


@entry
def gathered(state: State, n: int) -> None:
    state.vector = gather(state.samples, ints((0, 0, 0, 0, 0, n, 0, 0)))


@entry
def gathered_fours(state: State, n: int) -> None:
    state.vector = gather4(state.samples, ints(n))[0]


@entry
def scattered(state: State, n: int) -> None:
    scatter(state.samples, ints(n), state.vector)


@entry
def lane(state: State, n: int) -> None:
    state.samples[0] = state.vector[n]


@entry
def view(state: State, n: int) -> None:
    as_words(state.own_item)[n] = 1


@inline
def _clear_inner(state: State, is_wanted: bool, n: int) -> None:
    if is_wanted:
        clear(address_of(state.inner), n)


@entry
def cleared(state: State, n: int) -> None:
    _clear_inner(state, True, n)


@entry
def constants(state: State, n: int) -> None:
    state.own_item.value = (5, 6, 7)[n]


@entry
def follow(state: State, n: int) -> None:
    state.item.value = n


@inline
def _is_null(item: Item | None) -> bool:
    return item is None


@entry
def compare_optionals(state: State, n: int) -> int:
    """No fault. numba gives a variable that may be None a type of its own."""
    first = state.item if n & 1 else None
    second = state.item if n & 2 else None
    facts = first is None, _is_null(second), first is second, first is state.item
    return 1000 * facts[0] + 100 * facts[1] + 10 * facts[2] + (second is not first) + 2 * facts[3]
