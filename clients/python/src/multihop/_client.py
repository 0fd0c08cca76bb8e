"""The public methods. Each checks its arguments and hands over to the module for its RPC."""

from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _iter_costs, _load, _matrix, _pairs, _query, _update
from ._call import Call
from ._connection import Connection, PemFile
from ._numbers import integer, uint32
from ._results import (
    Answer,
    Costs,
    Match,
    NetworkInfo,
    NetworkTable,
    Route,
    Shot,
    cost_type,
    info_from,
    masked,
    shot_from,
)
from ._stations import pair_lists, station, station_list
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb


class Client:
    """A connection to a server, which threads may share.

    A station is a name or a whole number. On a named network the number 7 means the name "7".
    Wherever a list of stations is taken, a single station will do too.

    Calls raise `MultihopError` if the server refuses them or cannot be reached, and `ValueError`
    or `TypeError` for a value that cannot be sent.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca_certificate: PemFile | None = None,
        identity: tuple[PemFile, PemFile] | None = None,
        timeout: float | None = None,
        retry_for: float = 30,
    ) -> None:
        """
        Args:
            address: `HOST:PORT`, `http://HOST:PORT`, or `https://HOST:PORT` for TLS.
            token: A bearer token.
            ca_certificate: Use TLS, and trust the authority in this PEM file.
            identity: Use TLS, and present these PEM files: (certificate, key).
            timeout: The most seconds for each call.
            retry_for: For how many seconds `query` and `iter_costs` try to reconnect.
        """
        self._connection = Connection(address, token, ca_certificate, identity)
        self._timeout = timeout
        self._retry_for = retry_for

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels any open call. Those and later calls raise `MultihopError` with `CANCELLED`."""
        self._connection.close()

    def load_network(
        self,
        high_power_step_cost: int,
        low_power_costs: ArrayLike,
        high_power_base_costs: ArrayLike,
        tube_u: ArrayLike,
        tube_v: ArrayLike,
        name: str = "default",
    ) -> NetworkInfo:
        """Publishes a numbered network, replacing any of that name. A large one goes in pieces."""
        return _load.from_lists(
            self._call(name),
            high_power_step_cost,
            low_power_costs=low_power_costs,
            high_power_base_costs=high_power_base_costs,
            tube_u=tube_u,
            tube_v=tube_v,
        )

    def load_table(self, table: Any, name: str = "default", *, tubes: Any = None) -> NetworkInfo:
        """Publishes a network table, replacing any network of that name. It may be a forest.

        Args:
            table: A frame, a dict of columns or the path of a CSV file. Its columns are `station`,
                `parent`, `low_power_cost`, `high_power_base_cost` and `high_power_step_cost`.
            tubes: A second table, with the columns `source`, `destination` and
                `high_power_step_cost`. Its tubes may be in any order and direction. `table` then
                has no parents and no step costs.
        """
        return _load.from_table(self._call(name), table, tubes)

    def download_network(self, name: str = "default") -> NetworkTable:
        """The network table, as a dict of columns that pandas, polars and `load_table` take."""
        return _load.download(self._call(name))

    def query(
        self,
        sources: ArrayLike,
        destinations: ArrayLike,
        name: str = "default",
        *,
        follow_updates: bool = False,
        allow_missing: bool = False,
        dtype: DTypeLike = np.uint64,
    ) -> Costs:
        """The least cost of each pair, for any number of pairs.

        A single station on one side is paired with every station on the other.

        Args:
            follow_updates: Let a new version of the network take over partway through.
            allow_missing: Give a masked array, in which a pair is masked if it has no route or a
                station that is unknown or null. Its `data` there is `NO_ROUTE` or
                `UNKNOWN_STATION`, which as int64 are -1 and -2.
            dtype: uint64 or int64. A negative difference of uint64 costs wraps, so ask for int64
                to subtract.

        Raises:
            QueryError: For the first pair that is refused.
            VersionChangedError: If the network changes before the last pair is answered.
        """
        call = self._call(name, allow_missing)
        lists = pair_lists(call, sources, destinations)
        costs = np.empty(len(lists[0]), cost_type(dtype))
        _query.fill(costs, call, *lists, follow_updates)
        return masked(costs) if allow_missing else costs

    @overload
    def iter_costs(
        self,
        pairs: Iterable[Any],
        name: str = ...,
        *,
        follow_updates: bool = ...,
        allow_missing: Literal[False] = ...,
        batch_size: int | None = ...,
    ) -> Generator[int, None, None]: ...

    @overload
    def iter_costs(
        self,
        pairs: Iterable[Any],
        name: str = ...,
        *,
        follow_updates: bool = ...,
        allow_missing: bool,
        batch_size: int | None = ...,
    ) -> Generator[int | None, None, None]: ...

    def iter_costs(
        self,
        pairs: Iterable[Any],
        name: str = "default",
        *,
        follow_updates: bool = False,
        allow_missing: bool = False,
        batch_size: int | None = None,
    ) -> Generator[int | None, None, None]:
        """The cost of each (source, destination), lazily. The input may be endless or slow.

        `pairs` is read on another thread, at most about 30,000 ahead. It stays on this one if it is
        a cursor or uses a sqlite connection of this thread, or if `batch_size` says how many
        pairs to read at a time. Errors are those of `query`, and come after every cost before them.
        With `allow_missing`, a pair that has no answer gives None.
        """
        if batch_size is not None:
            batch_size = min(uint32("batch_size", batch_size, 1), _matrix.TILE_STATIONS)
        call, groups = self._call(name, allow_missing), _pairs.groups(pairs, batch_size)
        with closing(_iter_costs.costs(call, groups, follow_updates)) as answers:
            for costs in answers:
                yield from costs

    def query_batch(
        self,
        sources: ArrayLike,
        destinations: ArrayLike,
        name: str = "default",
        *,
        allow_missing: bool = False,
        dtype: DTypeLike = np.uint64,
    ) -> Answer:
        """`query` for up to 500,000 pairs in one exchange, with the version that answered."""
        call = self._call(name, allow_missing)
        answer = _query.one_batch(call, *pair_lists(call, sources, destinations))
        costs = answer.costs.astype(cost_type(dtype))
        return Answer(masked(costs) if allow_missing else costs, answer.version)

    def matrix(
        self,
        sources: ArrayLike,
        destinations: ArrayLike,
        name: str = "default",
        *,
        allow_missing: bool = False,
        dtype: DTypeLike = np.uint64,
    ) -> Costs:
        """An array with a row for each source and a column for each destination.

        `allow_missing` and `dtype` are as in `query`.
        """
        call = self._call(name, allow_missing)
        rows = station_list(call, "sources", sources)
        columns = station_list(call, "destinations", destinations)
        costs = np.empty((len(rows), len(columns)), cost_type(dtype))
        _matrix.fill(costs, call, rows, columns)
        return masked(costs) if allow_missing else costs

    def nearest(
        self,
        sources: ArrayLike,
        destinations: ArrayLike | None = None,
        name: str = "default",
        *,
        count: int | None = None,
        max_cost: int | None = None,
        exclude_self: bool = False,
    ) -> list[Match]:
        """Each source's `count` cheapest `destinations` that cost at most `max_cost`.

        Without `destinations`, every station is one. Without `count` there is one match a source,
        or all that are within `max_cost`. Ties go to the earlier destination. A source matches
        only stations of its own tree, and itself at cost 0 unless `exclude_self` is set.
        """
        if max_cost is not None and (max_cost := integer("max_cost", max_cost)) < 0:
            raise ValueError(f"max_cost is {max_cost}; a cost is at least 0")
        call = self._call(name)
        return _matrix.nearest(
            call,
            station_list(call, "sources", sources),
            None if destinations is None else station_list(call, "destinations", destinations),
            0 if count is None else uint32("count", count, 1),
            max_cost,
            exclude_self,
        )

    def route(self, source: int | str, destination: int | str, name: str = "default") -> Route:
        """The shots that achieve the least cost."""
        call = self._call(name)
        start, end = station(call, "source", source), station(call, "destination", destination)

        def attempt(by_name: bool) -> Route:
            contract: Any = named if by_name else pb
            kind = str if by_name else int
            request = contract.RouteRequest(name=name, source=kind(start), destination=kind(end))
            response, shots = contract.RouteResponse(), list[Shot]()
            for data in call.stream("Route", [request.SerializeToString()], by_name):
                response.ParseFromString(data)
                shots += map(shot_from, response.shots)
            return Route(response.total_cost, response.version, shots)

        return call.by_number_or_name(isinstance(start, int) and isinstance(end, int), attempt)

    def update_costs(
        self,
        *,
        high_power_step_cost: int | None = None,
        low_power_costs: Mapping[Any, int] | None = None,
        high_power_base_costs: Mapping[Any, int] | None = None,
        tube_costs: Mapping[Any, int] | None = None,
        expected_version: int | None = None,
        name: str = "default",
    ) -> NetworkInfo:
        """Changes some prices, all or none.

        Each mapping goes from a station to its new price, and `tube_costs` from a tube's two
        stations to its step cost. With `expected_version`, fails with `ABORTED` unless the network
        is at that version.
        """
        prices = high_power_step_cost, low_power_costs, high_power_base_costs, tube_costs
        return _update.from_prices(self._call(name), expected_version, *prices)

    def update_table(
        self, table: Any, name: str = "default", *, expected_version: int | None = None
    ) -> NetworkInfo:
        """`update_costs` from any rows and price columns of a table. Blank or 0 is unchanged."""
        return _update.from_table(self._call(name), expected_version, table)

    def get_network(self, name: str = "default") -> NetworkInfo:
        """Describes one network."""
        request = pb.GetNetworkRequest(name=name)
        return info_from(
            self._call(name).unary_message("GetNetwork", request, pb.GetNetworkResponse).info
        )

    def list_networks(self) -> list[NetworkInfo]:
        """Describes every network, sorted by name."""
        request = pb.ListNetworksRequest()
        response = self._call("").unary_message("ListNetworks", request, pb.ListNetworksResponse)
        return [info_from(info) for info in response.networks]

    def delete_network(self, name: str) -> None:
        """Removes a network."""
        request = pb.DeleteNetworkRequest(name=name)
        self._call(name).unary_message("DeleteNetwork", request, pb.DeleteNetworkResponse)

    def _call(self, name: str, allow_missing: bool = False) -> Call:
        return Call(self._connection, name, self._timeout, self._retry_for, bool(allow_missing))
