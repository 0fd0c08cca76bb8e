"""Joins a column of names into one buffer, without running Python code for each name."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import decoded, is_arrow, is_instance, is_missing, is_polars, scalar, to_list

# Pads names to one width, and is deleted afterwards. This byte never occurs in UTF-8.
PAD = b"\xff"


@dataclass(frozen=True)
class Categorical:
    """A categorical column: value i is `padded[codes[i]]`."""

    codes: NDArray[Any]
    padded: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, part: slice) -> "Categorical":
        return Categorical(self.codes[part], self.padded)

    def tolist(self) -> list[str]:
        return [self.padded[code].tobytes().rstrip(PAD).decode() for code in self.codes]


def column(values: Any) -> Any:
    """A column of text in a form that slices by position and joins fast. None for any other."""
    if is_instance(values, "pandas", "Series", "Index"):
        values = values.array
    if categorical := _categorical(values):
        return categorical
    if is_instance(values, "pandas.api.extensions", "ExtensionArray"):
        in_arrow = str(getattr(values.dtype, "storage", "")).startswith("pyarrow")
        values = values.__arrow_array__() if in_arrow else np.asarray(values)
    if isinstance(values, np.ndarray):
        if values.ndim != 1 or values.dtype.kind in "iuf":
            return None
    elif not (isinstance(values, list | tuple) or is_arrow(values) or is_polars(values)):
        return None
    first = next((value for value in values if not is_missing(value)), None)
    return values if isinstance(scalar(first), str) else None


def _categorical(values: Any) -> Categorical | None:
    """Converts a pandas or polars categorical of short names with no nulls. Otherwise None."""
    if is_instance(values, "pandas", "Categorical") and len(values) > len(values.categories):
        if values.codes.min() < 0:
            return None
        codes, names, category_codes = (
            values.codes,
            to_list(values.categories),
            [*range(len(values.categories))],
        )
    elif is_polars(values) and is_instance(values.dtype, "polars", "Categorical", "Enum"):
        if values.null_count() or not len(values):
            return None
        distinct = values.unique()
        codes, names, category_codes = (
            values.to_physical().to_numpy(),
            to_list(distinct),
            to_list(distinct.to_physical()),
        )
    else:
        return None
    try:
        encoded = list(map(str.encode, names))
    except (TypeError, UnicodeError):
        return None
    width = max(1, *map(len, encoded))
    if width > 0x7F:
        return None
    padded = np.empty((max(category_codes) + 1, width), np.uint8)
    rows = b"".join(name.ljust(width, PAD) for name in encoded)
    padded[category_codes] = np.frombuffer(rows, np.uint8).reshape(-1, width)
    return Categorical(codes, padded)


def join(values: Any, separator: str) -> Any:
    """The names as one buffer of UTF-8. None if they have to be checked one by one."""
    if isinstance(values, Categorical):
        return _join_padded(values.padded.take(values.codes, axis=0), separator)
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
