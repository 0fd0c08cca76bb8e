from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# uint64, or int64 on request.
Costs = NDArray[Any]


@dataclass(frozen=True)
class NetworkInfo:
    """A published network. `version` is a hash of its content."""

    name: str
    version: int
    station_count: int
    table_bytes: int


@dataclass(frozen=True, eq=False)
class Answer:
    """Costs, and the version of the network that gave them."""

    costs: Costs
    version: int


@dataclass(frozen=True, slots=True)
class Shot:
    """One firing. `tubes` is the dial setting. StationList are numbers or names."""

    source: Any
    destination: Any
    power: Literal["low", "high"]
    tubes: int
    cost: int


@dataclass(frozen=True)
class Route:
    """The shots that achieve the least cost, in order."""

    total_cost: int
    version: int
    shots: list[Shot]


@dataclass(frozen=True, slots=True)
class Match:
    """One of a source's cheapest destinations. `source_index` is its place in `sources`."""

    source: int | str
    destination: int | str
    cost: int
    source_index: int


class NetworkTable(dict[str, list[Any]]):
    """A list for each column of a network table, and the `version` that they come from."""

    version = 0


def cost_type(dtype: DTypeLike) -> DTypeLike:
    if np.dtype(dtype) not in (np.uint64, np.int64):
        raise ValueError(f"dtype is {np.dtype(dtype)}; only uint64 and int64 hold every cost")
    return dtype


def info_from(info: pb.NetworkInfo | named.NetworkInfo) -> NetworkInfo:
    return NetworkInfo(info.name, info.version, info.station_count, info.table_bytes)


def shot_from(shot: pb.Shot | named.Shot) -> Shot:
    power: Literal["low", "high"] = "high" if shot.power == pb.POWER_HIGH else "low"
    return Shot(shot.source, shot.destination, power, shot.tubes, shot.cost)
