"""Reads and checks a table of stations or of tubes, from a frame or a file."""

import os
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from google.protobuf.message import Message

from . import _cells, _columns, _csv, _header, _rows
from ._cells import CellError
from ._errors import MultihopError, restated, reword
from ._header import DIRECTION_COLUMNS, NAME_COLUMNS, PRICES, STATION_COLUMNS, TUBE_COLUMNS
from ._libraries import import_arrow
from ._numbers import BLANKS, price
from ._warnings import warn

# Up to `_csv.BLOCK_ROWS` rows, as a list of values for each column that the table has.
Block = dict[str, Any]

_SPLIT_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},0[0-9]{2}")

# The apostrophe that `multihop export` puts before a name that looks like a spreadsheet formula.
_NUMBER = r"(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
FORMULA_GUARD = re.compile(rf"^'(?=['\s]*(?:[=+@\uff1d\uff0b\uff0d\uff20]|-(?!{_NUMBER}$).))")

TOTAL_LABEL = re.compile(r"(totals?|sum|grand total):?", re.I)


class Table:
    """Reads `columns` from a frame or a file. Those in `needed` are required.

    A missing value becomes "" or 0, as on the wire.
    """

    columns: Sequence[str]
    needed: Sequence[str]

    def __init__(self, source: Any, label: str = "") -> None:
        """`label` names the table in errors, where a call has several."""
        self.blocks = list[Block]()
        """The rows, with names as `Texts` and the rest as arrays."""
        self.row_count = 0
        self._source = _read_parquet(source) if _is_parquet(source) else source
        self._label = label
        self._is_file = isinstance(self._source, str | os.PathLike)
        self._line_of_row = array("L")
        for cells in self._file_blocks() if self._is_file else self._frame_blocks():
            try:
                self.blocks.append(self._convert(cells))
            except CellError as error:
                place = self.describe(self.row_count + error.row)
                raise type(error.fault)(f"{place}: {error.fault}") from None
            self.row_count += len(cells[self.columns[0]])

    @property
    def has_directions(self) -> bool:
        """Whether a row has a field that an older server would ignore."""
        columns = [block.get(name) for block in self.blocks for name in DIRECTION_COLUMNS]
        return any(map(np.any, columns))

    def encode(self, kind: type[Message], field: str) -> Iterator[bytes]:
        """Messages of that kind with the rows in `field`. Joined, they are one message."""
        return (_rows.encode(kind, field, block) for block in self.blocks)

    def describe(self, row: int) -> str:
        """Names a row for a message: by line in a file, else by index."""
        place = f"line {self._line_of_row[row]}" if self._is_file else f"row {row}"
        return f"{place} of {self._label}" if self._label else place

    def _convert(self, cells: Block) -> Block:
        """Raises the `CellError` of the first bad row."""
        block = Block()
        errors = []
        for name, values in cells.items():
            try:
                if name in NAME_COLUMNS:
                    block[name] = _cells.names(name, values)
                elif name == "open_directions":
                    block[name] = _cells.directions(values)
                else:
                    block[name] = _cells.prices(name, values)
            except CellError as error:
                errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.row)
        return block

    def _check_header(self, found: list[Any]) -> None:
        _header.check(found, self.columns, self.needed)

    def _columns_to_read(self, found: list[Any]) -> list[str]:
        self._check_header(found)
        if unread := _header.describe_unread(found, self.columns):
            warn(f"{self._source if self._is_file else self._label or 'the table'}: {unread}")
        return [name for name in self.columns if name in found]

    def _frame_blocks(self) -> Iterator[Block]:
        found = _columns.checked_column_names(self._source, self._label or "the table")
        columns = {}
        for name in self._columns_to_read(found):
            may_be_blank = name == "parent" or name not in NAME_COLUMNS
            columns[name] = _cells.sliceable(_columns.column(self._source, name), may_be_blank)
        lengths = {name: len(column) for name, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns' lengths are {lengths}; give each a value for every row")
        for start in range(0, lengths[self.columns[0]], _csv.BLOCK_ROWS):
            yield _part(columns, slice(start, start + _csv.BLOCK_ROWS))

    def _file_blocks(self) -> Iterator[Block]:
        with _csv.open_text(self._source) as file:
            yield from self._read(_csv.Reader(file, self._source))

    def _read(self, reader: _csv.Reader) -> Iterator[Block]:
        present = self._columns_to_read(reader.header)
        for lines, block in reader.blocks(present, self._check_row):
            self._line_of_row.extend(lines)
            for name in NAME_COLUMNS:
                # A plain column has no name that starts with an apostrophe.
                if isinstance(block.get(name), list):
                    block[name] = list(map(_without_guard, block[name]))
            yield block

    def _check_row(self, reader: _csv.Reader, cells: list[str]) -> None:
        if len(cells) < len(reader.header):
            self._check_short_row(reader, dict(zip(reader.header, cells, strict=False)))
        if _csv.MAY_BE_THOUSANDS.search(reader.text):
            self._check_split_prices(reader, cells)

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


class StationTable(Table):
    """A network table."""

    columns = (*STATION_COLUMNS, *DIRECTION_COLUMNS)
    needed: Sequence[str] = STATION_COLUMNS
    may_end_in_totals = True

    def _read(self, reader: _csv.Reader) -> Iterator[Block]:
        """Drops a spreadsheet's last row of totals, which would otherwise load as a root."""
        if not self.may_end_in_totals or "parent" not in reader.header:
            yield from super()._read(reader)
            return
        # A row with such a label waits until it is known to be the last, or not to be.
        held = None
        for block in super()._read(reader):
            if held:
                yield held
                held = None
            if TOTAL_LABEL.fullmatch(block["station"][-1]):
                held = _part(block, slice(-1, None))
                block = _part(block, slice(-1))
            if block["station"]:
                yield block
        if held and self._is_total({name: cells[0] for name, cells in held.items()}):
            label = held["station"][0]
            reader.warn(self._line_of_row[-1], f"the last row, labelled {label}, was left out")
        elif held:
            yield held

    def _is_total(self, row: dict[str, str]) -> bool:
        """In a forest a root may be called Total and have no child. Its price is not the sum."""
        if row["parent"] or not self.blocks:
            return False
        for block in self.blocks:
            parents = block["parent"].take(np.arange(len(block["parent"])))
            if any(map(TOTAL_LABEL.fullmatch, parents)):
                return False
        if row["low_power_cost"].lower() in BLANKS or row.get("high_power_step_cost"):
            return True
        sum_above = sum(int(block["low_power_cost"].sum(dtype=np.int64)) for block in self.blocks)
        try:
            return price("low_power_cost", row["low_power_cost"]) == sum_above
        except ValueError:
            return True


class NewStationTable(StationTable):
    """Stations that may all be roots, and so need no columns for tubes."""

    needed = ("station", "low_power_cost", "high_power_base_cost")


class StationsWithoutTubes(NewStationTable):
    """The stations of a network whose tubes are in a table of their own."""

    may_end_in_totals = False

    def _convert(self, cells: Block) -> Block:
        block = super()._convert(cells)
        parent_lengths = block["parent"].lengths if "parent" in block else 0
        has_tube = np.logical_or(parent_lengths, block.get("high_power_step_cost", 0))
        if has_tube.any():
            fault = ValueError(
                "the station has a parent or a step cost, but `tubes` is given too; "
                "drop those columns, or leave out `tubes`"
            )
            raise CellError(int(has_tube.argmax()), fault)
        return block


class PriceTable(StationTable):
    """Any rows and price columns of a network table, for an update."""

    needed = ("station",)
    may_end_in_totals = False

    def _check_header(self, found: list[Any]) -> None:
        super()._check_header(found)
        _header.check_prices(found, self.columns)

    def _read(self, reader: _csv.Reader) -> Iterator[Block]:
        """A parent such as `NA` is a blank, unless the row changes the tube to it."""
        for block in super()._read(reader):
            parents = _columns.to_list(block.get("parent", []))
            if not BLANKS.isdisjoint(map(str.lower, parents)):
                block["parent"] = parents
                for row, parent in enumerate(parents):
                    if parent.lower() in BLANKS and not _changes_its_tube(block, row):
                        parents[row] = ""
            yield block


class TubeTable(Table):
    """Tubes in any order and direction."""

    columns = (*TUBE_COLUMNS, *DIRECTION_COLUMNS)
    needed = TUBE_COLUMNS


def with_row_locations(tables: Mapping[str, Table], error: MultihopError) -> MultihopError:
    """The refusal with the caller's lines or rows in place of the server's `stations[7]`."""

    def describe(field: str, row: int) -> str:
        return tables[field].describe(row) if field in tables else f"{field}[{row}]"

    return restated(error, reword(error, describe), error.field, error.position)


def _part(block: Block, rows: slice) -> Block:
    return {name: values[rows] for name, values in block.items()}


def _changes_its_tube(block: Block, row: int) -> bool:
    for name in ["high_power_step_cost", "reverse_step_cost"]:
        if name in block and block[name][row].lower() not in BLANKS:
            return True
    directions = block.get("open_directions")
    return directions is not None and not _cells.is_blank_directions(directions[row])


def _is_parquet(source: Any) -> bool:
    # A pipe is not looked at, since that would use up its first bytes.
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return False
    with open(source, "rb") as file:
        return file.read(5) == b"PAR1\x15"


def _read_parquet(path: _csv.FilePath) -> Any:
    parquet = import_arrow("pyarrow.parquet", f"{path} is Parquet")
    try:
        with parquet.ParquetFile(path) as file:
            return file.read()
    except (OSError, ValueError) as error:
        raise ValueError(f"{path} is damaged or cut short ({error}); copy it again") from None


def _without_guard(name: str) -> str:
    return FORMULA_GUARD.sub("", name) if name.startswith("'") else name
