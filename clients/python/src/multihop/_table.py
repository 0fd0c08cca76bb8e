"""Turns a table of stations or of tubes, from a frame or a file, into protobuf messages."""

import os
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any

from . import _columns, _csv
from ._errors import MultihopError, restated, reword
from ._numbers import BLANKS, price
from ._stations import station_name
from .named.v1 import multihop_pb2 as named

PRICES = ["low_power_cost", "high_power_base_cost", "high_power_step_cost"]
STATION_COLUMNS = ["station", "parent", *PRICES]
TUBE_COLUMNS = ["source", "destination", "high_power_step_cost"]
# Any table may have these too.
DIRECTION_COLUMNS = ["reverse_step_cost", "open_directions"]

# In the order of their numbers on the wire.
OPEN_DIRECTIONS = [None, "both", "forward", "reverse", "none"]
_WHETHER_OPEN = dict.fromkeys(["true", "yes", "1"], "both") | dict.fromkeys(
    ["false", "no", "0"], "none"
)

_SPLIT_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},0[0-9]{2}")

# The apostrophe that `multihop export` puts before a name that looks like a spreadsheet formula.
_NUMBER = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
FORMULA_GUARD = re.compile(rf"^'(?=['\s]*(?:[=+@\uff1d\uff0b\uff0d\uff20]|-(?!{_NUMBER}$).))")

LIKE_A_PRICE = re.compile(r"cost|price|(?<![a-z])(low|high|base|step)(?![a-z])|^[abc]$", re.I)
LIKE_DIRECTIONS = re.compile(r"reverse.*(step|tube)|(step|tube).*reverse|^open.?directions?$", re.I)
TOTAL_LABEL = re.compile(r"(totals?|sum|grand total):?", re.I)

Cells = Sequence[Any]


