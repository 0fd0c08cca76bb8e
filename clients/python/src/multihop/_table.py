"""Turns a table of stations or of tubes, from a frame or a CSV file, into protobuf messages."""

import os
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from . import _columns, _csv
from ._errors import MultihopError, reword
from ._numbers import BLANKS, price
from ._stations import station_name
from .named.v1 import multihop_pb2 as named

PRICES = ["low_power_cost", "high_power_base_cost", "high_power_step_cost"]
STATION_COLUMNS = ["station", "parent", *PRICES]
TUBE_COLUMNS = ["source", "destination", "high_power_step_cost"]

_SPLIT_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},0[0-9]{2}")

# The apostrophe that `multihop export` puts before a name that looks like a spreadsheet formula.
_NUMBER = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
FORMULA_GUARD = re.compile(rf"^'(?=['\s]*(?:[=+@\uff1d\uff0b\uff0d\uff20]|-(?!{_NUMBER}$).))")

LIKE_A_PRICE = re.compile(r"cost|price|(?<![a-z])(low|high|base|step)(?![a-z])|^[abc]$", re.I)
TOTAL_LABEL = re.compile(r"(totals?|sum|grand total):?", re.I)

Cells = Sequence[Any]


class Table:
    """Reads `columns` from a frame or a file. Those in `needed` are required.

    A subclass makes a message of each row. A missing value becomes "" or 0, as on the wire.
    """

    def __init__(self, source: Any, columns: Sequence[str], needed: Sequence[str]) -> None:
        self._source = source
        self._columns = columns
        self._needed = needed
        self._is_file = isinstance(source, str | os.PathLike)
        self._line_of_row = array("L")

    def messages(self) -> Iterator[Any]:
        for row, cells in enumerate(self._file_rows() if self._is_file else self._frame_rows()):
            try:
                yield self._message(*cells)
            except (TypeError, ValueError) as error:
                raise type(error)(f"{self.describe(row)}: {error}") from None

    def describe(self, row: int) -> str:
        """Names an already read row for an error message: by line in a file, else by index."""
        return f"line {self._line_of_row[row]}" if self._is_file else f"row {row}"

    def _message(self, *cells: Any) -> Any:
        raise NotImplementedError

    def _frame_rows(self) -> Iterator[Cells]:
        found = _columns.column_names(self._source)
        if found is None:
            kind = type(self._source).__name__
            remedy = (
                "call its collect()"
                if kind == "LazyFrame"
                else "give a frame, a dict of columns or a path"
            )
            raise TypeError(f"the table is a {kind}; {remedy}")
        self._check_header(found)
        present = [name for name in self._columns if name in found]
        columns = {name: _columns.column(self._source, name) for name in present}
        lengths = {name: len(column) for name, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns' lengths are {lengths}; give each a value for every row")
        blank = [None] * lengths[present[0]]
        return zip(*(columns.get(name, blank) for name in self._columns), strict=True)

    def _file_rows(self) -> Iterator[Cells]:
        with _csv.open_text(self._source) as file:
            reader = _csv.Reader(file, self._source)
            self._check_header(reader.header)
            for line, cells in self._data_rows(reader):
                self._line_of_row.append(line)
                yield cells

    def _data_rows(self, reader: _csv.Reader) -> Iterator[tuple[int, Cells]]:
        """Each row's line, and its cells in the order of the columns."""
        header = reader.header
        indexes = [header.index(name) if name in header else -1 for name in self._columns]
        for cells in reader:
            if len(cells) < len(header):
                self._check_short_row(reader, dict(zip(header, cells, strict=False)))
            cells += [""] * (len(header) + 1 - len(cells))
            if _SPLIT_THOUSANDS.search(reader.text):
                self._check_split_prices(reader, cells)
            first, second, *prices = (cells[index] for index in indexes)
            yield reader.line, (_without_guard(first), _without_guard(second), *prices)

    def _check_split_prices(self, reader: _csv.Reader, cells: list[str]) -> None:
        """Refuses two prices such as 1 and 050, which may be 1,050 without its quotes."""
        for names, pair in zip(pairwise(reader.header), pairwise(cells), strict=False):
            joined = ",".join(pair)
            is_split = _SPLIT_THOUSANDS.fullmatch(joined) and joined in reader.text
            if is_split and set(names) <= set(PRICES):
                raise reader.error(f"{joined} is ambiguous; write it without a thousands separator")

    def _check_short_row(self, reader: _csv.Reader, cells: dict[str, str]) -> None:
        """Refuses a short row, whose values may have shifted. A root may omit its tube's cells."""
        lacking = [name for name in self._columns if name in reader.header and name not in cells]
        if "parent" in self._columns and "parent" in reader.header and not cells.get("parent"):
            lacking = [name for name in lacking if name not in ("parent", "high_power_step_cost")]
        if lacking:
            raise reader.error(
                f"too few cells: the row ends before {lacking[0]}; "
                "give it a cell for each column, even an empty one"
            )

    def _check_header(self, found: list[Any]) -> None:
        for name in self._columns:
            if found.count(name) > 1:
                raise ValueError(f"the table has two columns named {name}; keep one")
            if name in self._needed and name not in found:
                raise ValueError(
                    f"the table has no column {name}, only {found!r:.200}; rename one, or make a "
                    "network table with `multihop import`"
                )


class StationTable(Table):
    """A network table."""

    def __init__(self, source: Any, needed: Sequence[str] = STATION_COLUMNS) -> None:
        super().__init__(source, STATION_COLUMNS, needed)

    def _message(self, *cells: Any) -> named.Station:
        station, parent, *prices = cells
        low, base, step = map(price, PRICES, prices)
        return named.Station(
            station=station_name("station", station),
            parent="" if _columns.is_missing(parent) else station_name("parent", parent),
            low_power_cost=low,
            high_power_base_cost=base,
            high_power_step_cost=step,
        )

    def _data_rows(self, reader: _csv.Reader) -> Iterator[tuple[int, Cells]]:
        """Drops a spreadsheet's last row of totals, which would otherwise load as a root."""
        rows = super()._data_rows(reader)
        if "parent" not in self._needed or (last := next(rows, None)) is None:
            yield from rows
            return
        is_first, is_total_a_parent = True, False
        for row in rows:
            yield last
            is_total_a_parent = is_total_a_parent or bool(TOTAL_LABEL.fullmatch(last[1][1]))
            last, is_first = row, False
        line, (station, parent, *_) = last
        if is_first or is_total_a_parent or parent or not TOTAL_LABEL.fullmatch(station):
            yield last
        else:
            reader.warn(line, f"the last row, labelled {station}, was left out")


class StationsWithoutTubes(StationTable):
    """The stations of a network whose tubes are in a table of their own."""

    def __init__(self, source: Any) -> None:
        super().__init__(source, needed=["station", "low_power_cost", "high_power_base_cost"])

    def _message(self, *cells: Any) -> named.Station:
        row = super()._message(*cells)
        if row.parent or row.high_power_step_cost:
            raise ValueError(
                "the station has a parent or a step cost, but `tubes` is given too; "
                "drop those columns, or leave out `tubes`"
            )
        return row


class PriceTable(StationTable):
    """Any rows and price columns of a network table, for an update."""

    def __init__(self, source: Any) -> None:
        super().__init__(source, needed=["station"])

    def _data_rows(self, reader: _csv.Reader) -> Iterator[tuple[int, Cells]]:
        """A parent such as `NA` is a blank, unless the row prices the tube to it."""
        for line, (station, parent, *prices) in super()._data_rows(reader):
            is_blank = parent.lower() in BLANKS and prices[-1].lower() in BLANKS
            yield line, (station, "" if is_blank else parent, *prices)

    def _check_header(self, found: list[Any]) -> None:
        super()._check_header(found)
        absent = [name for name in PRICES if name not in found]
        if absent == PRICES:
            raise ValueError(f"the table has no column of prices; name one of {absent}")
        # An absent price stays as it is, so one under another name would be lost in silence.
        for name in found if absent else []:
            if name not in STATION_COLUMNS and LIKE_A_PRICE.search(str(name)):
                raise ValueError(
                    f"the column {name!r} is not read; drop it, or name it one of {absent}"
                )


class TubeTable(Table):
    """Tubes in any order and direction."""

    def __init__(self, source: Any) -> None:
        super().__init__(source, TUBE_COLUMNS, needed=TUBE_COLUMNS)

    def describe(self, row: int) -> str:
        return f"{super().describe(row)} of tubes"

    def _message(self, *cells: Any) -> named.Tube:
        source, destination, step = cells
        return named.Tube(
            source=station_name("source", source),
            destination=station_name("destination", destination),
            high_power_step_cost=price("high_power_step_cost", step),
        )


def with_row_locations(tables: Mapping[str, Table], error: MultihopError) -> MultihopError:
    """The refusal with the caller's lines or rows in place of the server's `stations[7]`."""
    message = reword(error, lambda field, row: tables[field].describe(row))
    return MultihopError(error.code, message, field=error.field, position=error.position)


def _without_guard(name: str) -> str:
    return FORMULA_GUARD.sub("", name) if name.startswith("'") else name
