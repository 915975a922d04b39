"""Narrows a list to what has been typed."""

from collections.abc import Iterable
from typing import Protocol, TypeVar


class Searchable(Protocol):
    @property
    def columns(self) -> tuple[str, ...]:
        """Its name, and then what else is shown."""

    @property
    def keywords(self) -> str:
        """They are searched, but not shown."""

    @property
    def labels(self) -> tuple[str, ...]:
        """Other names, which count as its own."""


Item = TypeVar("Item", bound=Searchable)


def matching(items: Iterable[Item], typed: str) -> list[Item]:
    """Those that hold every word. A match in the name comes first."""
    search = typed.casefold().strip()

    def has_words(item: Item) -> bool:
        text = " ".join([*item.columns, item.keywords, *item.labels]).casefold()
        return all(word in text for word in search.split())

    def distance(item: Item) -> list[bool]:
        columns = [column.casefold() for column in item.columns]
        is_named = search in (columns[0], *item.labels)
        return [] if is_named else [search not in column for column in columns]

    return sorted(filter(has_words, items), key=distance) if search else list(items)
