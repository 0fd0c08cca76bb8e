"""The categorical columns of pandas, polars and Arrow, in one form."""

import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import is_arrow, is_polars, to_list
from ._libraries import is_instance

# Pads names to one width, and is deleted afterwards. This byte never occurs in UTF-8.
PAD = b"\xff"

NULL_CODE = -1


@dataclass(frozen=True, eq=False)
class Categories:
    """A column of names, which all the slices of a `Categorical` share."""

    column: Any

    @cached_property
    def names(self) -> list[Any]:
        """With None at the end, where `NULL_CODE` points."""
        return [*to_list(self.column), None]

    @cached_property
    def padded(self) -> NDArray[np.uint8] | None:
        """A row of UTF-8 for each name. None unless they are all short strings."""
        try:
            encoded = list(map(str.encode, self.names[:-1]))
        except (TypeError, UnicodeError):
            return None
        if (width := max(1, *map(len, encoded))) > 0x7F:
            return None
        rows = b"".join(name.ljust(width, PAD) for name in encoded)
        return np.frombuffer(rows, np.uint8).reshape(-1, width)


@dataclass(frozen=True)
class Categorical:
    """Value i is the category at `codes[i]`, or a null."""

    codes: NDArray[Any]
    categories: Categories

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, part: slice) -> "Categorical":
        return Categorical(self.codes[part], self.categories)

    def tolist(self) -> list[Any]:
        return list(map(self.categories.names.__getitem__, self.codes.tolist()))


def repeated(name: str, count: int) -> Categorical:
    return Categorical(np.broadcast_to(0, count), Categories([name]))


def categorical(values: Any) -> Categorical | None:
    """Converts a categorical column of text that has more values than categories."""
    if is_instance(values, "pandas", "Categorical"):
        codes, names = values.codes, values.categories
    elif is_polars(values) and is_instance(values.dtype, "polars", "Categorical", "Enum"):
        codes, names = _from_polars(values)
    elif is_arrow(values) and hasattr(values.type, "index_type") and len(values):
        codes, names = _from_arrow(values)
    else:
        return None
    if 0 < len(names) < len(codes) and isinstance(to_list(names[:1])[0], str):
        return Categorical(codes, Categories(names))
    return None


def _from_polars(values: Any) -> tuple[NDArray[Any], Any]:
    """Takes each code's name from a row that has it, which is much faster than `unique`.

    The columns of a process share their codes, so some are unused here. Any name will do for those.
    """
    codes = values.to_physical()
    if codes.null_count():
        codes = codes.cast(sys.modules["polars"].Int32).fill_null(NULL_CODE)
    codes = codes.to_numpy()
    if not len(codes) or not 0 <= (highest := int(codes.max())) < len(codes):
        return codes, []
    row_of_code = np.full(highest + 2, codes.argmax(), np.uint32)
    row_of_code[codes] = np.arange(len(codes), dtype=np.uint32)
    return codes, values.gather(row_of_code[:NULL_CODE]).cast(str)


def _from_arrow(values: Any) -> tuple[NDArray[Any], Any]:
    """Each chunk has a dictionary, though those of one row group of a Parquet file are equal."""
    codes, dictionaries = np.empty(len(values), np.int32), list[Any]()
    start = first_code = 0
    for chunk in getattr(values, "chunks", [values]):
        if not dictionaries or not chunk.dictionary.equals(dictionaries[-1]):
            first_code += len(dictionaries[-1]) if dictionaries else 0
            dictionaries.append(chunk.dictionary)
        indices = chunk.indices.cast("int32").fill_null(NULL_CODE - first_code)
        np.add(indices.to_numpy(), first_code, out=codes[start : start + len(chunk)])
        start += len(chunk)
    return codes, sys.modules["pyarrow"].chunked_array(dictionaries)