class Table:
    """Reads `columns` from a frame or a file. Those in `needed` are required.

    A subclass makes a message of each row. A missing value becomes "" or 0, as on the wire.
    """

    columns: Sequence[str]
    needed: Sequence[str]

    def __init__(self, source: Any, label: str = "") -> None:
        """`label` names the table in errors, where a call has several."""
        self.has_directions = False
        """Whether a row read so far has a field that an older server would ignore."""
        self._source = _read_parquet(source) if _is_parquet(source) else source
        self._label = label
        self._is_file = isinstance(self._source, str | os.PathLike)
        self._line_of_row = array("L")

    def messages(self) -> Iterator[Any]:
        for row, cells in enumerate(self._file_rows() if self._is_file else self._frame_rows()):
            try:
                message = self._message(*cells[:-2])
                if cells[-2] is not None or cells[-1] is not None:
                    message.reverse_step_cost = price("reverse_step_cost", cells[-2])
                    message.open_directions = _open_directions(cells[-1])
                    self.has_directions |= bool(
                        message.reverse_step_cost or message.open_directions
                    )
            except (TypeError, ValueError) as error:
                raise type(error)(f"{self.describe(row)}: {error}") from None
            yield message

    def describe(self, row: int) -> str:
        """Names an already read row for an error message: by line in a file, else by index."""
        place = f"line {self._line_of_row[row]}" if self._is_file else f"row {row}"
        return f"{place} of {self._label}" if self._label else place

    def _message(self, *cells: Any) -> Any:
        raise NotImplementedError

    def _frame_rows(self) -> Iterator[Cells]:
        found = _columns.checked_column_names(self._source, self._label or "the table")
        self._check_header(found)
        present = [name for name in self.columns if name in found]
        columns = {name: _columns.column(self._source, name) for name in present}
        lengths = {name: len(column) for name, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns' lengths are {lengths}; give each a value for every row")
        blank = [None] * lengths[present[0]]
        return zip(*(columns.get(name, blank) for name in self.columns), strict=True)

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
        indexes = [header.index(name) if name in header else -1 for name in self.columns]
        for cells in reader:
            if len(cells) < len(header):
                self._check_short_row(reader, dict(zip(header, cells, strict=False)))
            cells += [""] * (len(header) + 1 - len(cells))
            if _SPLIT_THOUSANDS.search(reader.text):
                self._check_split_prices(reader, cells)
            first, second, *prices, reverse, directions = (cells[index] for index in indexes)
            names = _without_guard(first), _without_guard(second)
            yield reader.line, (*names, *prices, reverse or None, directions or None)

    def _check_split_prices(self, reader: _csv.Reader, cells: list[str]) -> None:
        """Refuses two prices such as 1 and 050, which may be 1,050 without its quotes."""
        for names, pair in zip(pairwise(reader.header), pairwise(cells), strict=False):
            joined = ",".join(pair)
            is_split = _SPLIT_THOUSANDS.fullmatch(joined) and joined in reader.text
            if is_split and set(names) <= {*PRICES, "reverse_step_cost"}:
                raise reader.error(f"{joined} is ambiguous; write it without a thousands separator")

    def _check_short_row(self, reader: _csv.Reader, cells: dict[str, str]) -> None:
        """Refuses a short row, whose values may have shifted. A root may omit its tube's cells."""
        lacking = [name for name in self.columns if name in reader.header and name not in cells]
        if "parent" in self.columns and "parent" in reader.header and not cells.get("parent"):
            of_the_tube = ["parent", "high_power_step_cost", *DIRECTION_COLUMNS]
            lacking = [name for name in lacking if name not in of_the_tube]
        if lacking:
            raise reader.error(
                f"too few cells: the row ends before {lacking[0]}; "
                "give it a cell for each column, even an empty one"
            )

    def _check_header(self, found: list[Any]) -> None:
        for name in self.columns:
            if found.count(name) > 1:
                raise ValueError(f"the table has two columns named {name}; keep one")
            if name in self.needed and name not in found:
                raise ValueError(
                    f"the table has no column {name}, only {found!r:.200}; rename one, or make a "
                    "network table with `multihop import`"
                )
        # The commands would read it, so here the same file would give another network.
        for name in found:
            if name not in self.columns and LIKE_DIRECTIONS.search(str(name)):
                raise _not_read(name, DIRECTION_COLUMNS)


class StationTable(Table):
    """A network table."""

    columns = (*STATION_COLUMNS, *DIRECTION_COLUMNS)
    needed: Sequence[str] = STATION_COLUMNS
    may_end_in_totals = True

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
        may_end_in_totals = self.may_end_in_totals and "parent" in reader.header
        if not may_end_in_totals or (last := next(rows, None)) is None:
            yield from rows
            return
        is_first, is_total_a_parent, sum_above = True, False, 0
        for row in rows:
            yield last
            _, parent, low, *_ = last[1]
            is_total_a_parent = is_total_a_parent or bool(TOTAL_LABEL.fullmatch(parent))
            sum_above += price("low_power_cost", low)
            last, is_first = row, False
        line, (station, parent, low, _, step, *_) = last
        is_labelled = TOTAL_LABEL.fullmatch(station) and not (is_first or is_total_a_parent)
        if is_labelled and not parent and not _is_lone_root(low, step, sum_above):
            reader.warn(line, f"the last row, labelled {station}, was left out")
        else:
            yield last


class NewStationTable(StationTable):
    """Stations that may all be roots, and so need no columns for tubes."""

    needed = ("station", "low_power_cost", "high_power_base_cost")


class StationsWithoutTubes(NewStationTable):
    """The stations of a network whose tubes are in a table of their own."""

    may_end_in_totals = False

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

    needed = ("station",)
    may_end_in_totals = False
    has_parent_column = False

    def _data_rows(self, reader: _csv.Reader) -> Iterator[tuple[int, Cells]]:
        """A parent such as `NA` is a blank, unless the row changes the tube to it."""
        for line, (station, parent, *rest) in super()._data_rows(reader):
            *_, step, reverse, directions = rest
            is_blank = all((cell or "").lower() in BLANKS for cell in (parent, step, reverse))
            is_blank = is_blank and _is_blank_directions(directions)
            yield line, (station, "" if is_blank else parent, *rest)

    def _check_header(self, found: list[Any]) -> None:
        super()._check_header(found)
        self.has_parent_column = "parent" in found
        absent = [name for name in PRICES if name not in found]
        if absent == PRICES and not any(name in found for name in DIRECTION_COLUMNS):
            raise ValueError(f"the table has no column of prices; name one of {absent}")
        # An absent price stays as it is, so one under another name would be lost in silence.
        for name in found if absent else []:
            if name not in self.columns and LIKE_A_PRICE.search(str(name)):
                raise _not_read(name, absent)


class TubeTable(Table):
    """Tubes in any order and direction."""

    columns = (*TUBE_COLUMNS, *DIRECTION_COLUMNS)
    needed = TUBE_COLUMNS

    def _message(self, *cells: Any) -> named.Tube:
        source, destination, step = cells
        return named.Tube(
            source=station_name("source", source),
            destination=station_name("destination", destination),
            high_power_step_cost=price("high_power_step_cost", step),
        )


def with_row_locations(tables: Mapping[str, Table], error: MultihopError) -> MultihopError:
    """The refusal with the caller's lines or rows in place of the server's `stations[7]`."""

    def describe(field: str, row: int) -> str:
        return tables[field].describe(row) if field in tables else f"{field}[{row}]"

    return restated(error, reword(error, describe), error.field, error.position)


def _not_read(column: object, meant: list[str]) -> ValueError:
    return ValueError(f"the column {column!r} is not read; drop it, or name it one of {meant}")


def _is_lone_root(low_cost: str, step_cost: str, sum_above: int) -> bool:
    """In a forest a root may be called Total and have no child. Its price is then not the sum."""
    try:
        has_price = low_cost.lower() not in BLANKS
        return has_price and not step_cost and price("low_power_cost", low_cost) != sum_above
    except ValueError:
        return False


def _open_directions(value: object) -> int:
    """The number on the wire of a cell such as "forward", or of true or false."""
    if _is_blank_directions(value):
        return 0
    # A column of 1 and 0 with nulls reaches pandas as floats.
    word = str(_columns.scalar(value)).strip().lower().removesuffix(".0")
    if (word := _WHETHER_OPEN.get(word, word)) not in OPEN_DIRECTIONS:
        raise ValueError(f"open_directions is {value!r}; give both, forward, reverse or none")
    return OPEN_DIRECTIONS.index(word)


def _is_blank_directions(value: object) -> bool:
    """In this column the word "none" closes a tube."""
    if isinstance(value, str):
        return value.strip().lower() in BLANKS - {"none"}
    return _columns.is_missing(value)


def _is_parquet(source: Any) -> bool:
    # A pipe is not looked at, since that would use up its first bytes.
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return False
    with open(source, "rb") as file:
        return file.read(5) == b"PAR1\x15"


def _read_parquet(path: _csv.FilePath) -> Any:
    try:
        parquet = import_module("pyarrow.parquet")
    except ImportError:
        raise ValueError(f"{path} is Parquet; run `pip install pyarrow` to read it") from None
    try:
        with parquet.ParquetFile(path) as file:
            return file.read()
    except (OSError, ValueError) as error:
        raise ValueError(f"{path} is damaged or cut short ({error}); copy it again") from None


def _without_guard(name: str) -> str:
    return FORMULA_GUARD.sub("", name) if name.startswith("'") else name
