"""A client for Multihop, which prices parcels on a tree of pneumatic tubes.

with multihop.Client("127.0.0.1:50051") as client:
    client.load_network(4, [2, 8], [2, 5], [0], [1], name="town")
    costs = client.query([0, 1], [1, 0], name="town")
"""

from ._async import AsyncClient
from ._client import Client
from ._errors import MultihopError, QueryError, VersionChangedError
from ._results import (
    NO_ROUTE,
    UNKNOWN_STATION,
    Answer,
    FoundStations,
    Match,
    NetworkInfo,
    NetworkTable,
    Route,
    RouteTable,
    Shot,
    TrafficTable,
)
from ._warnings import NoticeWarning

__all__ = [
    "NO_ROUTE",
    "UNKNOWN_STATION",
    "Answer",
    "AsyncClient",
    "Client",
    "FoundStations",
    "Match",
    "MultihopError",
    "NetworkInfo",
    "NetworkTable",
    "NoticeWarning",
    "QueryError",
    "Route",
    "RouteTable",
    "Shot",
    "TrafficTable",
    "VersionChangedError",
]
