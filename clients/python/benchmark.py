"""The Python side of `cargo bench -- python`: prints the seconds that one `query` call takes."""

import sys
import time
from pathlib import Path

import numpy as np

import multihop


def main(address: str, directory: str) -> None:
    sources, destinations = (
        np.fromfile(Path(directory, name), np.uint32).astype(np.int64)
        for name in ("sources", "destinations")
    )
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
