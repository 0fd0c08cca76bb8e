"""Joins a column of names into one buffer, without running Python code for each name."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._categories import NULL_CODE, PAD, Categorical, categorical
from ._columns import decoded, is_arrow, is_missing, is_polars, scalar, to_list
from ._libraries import is_instance


def column(values: Any) -> Any:
    """A column of text in a form that slices by position and joins fast. None for any other."""
    if is_instance(values, "pandas", "Series", "Index"):
        values = values.array
    if str(getattr(getattr(values, "dtype", None), "storage", "")).startswith("pyarrow"):
        values = values.__arrow_array__()
    if converted := categorical(values):
        return converted
    if is_instance(values, "pandas.api.extensions", "ExtensionArray"):
        values = np.asarray(values)
    if isinstance(values, np.ndarray):
        if values.ndim != 1 or values.dtype.kind in "iuf":
            return None
    elif not (isinstance(values, list | tuple) or is_arrow(values) or is_polars(values)):
        return None
    first = next((value for value in values if not is_missing(value)), None)
    return values if isinstance(scalar(first), str) else None


def join(values: Any, separator: str) -> Any:
    """The names as one buffer of UTF-8. None if they have to be checked one by one."""
    if isinstance(values, Categorical):
        padded = values.categories.padded
        if padded is None or values.codes.min(initial=0) == NULL_CODE:
            return None
        return _join_padded(padded.take(values.codes, axis=0), separator)
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        numbers = np.ma.getdata(values)
        if not len(numbers) or numbers.min() < 0:
            return None
        digits = _digits(numbers)
        if np.ma.is_masked(values):
            # A null is sent as the empty name.
            digits[np.ma.getmaskarray(values)] = PAD[0]
        return _join_padded(digits, separator)
    if is_arrow(values):
        # Before release 18, Arrow cannot convert its string views.
        with suppress(NotImplementedError):
            return _join_arrow(values, separator)
    if is_polars(values):
        joined = values.cast(str).str.join(separator, ignore_nulls=False).item()
        return None if joined is None else joined.encode()
    try:
        return separator.join(to_list(values)).encode()
    except (TypeError, UnicodeError):
        return None


def _join_padded(names: NDArray[np.uint8], separator: str) -> bytes:
    rows = np.empty((len(names), len(separator) + names.shape[1]), np.uint8)
    rows[:, : len(separator)], rows[:, len(separator) :] = list(separator.encode()), names
    return rows.tobytes().translate(None, PAD)[len(separator) :]


def _digits(numbers: NDArray[Any]) -> NDArray[np.uint8]:
    """A row of decimal digits for each number, padded on the left."""
    digits = np.empty((len(numbers), len(str(numbers.max()))), np.uint8)
    for place in range(1, digits.shape[1] + 1):
        rest, is_written = numbers // 10, (numbers > 0) | (place == 1)
        digits[:, -place] = np.where(is_written, numbers - rest * 10 + ord("0"), np.uint8(PAD[0]))
        numbers = rest
    return digits


def _join_arrow(values: Any, separator: str) -> Any:
    arrow = sys.modules["pyarrow"]
    names = decoded(values).cast(arrow.string())
    if isinstance(names, arrow.ChunkedArray):
        names = names.chunk(0) if names.num_chunks == 1 else names.combine_chunks()
    one_list = arrow.ListArray.from_arrays([0, len(names)], names)
    # `cast` has imported pyarrow.compute.
    return sys.modules["pyarrow.compute"].binary_join(one_list, separator)[0].as_buffer()
