"""`add_costs`: a frame or an Arrow table with one more column."""

import sys
from collections.abc import Mapping
from traceback import walk_stack
from typing import Any

import numpy as np

from ._columns import checked_column_names, is_instance
from ._results import Costs


def check_columns(table: Any, source: str, destination: str, added: str) -> None:
    found = checked_column_names(table)
    for option, name in [("source", source), ("destination", destination)]:
        if found.count(name) != 1:
            raise ValueError(
                f"the table needs one column {name!r}, but has {found!r:.200}; "
                f"name the right one with `{option}`"
            )
    if added in found:
        raise ValueError(f"the table has a column {added!r} already; name another with `column`")


def with_costs(table: Any, name: str, costs: Costs) -> Any:
    """A masked cost becomes a null. `table` itself is not changed."""
    values, nulls = np.ma.getdata(costs), np.ma.getmaskarray(costs)
    if isinstance(table, Mapping):
        return {**table, name: costs.tolist()}
    if is_instance(table, "pandas", "DataFrame"):
        table = table.copy(deep=False)
        table[name] = sys.modules["pandas"].arrays.IntegerArray(values, nulls)
        return table
    if is_instance(table, "polars", "DataFrame"):
        column = sys.modules["polars"].Series(name, values)
        return table.with_columns(column.scatter(np.flatnonzero(nulls), None))
    column = sys.modules["pyarrow"].array(values, mask=nulls if nulls.any() else None)
    return table.append_column(name, column)


def is_dask_asking_for_the_schema() -> bool:
    """Dask first calls a function on made-up rows, whose stations the server would refuse.

    Only the stack tells those rows from real ones.
    """
    return "dask" in sys.modules and any(
        frame.f_code.co_name == "emulate" and "dask." in frame.f_globals.get("__name__", "")
        for frame, _ in walk_stack(sys._getframe())
    )
