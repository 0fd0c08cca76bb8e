"""What the client's methods return."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._warnings import NoticeWarning
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# uint64, or int64 on request.
Costs = NDArray[Any]

NO_ROUTE: Final = 2**64 - 1
"""With `allow_missing`, the masked value of a pair in different trees or across a closed tube."""

UNKNOWN_STATION: Final = 2**64 - 2
"""With `allow_missing`, the masked value of a pair with a station that is unknown or null."""


@dataclass(frozen=True)
class NetworkInfo:
    """A published network. `version` is a hash of its content.

    The last four are empty where the call does not report them, and are left out of comparisons.

    Attributes:
        tree_count: The number of separate trees, from `load_table` and `edit_network`.
        previous_tree_count: That number just before an `edit_network`.
        skipped_count: How many rows an update with `allow_missing` skipped.
        notices: The warnings that the server's notices about an update or an edit gave.
    """

    name: str
    version: int
    station_count: int
    table_bytes: int
    tree_count: int | None = field(default=None, compare=False)
    previous_tree_count: int | None = field(default=None, compare=False, repr=False)
    skipped_count: int | None = field(default=None, compare=False, repr=False)
    notices: tuple[NoticeWarning, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Answer:
    """Costs, and the version of the network that gave them.

    Attributes:
        tube_counts: If asked for `with_paths`, how many tubes each pair's path has.
        lengths: Likewise, the sum of the path's step costs in the direction of travel.
    """

    costs: Costs
    version: int
    tube_counts: NDArray[Any] | None = None
    lengths: NDArray[Any] | None = None


@dataclass(frozen=True, slots=True)
class Shot:
    """One firing of a parcel, across `tubes` tubes. Stations are numbers or names.

    `via` holds the stations that it flies over, if the route was asked for `with_via`.
    """

    source: Any
    destination: Any
    power: Literal["low", "high"]
    tubes: int
    cost: int
    via: tuple[Any, ...] | None = None


@dataclass(frozen=True)
class Route:
    """The shots that achieve the least cost, in order."""

    total_cost: int
    version: int
    shots: list[Shot]


@dataclass(frozen=True, slots=True)
class Match:
    """One of a source's cheapest destinations. `source_index` is its index in `sources`."""

    source: int | str
    destination: int | str
    cost: int
    source_index: int


@dataclass(frozen=True, eq=False)
class FoundStations:
    """Each station's id and tree, as arrays of uint32.

    Attributes:
        ids: What the contract's Query takes in place of names, while `numbering` holds.
        trees: Equal for two stations of one tree. Closing a tube does not split a tree.
        numbered: Whether the network is numbered, so that each station's id is its number.
    """

    ids: NDArray[np.uint32]
    trees: NDArray[np.uint32]
    numbering: int
    version: int
    numbered: bool


class NetworkTable(dict[str, list[Any]]):
    """A list for each column of a network table, and the `version` that they come from."""

    version = 0


class RouteTable(dict[str, list[Any]]):
    """A row for each shot, in the columns pair, source, destination, power, tubes and cost.

    Attributes:
        no_route_pairs, unknown_station_pairs: The pairs that `allow_missing` skipped, by position.
    """

    version = 0
    no_route_pairs: Sequence[int] = ()
    unknown_station_pairs: Sequence[int] = ()


class TrafficTable(dict[str, list[Any]]):
    """A row for each station that has any traffic, as a list for each column.

    Attributes:
        parcel_count: How many parcels were sent.
        no_route_count, unknown_station_count: How many more `allow_missing` skipped.
    """

    version = 0
    parcel_count = 0
    no_route_count = 0
    unknown_station_count = 0


def blank_answer(count: int, dtype: DTypeLike, with_paths: bool) -> Answer:
    """Zeros, to be filled in."""
    costs = np.zeros(count, cost_type(dtype))
    if not with_paths:
        return Answer(costs, 0)
    return Answer(costs, 0, np.zeros(count, dtype), np.zeros(count, dtype))


def cost_type(dtype: DTypeLike) -> DTypeLike:
    if np.dtype(dtype) not in (np.uint64, np.int64):
        raise ValueError(f"dtype is {np.dtype(dtype)}; only uint64 and int64 hold every cost")
    return dtype


def masked(costs: Costs) -> Costs:
    """Masks the two markers. Filling gives `NO_ROUTE`, since numpy's 999999 looks like a cost."""
    marker = np.uint64(NO_ROUTE) if costs.dtype == np.uint64 else np.int64(-1)
    is_missing = costs.view(np.uint64) >= np.uint64(UNKNOWN_STATION)
    return np.ma.MaskedArray(costs, is_missing, fill_value=marker, shrink=False)


def converted(answer: Answer, dtype: DTypeLike, allow_missing: bool) -> Answer:
    """The answer in arrays of its own, which with `allow_missing` are masked."""
    costs = answer.costs.astype(cost_type(dtype))
    paths = [it.astype(dtype) for it in (answer.tube_counts, answer.lengths) if it is not None]
    if allow_missing:
        costs = masked(costs)
        paths = [
            np.ma.MaskedArray(it, np.ma.getmask(costs), copy=True, fill_value=0) for it in paths
        ]
    return Answer(costs, answer.version, *paths)


def info_from(info: pb.NetworkInfo | named.NetworkInfo, **more: Any) -> NetworkInfo:
    trees = getattr(info, "tree_count", 0) or None
    return NetworkInfo(info.name, info.version, info.station_count, info.table_bytes, trees, **more)


def shot_from(shot: pb.Shot | named.Shot) -> Shot:
    power: Literal["low", "high"] = "high" if shot.power == pb.POWER_HIGH else "low"
    return Shot(shot.source, shot.destination, power, shot.tubes, shot.cost)
