"""Stations as callers give them: numbers, names, or numbers that spell names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _columns, _names
from ._call import Call
from ._numbers import LIMIT, fits, flat, whole, word


@dataclass(frozen=True)
class Stations:
    """Part of the list that errors call `place`, from its position `first`."""

    place: str
    values: Any
    first: int = 0

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, count: int) -> "Stations":
        return Stations(self.place, self.values[start : start + count], self.first + start)

    def parts(self, count: int) -> Iterator["Stations"]:
        """No stations make one part, so that a wrong network or token is still reported."""
        return (self.part(start, count) for start in range(0, len(self) or 1, count))

    @property
    def are_numbers(self) -> bool:
        """Whether multihop.v1 can carry them."""
        return isinstance(self.values, np.ndarray) and self.values.dtype == "<u4"

    def names(self) -> list[str]:
        return [
            value if type(value) is str and value.isascii() else spell(f"{self.place}[{at}]", value)
            for at, value in enumerate(_columns.plain(self.values), self.first)
        ]


def spell(place: str, value: object) -> str:
    """The name that a station has."""
    value = _columns.scalar(value)
    if not isinstance(value, str):
        return str(whole(place, value, "a name or a whole number"))
    try:
        value.encode()
    except UnicodeError:
        raise ValueError(f"{place} is {value!r}, which is not UTF-8; decode it again") from None
    # Of an Enum of strings, `str` would give the member's own name.
    return str.__str__(value)


def station(call: Call, place: str, value: object) -> int | str:
    """A number if multihop.v1 can carry it, and otherwise a name."""
    name = spell(place, value)
    if isinstance(_columns.scalar(value), str) or (not 0 <= int(name) < LIMIT and call.is_named()):
        return name
    return word(place, value)


def stations(call: Call, place: str, values: ArrayLike) -> Stations:
    """Text is checked later, as it is encoded."""
    if (text := _names.column(values)) is not None:
        return Stations(place, text)
    array = flat(place, values)
    if fits(array):
        return Stations(place, np.ascontiguousarray(array, dtype="<u4"))
    if array.dtype.kind in "iu" and call.is_named():
        return Stations(place, array)
    given = enumerate(_columns.plain(values))
    return checked(place, [station(call, f"{place}[{at}]", value) for at, value in given])


def checked(place: str, values: list[int | str], first: int = 0) -> Stations:
    """Takes what `station` gives."""
    are_numbers = str not in map(type, values)
    return Stations(place, np.array(values, "<u4") if are_numbers else values, first)


def pair_lists(
    call: Call, sources: ArrayLike, destinations: ArrayLike
) -> tuple[Stations, Stations]:
    starts, ends = stations(call, "sources", sources), stations(call, "destinations", destinations)
    if len(starts) != len(ends):
        raise ValueError(
            f"{len(starts)} sources but {len(ends)} destinations; give one of each a pair"
        )
    return starts, ends
