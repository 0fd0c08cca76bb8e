"""Turns what callers pass into 32-bit integers, and never wraps or rounds."""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _columns

Uint32Array = NDArray[np.uint32]

UINT32_END = 2**32

# What people, R, pandas and databases write for no price.
BLANKS = {"", "na", "n/a", "nan", "null", "none", "<na>", "\\n"}
DECIMAL = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
# Such as 1.000 and 1,000, which mean one in some countries and a thousand in others.
THOUSANDS = re.compile(r"\+?[1-9][0-9]{0,2}[.,][0-9]{3}")


def integer(label: str, value: object, wanted: str = "a whole number") -> int:
    """`label` names the value in errors."""
    narrow = _columns.narrow_float(value)
    value = _columns.scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{label} is {value!r}; give {wanted}")
    if isinstance(value, float) and not abs(value) < _exact_below(np.float64):
        raise ValueError(f"{label} is {value}; give {wanted}")
    if narrow and abs(float(value)) >= _exact_below(narrow):
        raise ValueError(
            f"{label} is {value} in {narrow.__name__}, which rounds numbers from "
            f"{_exact_below(narrow)} up; read the column again as integers or text"
        )
    with suppress(ValueError, OverflowError):
        number: int = int(value)  # type: ignore[arg-type]  # Every real number converts.
        if number == value:
            return number
    raise ValueError(f"{label} is {value}; give {wanted}")


def _exact_below(kind: Any) -> int:
    """From here up, a whole number in this kind of float may have been rounded already."""
    return 2 << int(np.finfo(kind).nmant)


def uint32(label: str, value: object, least: int = 0) -> int:
    wanted = f"a whole number from {least} to {UINT32_END - 1}"
    number = integer(label, value, wanted)
    if not least <= number < UINT32_END:
        raise ValueError(f"{label} is {number}; give {wanted}")
    return number


def price(label: str, value: object) -> int:
    """A price from a table's cell, which may be text. 0 if there is none."""
    if type(value) is int and 0 <= value < UINT32_END:
        return value
    if not isinstance(value, str):
        return 0 if _columns.is_missing(value) else uint32(label, value)
    if value.isascii() and value.isdigit() and len(value) < 10:
        return int(value)
    if value.strip().lower() in BLANKS:
        return 0
    # A spreadsheet writes '4 or ="4" for a number that it holds as text.
    text = value.strip().lstrip("'=").strip("'\"")
    if THOUSANDS.fullmatch(text):
        raise ValueError(
            f"{label} is {value!r}, which is ambiguous; "
            "write it without a thousands separator or decimals"
        )
    if not DECIMAL.fullmatch(text):
        raise ValueError(f"{label} is {value!r}; give a whole number in the digits 0-9")
    return uint32(label, Decimal(text.replace(",", ".")))


def uint32_array(label: str, values: ArrayLike, first: int = 0) -> Uint32Array:
    """`first` is the index of the first value in the caller's input."""
    array = flat_array(label, values)
    if fits_uint32(array):
        return np.ascontiguousarray(array, dtype="<u4")
    # The slow path, which converts other types and finds the value at fault.
    given = enumerate(_columns.to_list(values), first)
    return np.array([uint32(f"{label}[{at}]", value) for at, value in given], dtype="<u4")


def flat_array(label: str, values: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{label} has masked values; fill or drop them")
    array = _columns.as_array(values)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is a {type(values).__name__}"
        raise ValueError(f"{label} {found}; give a flat list, array or column")
    if array.dtype.kind in "mM":
        raise TypeError(f"{label} holds {array.dtype}; give whole numbers")
    return array


def fits_uint32(array: NDArray[Any]) -> bool:
    if array.size == 0 or array.dtype == np.uint32:
        return True
    if array.dtype.kind not in "iuf":
        return False
    is_float = array.dtype.kind == "f"
    end = min(UINT32_END, _exact_below(array.dtype)) if is_float else UINT32_END
    if not 0 <= array.min().item() <= array.max().item() < end:
        return False
    return not is_float or bool((np.floor(array) == array).all())
