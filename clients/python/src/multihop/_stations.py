"""Stations as callers give them: names, or numbers, which on a named network stand for names."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _categories, _columns, _names, _pairs
from ._call import Call
from ._numbers import UINT32_END, fits_uint32, flat_array, integer, uint32

# What a null is sent as under `allow_missing`. No station has this name.
NULL_NAME = ""


@dataclass(frozen=True)
class StationList:
    """A slice of the caller's list `field`, such as "sources", that starts at its index `first`."""

    field: str
    values: Any
    first: int = 0

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, count: int) -> "StationList":
        return replace(self, values=self.values[start : start + count], first=self.first + start)

    def parts(self, count: int) -> Iterator["StationList"]:
        """An empty list gives one part, so that a wrong network or token is still reported."""
        return (self.part(start, count) for start in range(0, len(self) or 1, count))

    @property
    def are_numbers(self) -> bool:
        """Whether multihop.v1 can carry them."""
        return isinstance(self.values, np.ndarray) and self.values.dtype == "<u4"

    @property
    def are_integers(self) -> bool:
        """Whether they are numbers of any size, perhaps with nulls masked."""
        return isinstance(self.values, np.ndarray) and self.values.dtype.kind in "iu"

    def names(self, allow_missing: bool) -> list[str]:
        """The values as names, each checked in turn. This is the slow path of encoding."""
        return [
            value
            if type(value) is str and value.isascii()
            else NULL_NAME
            if allow_missing and _columns.is_missing(value)
            else station_name(f"{self.field}[{index}]", value)
            for index, value in enumerate(_columns.to_list(self.values), self.first)
        ]


def station_name(label: str, value: Any) -> str:
    """A string as it is, or a whole number in decimal. `label` names the value in errors."""
    if not isinstance(_columns.scalar(value), str):
        return str(integer(label, value, "a name or a whole number"))
    value = _columns.scalar(value)
    try:
        value.encode()
    except UnicodeError:
        raise ValueError(f"{label} is {value!r}, which is not UTF-8; decode it again") from None
    # For a member of an Enum of strings, `str` would give the member's name and not its value.
    return str.__str__(value)


def station(call: Call, label: str, value: object) -> int | str:
    """A number if multihop.v1 can carry it, and otherwise a name."""
    if call.allow_missing and _columns.is_missing(value):
        return NULL_NAME
    name = station_name(label, value)
    if isinstance(_columns.scalar(value), str):
        return name
    if not 0 <= int(name) < UINT32_END and call.goes_by_name():
        return name
    return uint32(label, value)


def station_list(call: Call, field: str, values: ArrayLike, first: int = 0) -> StationList:
    """Takes a list, an array, a column or a single station. Names are checked as they are sent."""
    if _is_single(values):
        return from_checked(field, [station(call, field, values)])
    if (text := _names.column(values)) is not None:
        return StationList(field, text, first)

    is_masked = call.allow_missing and isinstance(values, np.ma.MaskedArray)
    array = flat_array(field, np.ma.getdata(values) if is_masked else values)
    nulls = np.ma.getmask(values) if is_masked else np.False_
    if call.allow_missing and array.dtype.kind == "f":
        # A column of integers with nulls reaches numpy as floats with NaN.
        nulls = nulls | np.isnan(array)

    if not nulls.any():
        if fits_uint32(array):
            return StationList(field, np.ascontiguousarray(array, dtype="<u4"), first)
        if array.dtype.kind in "iu" and call.goes_by_name():
            return StationList(field, array, first)
    elif array.dtype.kind in "iuf" and fits_uint32(numbers := np.where(nulls, 0, array)):
        return StationList(field, np.ma.MaskedArray(numbers.astype(np.int64), nulls), first)
    given = enumerate(_columns.to_list(values), first)
    checked = [station(call, f"{field}[{at}]", value) for at, value in given]
    return from_checked(field, checked, first)


def from_checked(field: str, values: list[int | str], first: int = 0) -> StationList:
    """A list of values that have been through `station`."""
    are_numbers = str not in map(type, values)
    return StationList(field, np.array(values, "<u4") if are_numbers else values, first)


def pair_lists(
    call: Call, sources: ArrayLike, destinations: ArrayLike, first: int = 0
) -> tuple[StationList, StationList]:
    """Two lists of one length. A single station is repeated to match the other side."""
    starts = station_list(call, "sources", sources, first)
    ends = station_list(call, "destinations", destinations, first)
    if _is_single(sources):
        starts = _repeated(starts, len(ends))
    elif _is_single(destinations):
        ends = _repeated(ends, len(starts))
    if len(starts) != len(ends):
        raise ValueError(
            f"{len(starts)} sources but {len(ends)} destinations; give as many of each, "
            "or a single station that is not in a list"
        )
    return starts, ends


def tube_ends(field: str, tubes: Iterable[Any]) -> list[tuple[str, str]]:
    """The names at both ends of each tube, from pairs or a frame of sources and destinations."""
    ends = []
    for position, tube in enumerate(_pairs.rows(tubes)):
        label = f"{field}[{position}]"
        try:
            source, destination = _pairs.unpack(position, tube)
        except ValueError:
            raise ValueError(f"{label} is {tube!r}; give a list of (station, neighbour)") from None
        ends.append((station_name(label, source), station_name(label, destination)))
    return ends


def _is_single(value: object) -> bool:
    return isinstance(_columns.scalar(value), str | Real | Decimal)


def _repeated(single: StationList, count: int) -> StationList:
    if single.are_numbers:
        return replace(single, values=single.values.repeat(count))
    return replace(single, values=_categories.repeated(single.values[0], count))
