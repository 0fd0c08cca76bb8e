"""Reads the rows of a network table from a frame or a CSV file."""

import codecs
import csv
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from . import _columns
from ._numbers import UINT32_END, uint32
from ._stations import station_name
from .named.v1 import multihop_pb2 as named

COLUMNS = ["station", "parent", "low_power_cost", "high_power_base_cost", "high_power_step_cost"]

# The apostrophe that `multihop export` puts before a name that a spreadsheet would run.
NUMBER = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
GUARD = re.compile(rf"^'(?=['\s]*(?:[=+@\uff1d\uff0b\uff0d\uff20]|-(?!{NUMBER}$).))")

LIKE_A_PRICE = re.compile(r"cost|price|(?<![a-z])(low|high|base|step)(?![a-z])", re.IGNORECASE)


class Table:
    """Of COLUMNS, only those `needed` must be there. A missing value becomes "" or 0."""

    def __init__(self, source: Any, needed: Sequence[str]) -> None:
        self._source = source
        self._needed = needed
        self._is_file = isinstance(source, str | os.PathLike)
        self._lines = array("L")

    def stations(self) -> Iterator[named.Station]:
        for row, cells in enumerate(self._file_rows() if self._is_file else self._frame_rows()):
            try:
                station, parent, *prices = cells
                low, base, step = map(_price, COLUMNS[2:], prices)
                yield named.Station(
                    station=station_name("station", station),
                    parent="" if _columns.is_missing(parent) else station_name("parent", parent),
                    low_power_cost=low,
                    high_power_base_cost=base,
                    high_power_step_cost=step,
                )
            except (TypeError, ValueError) as error:
                raise type(error)(f"{self._place(row)}: {error}") from None

    def reword(self, message: str) -> str:
        """The server's message, with the caller's words for each row."""
        return re.sub(r"stations\[(\d+)\]", lambda row: self._place(int(row[1])), message)

    def _place(self, row: int) -> str:
        return f"line {self._lines[row]}" if self._is_file else f"row {row}"

    def _frame_rows(self) -> Iterator[Sequence[Any]]:
        found = _columns.column_names(self._source)
        if found is None:
            kind = type(self._source).__name__
            remedy = (
                "call its collect()"
                if kind == "LazyFrame"
                else "give a frame, a dict of columns or a path"
            )
            raise TypeError(f"the table is a {kind}; {remedy}")
        self._check(found)
        columns = {name: _columns.column(self._source, name) for name in COLUMNS if name in found}
        lengths = {name: len(column) for name, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns' lengths are {lengths}; give each a value a station")
        blank = [None] * lengths["station"]
        return zip(*(columns.get(name, blank) for name in COLUMNS), strict=True)

    def _file_rows(self) -> Iterator[Sequence[Any]]:
        with open(self._source, "rb") as start:
            is_wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        # A byte that is not UTF-8 is refused with its line, if its column is read.
        encoding = "utf-16" if is_wide else "utf-8-sig"
        with open(self._source, encoding=encoding, errors="surrogateescape", newline="") as file:
            first_line = file.readline()
            delimiter = max(",;\t", key=first_line.count)
            file.seek(0)
            lines = _without_padding(file, delimiter)
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                header = [cell.strip().lower() for cell in next(reader, [])]
                self._check(header)
                places = [header.index(name) if name in header else -1 for name in COLUMNS]
                for cells in filter(any, reader):
                    if any(cells[len(header) :]):
                        raise csv.Error(f"{len(cells)} cells are under {len(header)} columns")
                    cells += [""] * (len(header) + 1 - len(cells))
                    self._lines.append(reader.line_num)
                    station, parent, *prices = (cells[place] for place in places)
                    yield GUARD.sub("", station), GUARD.sub("", parent), *prices
            except csv.Error as error:
                remedy = 'put quotes round a name with a separator in it, and write " as ""'
                raise ValueError(f"line {reader.line_num}: {error}; {remedy}") from None

    def _check(self, found: list[Any]) -> None:
        for name in COLUMNS:
            if found.count(name) > 1:
                raise ValueError(f"the table has two columns named {name}; keep one")
            if name in self._needed and name not in found:
                raise ValueError(
                    f"the table has no column {name}, only {found!r:.200}; rename one, or make a "
                    "network table with `multihop import`"
                )
        absent = [name for name in COLUMNS[2:] if name not in found]
        if len(absent) == len(COLUMNS[2:]):
            raise ValueError(f"the table has no column of prices; name one of {absent}")
        # An absent price stays as it is, so one under another name would be lost in silence.
        for name in found if absent else []:
            if name not in COLUMNS and LIKE_A_PRICE.search(str(name)):
                raise ValueError(
                    f"the column {name!r} is not read; drop it, or name it one of {absent}"
                )


def _without_padding(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """Only quotes keep the spaces after a name, and the csv module cannot tell."""
    padding = re.compile(rf'("[^"]*")| +(?=[{delimiter}\r\n]|$)')
    for line in lines:
        is_padded = f" {delimiter}" in line or line.rstrip("\r\n").endswith(" ")
        yield padding.sub(r"\1", line) if is_padded else line


def _price(column: str, value: Any) -> int:
    if type(value) is int and 0 <= value < UINT32_END:
        return value
    if isinstance(value, str):
        # Not "1.000", which could mean 1 or 1000.
        if digits := re.fullmatch(r"\s*(?:([0-9]+)(?:\.0)?\s*)?", value):
            return uint32(column, int(digits[1] or 0))
        if value.strip().lower() in ("na", "nan", "null", "none"):
            return 0
        # As R writes 100000.
        if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?0?[0-9]", value):
            return uint32(column, float(value))
        raise ValueError(f"{column} is {value!r}; give a whole number in plain digits")
    return 0 if _columns.is_missing(value) else uint32(column, value)
