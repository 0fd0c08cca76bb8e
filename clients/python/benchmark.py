"""The Python side of `cargo bench -- python`: prints the seconds that one `query` call takes.

Usage: benchmark.py ADDRESS DIRECTORY [FORM]. The directory holds `sources` and `destinations` as
32-bit numbers, and `costs` as 64-bit ones. With a FORM from FORMS, station i is passed in that form
as line i of the file `names`.
"""

import sys
import time
from collections.abc import Callable
from importlib import import_module as library
from pathlib import Path
from typing import Any

import numpy as np

import multihop

FORMS: dict[str, Callable[[list[str], Any], Any]] = {
    "list": lambda names, picks: np.array(names, object)[picks].tolist(),
    "numpy": lambda names, picks: np.array(names)[picks],
    "pandas": lambda names, picks: library("pandas").Series(names).take(picks),
    "categorical": lambda names, picks: library("pandas").Categorical.from_codes(picks, names),
    "polars": lambda names, picks: library("polars").Series(names).gather(picks),
    "arrow": lambda names, picks: library("pyarrow").array(names).take(picks),
}


def main(address: str, directory: str, form: str | None = None) -> None:
    sources, destinations = (
        np.fromfile(Path(directory, name), np.uint32).astype(np.int64)
        for name in ("sources", "destinations")
    )
    if form:
        names = Path(directory, "names").read_text("utf-8").splitlines()
        sources, destinations = FORMS[form](names, sources), FORMS[form](names, destinations)
    with multihop.Client(address) as client:
        client.query(sources, destinations)
        started = time.perf_counter()
        costs = client.query(sources, destinations)
        seconds = time.perf_counter() - started
    if not np.array_equal(costs, np.fromfile(Path(directory, "costs"), np.uint64)):
        sys.exit("wrong answers")
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
