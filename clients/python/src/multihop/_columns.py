"""What differs between lists, numpy, pandas, polars and Arrow.

A library is looked for only among those that the caller has imported, so none is a dependency.
"""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def column_names(table: Any) -> list[Any] | None:
    """None unless it is a frame, an Arrow table or a mapping."""
    if isinstance(table, Mapping):
        return list(table)
    if is_of(table, "pyarrow", "Table", "RecordBatch"):
        return list(table.schema.names)
    if is_of(table, "pandas", "DataFrame") or is_of(table, "polars", "DataFrame"):
        return list(table.columns)
    return None


def as_array(values: Any) -> NDArray[Any]:
    if is_arrow(values) and hasattr(values.type, "index_type"):
        # Converted directly, a null in a dictionary column becomes one of its values.
        values = values.cast(values.type.value_type)
    return np.asarray(values)


def plain(values: Any) -> list[Any]:
    """The values as Python's own objects."""
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            values = getattr(values, method)()
            break
    return values if isinstance(values, list) else list(values)


def scalar(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return value.as_py() if hasattr(value, "as_py") else value


def is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def is_arrow(values: Any) -> bool:
    return is_of(values, "pyarrow", "Array", "ChunkedArray")


def is_polars(values: Any) -> bool:
    return is_of(values, "polars", "Series")


def is_of(value: Any, module: str, *classes: str) -> bool:
    library = sys.modules.get(module)
    return any(isinstance(value, getattr(library, kind, ())) for kind in classes)
