"""The optional libraries. One is looked for only if the caller has imported it."""

import re
import sys
from functools import cache
from importlib import import_module
from typing import Any

# The extras in pyproject.toml state the same versions, and clients/test runs on them.
LOWEST_VERSIONS = {"dask": "2024.12.0", "pandas": "2.0.0", "polars": "1.0.0", "pyarrow": "16.0.0"}


def is_instance(value: Any, module: str, *classes: str) -> bool:
    """`isinstance`, without importing the module. Refuses a value of a library that is too old."""
    library = sys.modules.get(module)
    if not any(isinstance(value, getattr(library, kind, ())) for kind in classes):
        return False
    check_version(module)
    return True


def import_arrow(module: str, what: str) -> Any:
    """Imports a module of pyarrow. `what` says what needs it, such as "a.parquet is Parquet"."""
    try:
        imported = import_module(module)
    except ImportError:
        raise ValueError(f"{what}; run `pip install pyarrow` to read it") from None
    check_version(module)
    return imported


@cache
def check_version(module: str) -> None:
    library = module.partition(".")[0]
    lowest = LOWEST_VERSIONS.get(library)
    if lowest is None:
        return
    found = sys.modules[library].__version__
    if _numbers_in(found) < _numbers_in(lowest):
        raise ImportError(
            f"multihop needs {library} {lowest} or later, but {found} is installed; "
            f"run `pip install --upgrade {library}`"
        )


def _numbers_in(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]+", version)]
