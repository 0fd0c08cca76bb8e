"""Splits lines of CSV that need no rule but the delimiter, and makes no object of each cell."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class PlainColumn:
    """`count` cells in UTF-8, with a line end between each two. It acts as a list of them."""

    lines: bytes
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: Any) -> Any:
        if index == -1:
            return self.lines.rpartition(b"\n")[2].decode()
        return self._cells[index]

    def tolist(self) -> list[str]:
        return self._cells

    @cached_property
    def _cells(self) -> list[str]:
        return self.lines.decode().split("\n")


def split(
    text: str, delimiter: str, width: int, wanted: dict[str, int]
) -> dict[str, PlainColumn] | None:
    """The columns at the `wanted` indexes, from whole lines that hold no quotes.

    None unless each line has `width` cells and is not blank, and no cell ends in a space or starts
    with one, with `#` or with an apostrophe.
    """
    try:
        data = np.frombuffer(text.encode(), np.uint8).copy()
    except UnicodeError:
        return None
    is_line_end = data == ord("\n")
    ends = np.flatnonzero(is_line_end | (data == ord(delimiter)))
    count = np.count_nonzero(is_line_end)
    if len(ends) != count * width or not is_line_end[ends[width - 1 :: width]].all():
        return None
    # Each size counts the cell's delimiter or line end too.
    sizes = np.diff(ends, prepend=-1)
    has_blank_line = (np.diff(ends[width - 1 :: width], prepend=-1) == width).any()
    first_bytes = data[ends - sizes + 1].tobytes()
    last_bytes = data[ends - 1].tobytes()
    if has_blank_line or b" " in last_bytes or any(mark in first_bytes for mark in b" #'"):
        return None

    data[ends] = ord("\n")
    column_of_cell = np.tile(np.arange(width, dtype=np.min_scalar_type(width)), count)
    column_of_byte = np.repeat(column_of_cell, sizes)
    return {
        name: PlainColumn(data[column_of_byte == index][:-1].tobytes(), int(count))
        for name, index in wanted.items()
    }
