"""Turns what callers pass into 32-bit integers, and never wraps or rounds."""

from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _columns

Uint32Array = NDArray[np.uint32]

UINT32_END = 2**32


def integer(place: str, value: object, wanted: str = "a whole number") -> int:
    """`place` names the value in errors."""
    value = _columns.scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{place} is {value!r}; give {wanted}")
    # Past 2**53 a float may have been rounded already.
    if isinstance(value, float) and not abs(value) < 2**53:
        raise ValueError(f"{place} is {value}; give {wanted}")
    with suppress(ValueError, OverflowError):
        number: int = int(value)  # type: ignore[arg-type]  # Every real number converts.
        if number == value:
            return number
    raise ValueError(f"{place} is {value}; give {wanted}")


def uint32(place: str, value: object, least: int = 0) -> int:
    wanted = f"a whole number from {least} to {UINT32_END - 1}"
    number = integer(place, value, wanted)
    if not least <= number < UINT32_END:
        raise ValueError(f"{place} is {number}; give {wanted}")
    return number


def uint32_array(place: str, values: ArrayLike) -> Uint32Array:
    array = flat_array(place, values)
    if fits_uint32(array):
        return np.ascontiguousarray(array, dtype="<u4")
    # Only now is it worth a loop, over the values as given, to name the one at fault.
    given = enumerate(_columns.to_list(values))
    return np.array([uint32(f"{place}[{at}]", value) for at, value in given], dtype="<u4")


def flat_array(place: str, values: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{place} has masked values; fill or drop them")
    array = _columns.as_array(values)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is a {type(values).__name__}"
        raise ValueError(f"{place} {found}; give a flat list, array or column")
    if array.dtype.kind in "mM":
        raise TypeError(f"{place} holds {array.dtype}; give whole numbers")
    return array


def fits_uint32(array: NDArray[Any]) -> bool:
    if array.size == 0 or array.dtype == np.uint32:
        return True
    if (
        array.dtype.kind not in "iuf"
        or not 0 <= array.min().item() <= array.max().item() < UINT32_END
    ):
        return False
    return array.dtype.kind != "f" or bool((np.floor(array) == array).all())
