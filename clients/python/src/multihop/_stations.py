"""StationList as callers give them: numbers, names, or numbers that station_name names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _columns, _names
from ._call import Call
from ._numbers import UINT32_END, fits_uint32, flat_array, integer, uint32


@dataclass(frozen=True)
class StationList:
    """Part of the list that errors call `place`, from its position `first`."""

    place: str
    values: Any
    first: int = 0

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, count: int) -> "StationList":
        return StationList(self.place, self.values[start : start + count], self.first + start)

    def parts(self, count: int) -> Iterator["StationList"]:
        """No stations make one part, so that a wrong network or token is still reported."""
        return (self.part(start, count) for start in range(0, len(self) or 1, count))

    @property
    def are_numbers(self) -> bool:
        """Whether multihop.v1 can carry them."""
        return isinstance(self.values, np.ndarray) and self.values.dtype == "<u4"

    def names(self) -> list[str]:
        return [
            value
            if type(value) is str and value.isascii()
            else station_name(f"{self.place}[{at}]", value)
            for at, value in enumerate(_columns.to_list(self.values), self.first)
        ]


def station_name(place: str, value: object) -> str:
    """The name that a station has."""
    value = _columns.scalar(value)
    if not isinstance(value, str):
        return str(integer(place, value, "a name or a whole number"))
    try:
        value.encode()
    except UnicodeError:
        raise ValueError(f"{place} is {value!r}, which is not UTF-8; decode it again") from None
    # Of an Enum of strings, `str` would give the member's own name.
    return str.__str__(value)


def station(call: Call, place: str, value: object) -> int | str:
    """A number if multihop.v1 can carry it, and otherwise a name."""
    name = station_name(place, value)
    if isinstance(_columns.scalar(value), str) or (
        not 0 <= int(name) < UINT32_END and call.is_named()
    ):
        return name
    return uint32(place, value)


def stations(call: Call, place: str, values: ArrayLike) -> StationList:
    """Text is checked later, as it is encoded."""
    if (text := _names.column(values)) is not None:
        return StationList(place, text)
    array = flat_array(place, values)
    if fits_uint32(array):
        return StationList(place, np.ascontiguousarray(array, dtype="<u4"))
    if array.dtype.kind in "iu" and call.is_named():
        return StationList(place, array)
    given = enumerate(_columns.to_list(values))
    return checked(place, [station(call, f"{place}[{at}]", value) for at, value in given])


def checked(place: str, values: list[int | str], first: int = 0) -> StationList:
    """Takes what `station` gives."""
    are_numbers = str not in map(type, values)
    return StationList(place, np.array(values, "<u4") if are_numbers else values, first)


def pair_lists(
    call: Call, sources: ArrayLike, destinations: ArrayLike
) -> tuple[StationList, StationList]:
    starts, ends = stations(call, "sources", sources), stations(call, "destinations", destinations)
    if len(starts) != len(ends):
        raise ValueError(
            f"{len(starts)} sources but {len(ends)} destinations; give one of each a pair"
        )
    return starts, ends
