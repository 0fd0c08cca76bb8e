"""Converts a table's columns of names, prices and directions to what goes on the wire.

Each converter takes a plain column at once, and hands any other to the check of a single cell.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _columns, _names
from ._numbers import BLANKS, UINT32_END, Uint32Array, fits_uint32, price
from ._plain_csv import PlainColumn
from ._rows import Texts
from ._stations import station_name

Cell = TypeVar("Cell")

# In the order of their numbers on the wire.
OPEN_DIRECTIONS = [None, "both", "forward", "reverse", "none"]
_DIRECTIONS_OF_WORD = {
    "": 0,
    **{word: number for number, word in enumerate(OPEN_DIRECTIONS) if word},
    **dict.fromkeys(["true", "t", "yes", "y", "1", "open"], OPEN_DIRECTIONS.index("both")),
    **dict.fromkeys(["false", "f", "no", "n", "0", "closed"], OPEN_DIRECTIONS.index("none")),
}


class CellError(Exception):
    """The `fault` of the cell at index `row` of the values that were being converted."""

    def __init__(self, row: int, fault: Exception) -> None:
        self.row = row
        self.fault = fault


def sliceable(values: Any, may_be_blank: bool) -> Any:
    """A frame's column as text that joins fast, as numbers with nulls masked, or as a list."""
    # A null that has to be refused is named as pandas has it.
    is_refused = not may_be_blank and getattr(values, "hasnans", False)
    if is_refused or not hasattr(values, "__array__"):
        values = _columns.to_list(values)
    if (text := _names.column(values)) is not None:
        return text
    numbers = _whole_numbers(values)
    if numbers is not None and (may_be_blank or not np.ma.is_masked(numbers)):
        return numbers
    return _columns.to_list(values)


def _whole_numbers(values: Any) -> NDArray[Any] | None:
    if isinstance(values, list):
        # numpy would take True for 1.
        if not set(map(type, values)) <= {int, float, type(None)}:
            return None
        try:
            array = np.array(values, np.float64)
        except OverflowError:
            return None
    else:
        array = _columns.as_array(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        return None
    nulls = np.isnan(array)
    if isinstance(values, np.ma.MaskedArray):
        nulls |= np.ma.getmaskarray(values)
    numbers = np.where(nulls, array.dtype.type(0), array)
    return np.ma.MaskedArray(numbers.astype(np.uint32), nulls) if fits_uint32(numbers) else None


def names(label: str, values: Any) -> Texts:
    """Only a parent may be null, which gives the empty name."""
    if (texts := _split(_as_lines(values), len(values))) is not None:
        return texts

    def encoded(value: object) -> bytes:
        if type(value) is str and value.isascii():
            return value.encode()
        if label == "parent" and _columns.is_missing(value):
            return b""
        return station_name(label, value).encode()

    cells = _each(encoded, values)
    return Texts(b"".join(cells), np.array(list(map(len, cells))))


def _as_lines(values: Any) -> bytes | None:
    """The values in UTF-8, with a line end between each two. None if they cannot be joined."""
    if isinstance(values, PlainColumn):
        return values.lines
    joined = _names.join(values, "\n")
    return None if joined is None else bytes(joined)


def _split(data: bytes | None, count: int) -> Texts | None:
    """None unless there are `count` lines."""
    if data is None:
        return None
    breaks = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    if len(breaks) != count - 1:
        return None
    return Texts(data.translate(None, b"\n"), np.diff(breaks, prepend=-1, append=len(data)) - 1)


def prices(label: str, values: Any) -> Uint32Array:
    """A blank gives 0."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype == np.uint32:
        return values.filled(0)
    if (plain := _from_digits(_as_lines(values), len(values))) is not None:
        return plain
    return np.array(_each(partial(price, label), values), np.uint32)


def _from_digits(data: bytes | None, count: int) -> Uint32Array | None:
    """None unless each of `count` lines is empty, or is digits with perhaps pandas' ".0"."""
    if data is None:
        return None
    # The 0 before each line makes a number of an empty one.
    data = b"0" + data.replace(b"\n", b"\n0") + b"\n"
    if b"." in data:
        data = data.replace(b".0\n", b"\n")
    if data.translate(None, b"0123456789") != b"\n" * count:
        return None
    # A number past 63 bits is read as the greatest that fits.
    numbers = np.fromstring(data, np.int64, count, sep="\n")
    return numbers.astype(np.uint32) if numbers.max() < UINT32_END else None


def directions(values: Any) -> Uint32Array:
    return np.array(_each(_open_directions, values), np.uint32)


def _open_directions(value: object) -> int:
    """The number on the wire of a cell such as "forward", or of true or false."""
    if type(value) is str and value in _DIRECTIONS_OF_WORD:
        return _DIRECTIONS_OF_WORD[value]
    if is_blank_directions(value):
        return 0
    # A column of 1 and 0 with nulls reaches pandas as floats.
    word = str(_columns.scalar(value)).strip().lower().removesuffix(".0")
    if not _DIRECTIONS_OF_WORD.get(word):
        raise ValueError(f"open_directions is {value!r}; give both, forward, reverse or none")
    return _DIRECTIONS_OF_WORD[word]


def is_blank_directions(value: object) -> bool:
    """In this column the word "none" closes a tube."""
    if isinstance(value, str):
        return value.strip().lower() in BLANKS - {"none"}
    return value is None or _columns.is_missing(value)


def _each(convert: Callable[[Any], Cell], values: Any) -> list[Cell]:
    converted = list[Cell]()
    try:
        for value in _columns.to_list(values):
            converted.append(convert(value))
    except (TypeError, ValueError) as fault:
        raise CellError(len(converted), fault) from None
    return converted
