"""`add_costs`: a frame, an Arrow table or a stream of them, with more columns."""

import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _columns
from ._libraries import is_instance
from ._results import NO_ROUTE, Answer, masked

# Answers the pairs of a table, which starts at the given row of the caller's input.
Pricer = Callable[[Any, int], Answer]

_REASONS = [None, "NO_ROUTE", "UNKNOWN_STATION"]


def check_columns(table: Any, **wanted: str | None) -> list[Any]:
    """Gives the table's columns. Each keyword is an option that names one, unless it is None."""
    found = _columns.checked_column_names(table, may_stream=True)
    for option, name in wanted.items():
        if name is not None and found.count(name) != 1:
            raise ValueError(
                f"the table needs one column {name!r}, but has {found!r:.200}; "
                f"name the right one with `{option}`"
            )
    return found


class NewColumns:
    """The columns that `add_costs` appends to a table with the columns `found`."""

    def __init__(self, found: list[Any], cost: str, with_paths: bool, with_reasons: bool) -> None:
        if cost in found:
            raise ValueError(f"the table has a column {cost!r} already; name another with `column`")
        self._cost = cost
        self._with_reasons = with_reasons
        for name in ["tubes", "length"] * with_paths + ["reason"] * with_reasons:
            if name in found or name == cost:
                raise ValueError(f"the table has a column {name!r} already; rename or drop it")

    def add(self, table: Any, answer: Answer) -> Any:
        """A pair with no answer gets nulls. `table` itself is not changed."""
        is_missing = np.ma.getmaskarray(masked(answer.costs))
        table = _with_numbers(table, self._cost, answer.costs, is_missing)
        if answer.tube_counts is not None and answer.lengths is not None:
            table = _with_numbers(table, "tubes", answer.tube_counts, is_missing)
            table = _with_numbers(table, "length", answer.lengths, is_missing)
        if self._with_reasons:
            has_no_route = answer.costs.view(np.uint64) == np.uint64(NO_ROUTE)
            table = _with_reasons(table, np.where(has_no_route, 1, 2) * is_missing)
        return table


def priced_reader(reader: Any, added: NewColumns, price: Pricer, no_answer: Answer) -> Any:
    """An Arrow reader that prices each batch as it is read."""
    arrow = sys.modules["pyarrow"]

    def batches() -> Iterator[Any]:
        first = 0
        for batch in reader:
            yield added.add(batch, price(batch, first))
            first += len(batch)

    schema = added.add(reader.schema.empty_table(), no_answer).schema
    return arrow.RecordBatchReader.from_batches(schema, batches())


def priced_lazy_frame(frame: Any, added: NewColumns, price: Pricer, no_answer: Answer) -> Any:
    """A LazyFrame that prices each batch as polars runs it, in any order and on any thread."""
    row = "__multihop_row__"

    def add_to(batch: Any) -> Any:
        first = batch[row][0] if len(batch) else 0
        return added.add(batch.drop(row), price(batch, first))

    no_rows = sys.modules["polars"].DataFrame(schema=frame.collect_schema())
    return frame.with_row_index(row).map_batches(
        add_to,
        schema=added.add(no_rows, no_answer).schema,
        streamable=True,
        # A filter or a selection may use the new columns, so it has to stay after them.
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=True,
    )


def _with_numbers(table: Any, name: str, values: Any, nulls: Any) -> Any:
    if isinstance(table, Mapping):
        column = np.ma.MaskedArray(values, nulls).tolist()
    elif is_instance(table, "pandas", "DataFrame"):
        column = sys.modules["pandas"].arrays.IntegerArray(values, nulls.copy())
    elif is_instance(table, "polars", "DataFrame"):
        column = sys.modules["polars"].Series(values).scatter(np.flatnonzero(nulls), None)
    else:
        column = sys.modules["pyarrow"].array(values, mask=nulls if nulls.any() else None)
    return _with_column(table, name, column)


def _with_reasons(table: Any, indexes: Any) -> Any:
    """Adds a column of text, with the value of `_REASONS` at each index."""
    if isinstance(table, Mapping):
        column = np.array(_REASONS).take(indexes).tolist()
    elif is_instance(table, "pandas", "DataFrame"):
        column = sys.modules["pandas"].array(_REASONS, "string").take(indexes)
    elif is_instance(table, "polars", "DataFrame"):
        column = sys.modules["polars"].Series(_REASONS).gather(indexes)
    else:
        column = sys.modules["pyarrow"].array(_REASONS).take(indexes)
    return _with_column(table, "reason", column)


def _with_column(table: Any, name: str, column: Any) -> Any:
    if isinstance(table, Mapping):
        return {**table, name: column}
    if is_instance(table, "pandas", "DataFrame"):
        table = table.copy(deep=False)
        table[name] = column
        return table
    if is_instance(table, "polars", "DataFrame"):
        return table.with_columns(column.alias(name))
    return table.append_column(name, column)
