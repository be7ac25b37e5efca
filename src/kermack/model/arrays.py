"""Indexed names. A model holds each entry as a name of its own, and an `Array` remembers that they belong together."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product


def entry_name(base: str, labels: Iterable[str]) -> str:
    return f"{base}[{','.join(labels)}]"


def split_entry(name: str) -> tuple[str, tuple[str, ...]]:
    """`C[young,old]` as `("C", ("young", "old"))`. A plain name has no labels."""
    base, bracket, rest = name.partition("[")
    return base, tuple(rest[:-1].split(",")) if bracket else ()


@dataclass(frozen=True)
class Array:
    """The labels along each axis of an indexed name."""

    name: str
    axes: tuple[tuple[str, ...], ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    def entries(self) -> list[str]:
        """The names of the entries, row by row. A model need not use them all."""
        return [entry_name(self.name, labels) for labels in product(*self.axes)]
