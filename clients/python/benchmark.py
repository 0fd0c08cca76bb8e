"""The Python side of `cargo bench -- python`.

`benchmark.py query ADDRESS DIRECTORY [FORM]` prints the seconds that one `query` call takes. The
directory holds `sources` and `destinations` as 32-bit numbers, and `costs` as 64-bit ones. With a
FORM from FORMS, station i is passed in that form as line i of the file `names`.

The FORM `parquet` times `add_costs` from one Parquet file of dictionary columns to another.
`parquet-constant` times the same reading and writing, with a constant column and no server.

`benchmark.py tables ADDRESS DIRECTORY BINARY` races the calls that take or give a table against the
commands, and `benchmark.py routes ADDRESS` races `routes` against `route`. Both use the server's
default network, and print rows of a table.
"""

import statistics
import subprocess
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

ROUNDS = 3


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def query(address: str, directory: str, form: str = "") -> None:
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
        seconds, costs = timed(work)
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


def tables(address: str, directory: str, binary: str) -> None:
    client = multihop.Client(address)
    output = Path(directory, "output")

    def command(*words: object) -> None:
        with output.open("w") as file:
            subprocess.run([binary, *map(str, words), "--server", address], stdout=file, check=True)

    original = client.download_network()
    frame = library("pandas").DataFrame(original)
    frame["low_power_cost"] = frame["low_power_cost"] // 2 + 1
    version = client.load_table(frame, "repriced").version
    command("export", "--name", "repriced")
    path = output.rename(Path(directory, "repriced.csv"))

    def writing(write: Callable[[], object]) -> Callable[[], float]:
        """Each write starts from the original, so that it changes nearly every row."""

        def measure() -> float:
            client.copy_network("default", "written")
            seconds, _ = timed(write)
            assert client.get_network("written").version == version
            return seconds

        return measure

    def reading(read: Callable[[], Any], is_right: Callable[[Any], bool]) -> Callable[[], float]:
        def measure() -> float:
            seconds, result = timed(read)
            assert is_right(result)
            return seconds

        return measure

    for word in ["load", "update"]:
        method = getattr(client, f"{word}_table")
        race(
            writing(partial(command, word, path, "--name", "written")),
            (f"`{word}_table`, a frame", 2.5, writing(partial(method, frame, "written"))),
            (f"`{word}_table`, a CSV file", 4, writing(partial(method, path, "written"))),
        )
    race(
        lambda: timed(partial(command, "export"))[0],
        ("`download_network`", 2, reading(client.download_network, original.__eq__)),
    )

    def is_as_printed(matches: list[multihop.Match]) -> bool:
        lines = [f"{match.source},{match.destination},{match.cost}" for match in matches]
        return lines == output.read_text().splitlines()

    stations, depots = original["station"], original["station"][-20:]
    flags = "--destinations", ",".join(depots), "--count", 2
    nearest = partial(client.nearest, stations, depots, count=2)
    race(
        lambda: timed(partial(command, "nearest", *flags))[0],
        ("`nearest`, 2 of 20 for every station", 2, reading(nearest, is_as_printed)),
    )


def race(command: Callable[[], float], *calls: tuple[str, float, Callable[[], float]]) -> None:
    """Prints a row for each call, which comes with its label and its target."""
    rounds = [[command(), *(measure() for _, _, measure in calls)] for _ in range(ROUNDS)]
    base, *medians = map(statistics.median, zip(*rounds, strict=True))
    for (label, target, _), seconds in zip(calls, medians, strict=True):
        print(f"| {label} | {seconds:.2f} | {base:.2f} | **{seconds / base:.2f}** | {target} |")


def routes(address: str, count: int = 100_000, count_in_a_loop: int = 2000) -> None:
    client = multihop.Client(address)
    stations = client.download_network()["station"]
    sources, destinations = np.random.default_rng(1).choice(stations, (2, count)).tolist()
    few = sources[:count_in_a_loop], destinations[:count_in_a_loop]
    rounds = []
    for _ in range(ROUNDS):
        loop_seconds, singles = timed(lambda: list(map(client.route, *few)))
        seconds, table = timed(partial(client.routes, sources, destinations))
        costs = [shot.cost for route in singles for shot in route.shots]
        assert table["cost"][: len(costs)] == costs
        assert sum(table["cost"]) == client.query(sources, destinations).sum()
        rounds.append((count / seconds, count_in_a_loop / loop_seconds))
    rate, loop_rate = map(statistics.median, zip(*rounds, strict=True))
    print(f"| {rate:,.0f} | {loop_rate:,.0f} | **{rate / loop_rate:.0f}** | 100 |")


if __name__ == "__main__":
    MEASURES: dict[str, Callable[..., None]] = {"query": query, "tables": tables, "routes": routes}
    MEASURES[sys.argv[1]](*sys.argv[2:])
