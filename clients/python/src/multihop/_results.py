from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .v1 import multihop_pb2 as pb

Costs = NDArray[np.uint64]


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
    """One firing. `tubes` is the dial setting."""

    source: int
    destination: int
    power: Literal["low", "high"]
    tubes: int
    cost: int


@dataclass(frozen=True)
class Route:
    """The shots that achieve the least cost, in order."""

    total_cost: int
    version: int
    shots: list[Shot]


def info_from(info: pb.NetworkInfo) -> NetworkInfo:
    return NetworkInfo(info.name, info.version, info.station_count, info.table_bytes)


def shot_from(shot: pb.Shot) -> Shot:
    power: Literal["low", "high"] = "high" if shot.power == pb.POWER_HIGH else "low"
    return Shot(shot.source, shot.destination, power, shot.tubes, shot.cost)
