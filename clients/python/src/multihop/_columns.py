"""What differs between lists, numpy, pandas, polars and Arrow.

A library is looked for only among those that the caller has imported, so none is a dependency.
"""

import sys
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray


def column_names(table: Any) -> list[Any] | None:
    """The columns of a frame, an Arrow table or a mapping. None for anything else."""
    if isinstance(table, Mapping):
        return list(table)
    if is_instance(table, "pyarrow", "Table", "RecordBatch"):
        return list(table.schema.names)
    if is_instance(table, "pandas", "DataFrame") or is_instance(table, "polars", "DataFrame"):
        return list(table.columns)
    return None


def checked_column_names(table: Any, label: str = "the table") -> list[Any]:
    if (names := column_names(table)) is not None:
        return names
    kind = type(table).__name__
    if kind == "LazyFrame":
        raise TypeError(f"{label} is a LazyFrame; call its collect()")
    if hasattr(type(table), "map_partitions") or hasattr(type(table), "mapInArrow"):
        raise TypeError(
            f"{label} is a distributed {kind}; give one partition at a time, with Dask's "
            "map_partitions or Spark's mapInArrow, or collect it first"
        )
    raise TypeError(
        f"{label} is a {kind}; give a pandas or polars frame, an Arrow table or a dict of columns"
    )


def column(table: Any, name: str) -> list[Any]:
    """One column as a list. Refuses a dict or a string, which would give its keys or letters."""
    values = table[name]
    if isinstance(values, Mapping | Set | str | bytes) or not hasattr(values, "__iter__"):
        raise TypeError(
            f"the column {name} is a {type(values).__name__}; give a list of values, "
            'as the frame itself or its to_dict("list") does'
        )
    return to_list(values)


def as_array(values: Any) -> NDArray[Any]:
    # Converted directly, a null in a dictionary column becomes one of its values.
    return np.asarray(decoded(values))


def decoded(values: Any) -> Any:
    """An Arrow dictionary column as a plain one. Anything else as it is."""
    if not (is_arrow(values) and hasattr(values.type, "index_type")):
        return values
    if str(values.type.value_type) == "string_view":
        # polars makes dictionaries of this type, which Arrow cannot decode directly.
        arrow = sys.modules["pyarrow"]
        values = values.cast(arrow.dictionary(values.type.index_type, arrow.string()))
    return values.cast(values.type.value_type)


def to_list(values: Any) -> list[Any]:
    """The values as Python's own objects."""
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            values = getattr(values, method)()
            break
    return values if isinstance(values, list) else list(values)


def scalar(value: Any) -> Any:
    """A numpy or Arrow scalar as Python's own object. Anything else as it is."""
    if isinstance(value, np.generic):
        return value.item()
    return value.as_py() if hasattr(value, "as_py") else value


def is_missing(value: Any) -> bool:
    """Whether it is a null of any library: None, NaN, pandas' NA or a masked element."""
    value = scalar(value)
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    return (value != value) is True


def is_arrow(values: Any) -> bool:
    return is_instance(values, "pyarrow", "Array", "ChunkedArray")


def is_polars(values: Any) -> bool:
    return is_instance(values, "polars", "Series")


def is_instance(value: Any, module: str, *classes: str) -> bool:
    """`isinstance`, without importing the module."""
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, kind, ())) for kind in classes)
