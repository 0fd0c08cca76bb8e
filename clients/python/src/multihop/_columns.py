"""What differs between lists, numpy, pandas, polars and Arrow."""

import re
import sys
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._libraries import import_arrow, is_instance


def column_names(table: Any) -> list[Any] | None:
    """The columns of a frame, an Arrow table or a mapping. None for anything else."""
    if isinstance(table, Mapping):
        return list(table)
    if is_instance(table, "pyarrow", "Table", "RecordBatch"):
        return list(table.schema.names)
    if is_instance(table, "pandas", "DataFrame") or is_instance(table, "polars", "DataFrame"):
        return list(table.columns)
    return None


def checked_column_names(
    table: Any, label: str = "the table", may_stream: bool = False
) -> list[Any]:
    """`may_stream` admits an Arrow reader and a LazyFrame too."""
    if (names := column_names(table)) is not None:
        return names
    if may_stream and is_reader(table):
        return list(table.schema.names)
    if may_stream and is_lazy_frame(table):
        return list(table.collect_schema())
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


def opened(table: Any) -> Any:
    """A reader, for a stream of Arrow batches such as a DuckDB relation. Anything else as it is."""
    is_stream = hasattr(type(table), "__arrow_c_stream__") and column_names(table) is None
    if not is_stream or is_reader(table) or is_lazy_frame(table):
        return table
    arrow = import_arrow("pyarrow", f"the table is a {type(table).__name__}")
    return arrow.RecordBatchReader.from_stream(table)


def batches(table: Any, columns: list[str]) -> Any:
    """The parts of a reader or a LazyFrame, with at least these columns. A table has one part."""
    if is_reader(table):
        return table
    if not is_lazy_frame(table):
        return [table]
    if not hasattr(table, "collect_batches"):
        raise TypeError("the table is a LazyFrame; call its collect(), or upgrade polars")
    return table.select(list(dict.fromkeys(columns))).collect_batches()


def column(table: Any, name: str) -> Any:
    """Refuses a dict or a string, which would give its keys or letters."""
    values = table[name]
    if isinstance(values, Mapping | Set | str | bytes) or not hasattr(values, "__iter__"):
        raise TypeError(
            f"the column {name} is a {type(values).__name__}; give a list of values, "
            'as the frame itself or its to_dict("list") does'
        )
    return values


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
    """The values as Python's own objects, but a narrow float keeps its type, to show its limit."""
    narrow = narrow_float(values)
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            values = getattr(values, method)()
            break
    if narrow:
        return [narrow(value) if type(value) is float else value for value in values]
    return values if isinstance(values, list) else list(values)


def narrow_float(values: Any) -> Any:
    """numpy's float16 or float32, if a scalar or a column of any library has that type."""
    kind = values.dtype if hasattr(values, "dtype") else getattr(values, "type", None)
    if kind is None:
        return None
    if isinstance(kind, np.dtype):
        return kind.type if kind.kind == "f" and kind.itemsize < 8 else None
    if is_instance(kind, "pandas", "CategoricalDtype"):
        return narrow_float(kind.categories)
    # Arrow calls them halffloat and float.
    found = re.match(
        r"(?:dictionary<values=)?(halffloat|float16|float32|float)\b", str(kind).lower()
    )
    if found is None:
        return None
    return np.float16 if found[1] in ("halffloat", "float16") else np.float32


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


def is_reader(table: Any) -> bool:
    return is_instance(table, "pyarrow", "RecordBatchReader")


def is_lazy_frame(table: Any) -> bool:
    return is_instance(table, "polars", "LazyFrame")
