"""The Python side of `cargo bench -- python`: prints the seconds that one `query` call takes.

Usage: benchmark.py ADDRESS DIRECTORY [FORM]. The directory holds `sources` and `destinations` as
32-bit numbers, and `costs` as 64-bit ones. With a FORM from FORMS, station i is passed in that form
as line i of the file `names`.

The FORM `parquet` times `add_costs` from one Parquet file of dictionary columns to another.
`parquet-constant` times the same reading and writing, with a constant column and no server.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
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
    "dictionary": lambda names, picks: library("pyarrow").DictionaryArray.from_arrays(
        picks.astype(np.int32), names
    ),
}


def main(address: str, directory: str, form: str = "") -> None:
    sources, destinations = (
        np.fromfile(Path(directory, name), np.uint32).astype(np.int64)
        for name in ("sources", "destinations")
    )
    is_file = form in ("parquet", "parquet-constant")
    if form:
        names = Path(directory, "names").read_text("utf-8").splitlines()
        convert = FORMS["dictionary" if is_file else form]
        sources, destinations = convert(names, sources), convert(names, destinations)
    with multihop.Client(address) as client:
        if is_file:
            add = client.add_costs if form == "parquet" else with_a_constant
            work = file_to_file(Path(directory), sources, destinations, add)
        else:
            work = partial(client.query, sources, destinations)
        work()
        started = time.perf_counter()
        costs = work()
        seconds = time.perf_counter() - started
    expected = np.fromfile(Path(directory, "costs"), np.uint64)
    if form != "parquet-constant" and not np.array_equal(costs, expected):
        sys.exit("wrong answers")
    print(seconds)


def file_to_file(
    directory: Path, sources: Any, destinations: Any, add_column: Callable[[Any], Any]
) -> Callable[[], Any]:
    """Writes the input file, and gives the work to time."""
    parquet, pairs = library("pyarrow.parquet"), directory / "pairs.parquet"
    if not pairs.exists():
        table = library("pyarrow").table({"source": sources, "destination": destinations})
        parquet.write_table(table, pairs)

    def work() -> Any:
        priced = add_column(parquet.read_table(pairs))
        parquet.write_table(priced, directory / "priced.parquet")
        return priced["cost"]

    return work


def with_a_constant(table: Any) -> Any:
    return table.append_column("cost", [np.ones(len(table), np.int64)])


if __name__ == "__main__":
    main(*sys.argv[1:])
