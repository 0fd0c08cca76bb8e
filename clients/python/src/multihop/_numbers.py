"""Turns what callers pass into 32-bit integers, and never wraps or rounds."""

from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

Words = NDArray[np.uint32]

LIMIT = 2**32


def word(place: str, value: object) -> int:
    """`place` names the value in errors."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{place} is {value!r}; give a whole number")
    try:
        whole = int(value)  # type: ignore[arg-type]  # Every real number converts.
    except (ValueError, OverflowError):
        whole = -1
    if not 0 <= whole < LIMIT or whole != value:
        raise ValueError(f"{place} is {value}; give a whole number from 0 to {LIMIT - 1}")
    return whole


def words(name: str, values: ArrayLike) -> Words:
    """Takes a list, an array or a pandas column."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill or drop them")
    array = np.asarray(values)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is a {type(values).__name__}"
        raise ValueError(f"{name} {found}; give a flat list, array or column")
    if array.dtype.kind in "mM":
        raise TypeError(f"{name} holds {array.dtype}; give whole numbers")
    if array.size == 0 or array.dtype == np.uint32 or _fits(array):
        return np.ascontiguousarray(array, dtype="<u4")
    # Only now is it worth a loop, over the values as given, to name the one at fault.
    given = np.asarray(values, dtype=object)
    return np.array([word(f"{name}[{at}]", value) for at, value in enumerate(given)], dtype="<u4")


def _fits(array: NDArray[np.generic]) -> bool:
    if array.dtype.kind not in "iuf" or not 0 <= array.min().item() <= array.max().item() < LIMIT:
        return False
    return array.dtype.kind != "f" or bool((np.floor(array) == array).all())


def pair_lists(sources: ArrayLike, destinations: ArrayLike) -> tuple[Words, Words]:
    sources, destinations = words("sources", sources), words("destinations", destinations)
    if len(sources) != len(destinations):
        raise ValueError(
            f"{len(sources)} sources but {len(destinations)} destinations; give one of each a pair"
        )
    return sources, destinations
