from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike

from . import _matrix, _packed, _query
from ._connection import Connection, PemFile
from ._numbers import pair_lists, word, words
from ._results import Answer, Costs, NetworkInfo, Route, Shot, info_from, shot_from
from .v1 import multihop_pb2 as pb

Response = TypeVar("Response", bound=Message)

PIECE_STATIONS = 100_000


class Client:
    """A connection to a server, which threads may share.

    Calls raise `MultihopError` if the server refuses them or cannot be reached, and `ValueError`
    or `TypeError` for a value that is not a whole number from 0 to 2**32 - 1.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca_certificate: PemFile | None = None,
        identity: tuple[PemFile, PemFile] | None = None,
        timeout: float | None = None,
    ) -> None:
        """
        Args:
            address: `HOST:PORT`, or `https://HOST:PORT` for TLS with the default authorities.
            token: A bearer token.
            ca_certificate: Use TLS, and trust the authority in this PEM file.
            identity: Use TLS, and present these PEM files: (certificate, key).
            timeout: The most seconds for each call.
        """
        self._connection = Connection(address, token, ca_certificate, identity, timeout)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels any open call."""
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
        """Publishes a network, replacing any of that name. A large one goes in pieces."""
        step_cost = word("high_power_step_cost", high_power_step_cost)
        low, base = (
            words("low_power_costs", low_power_costs),
            words("high_power_base_costs", high_power_base_costs),
        )
        u, v = words("tube_u", tube_u), words("tube_v", tube_v)

        def piece(start: int) -> pb.Network:
            part = slice(start, start + PIECE_STATIONS)
            return pb.Network(
                high_power_step_cost=step_cost,
                low_power_costs=low[part].tolist(),
                high_power_base_costs=base[part].tolist(),
                tube_u=u[part].tolist(),
                tube_v=v[part].tolist(),
            )

        longest = max(map(len, (low, base, u, v)))
        if longest <= PIECE_STATIONS:
            request = pb.LoadNetworkRequest(name=name, network=piece(0))
            return info_from(self._call("LoadNetwork", request, pb.LoadNetworkResponse).info)

        header = pb.UploadNetworkRequest(name=name, station_count=len(low))

        def pieces() -> Iterator[bytes]:
            yield header.SerializeToString()
            for start in range(0, longest, PIECE_STATIONS):
                yield pb.UploadNetworkRequest(network=piece(start)).SerializeToString()

        [response] = self._connection.stream("UploadNetwork", pieces())
        return info_from(pb.UploadNetworkResponse.FromString(response).info)

    def query(self, sources: ArrayLike, destinations: ArrayLike, name: str = "default") -> Costs:
        """The least cost of each pair, for any number of pairs, as a uint64 array.

        Raises:
            QueryError: For the first pair that is refused.
            VersionChangedError: If the network changes before the last pair is answered.
        """
        return _query.whole_lists(self._connection, name, *pair_lists(sources, destinations))

    def iter_costs(
        self,
        pairs: Iterable[Iterable[object]],
        name: str = "default",
        *,
        follow_updates: bool = False,
    ) -> Generator[int, None, None]:
        """The cost of each (source, destination), lazily. The input may be endless or slow.

        `pairs` is read on another thread, at most about 30,000 ahead. Errors are those of `query`,
        and come after every cost before them. With `follow_updates`, a new version of the
        network takes over instead of raising.
        """
        return _query.lazily(self._connection, name, pairs, follow_updates)

    def query_batch(
        self, sources: ArrayLike, destinations: ArrayLike, name: str = "default"
    ) -> Answer:
        """Up to 500,000 pairs in one exchange, with the version that answered."""
        request = _packed.encode(
            pb.QueryBatchRequest(name=name), *pair_lists(sources, destinations)
        )
        data = self._connection.unary("QueryBatch", request)
        response, costs = _packed.decode(pb.QueryBatchResponse, data)
        return Answer(costs.astype(np.uint64), response.version)

    def matrix(self, sources: ArrayLike, destinations: ArrayLike, name: str = "default") -> Costs:
        """A uint64 array with a row for each source and a column for each destination."""
        lists = words("sources", sources), words("destinations", destinations)
        return _matrix.matrix(self._connection, name, *lists)

    def route(self, source: int, destination: int, name: str = "default") -> Route:
        """The shots that achieve the least cost."""
        request = pb.RouteRequest(
            name=name, source=word("source", source), destination=word("destination", destination)
        )
        response, shots = pb.RouteResponse(), list[Shot]()
        for data in self._connection.stream("Route", [request.SerializeToString()]):
            response.ParseFromString(data)
            shots += map(shot_from, response.shots)
        return Route(response.total_cost, response.version, shots)

    def update_costs(
        self,
        *,
        high_power_step_cost: int | None = None,
        low_power_costs: Mapping[int, int] | None = None,
        high_power_base_costs: Mapping[int, int] | None = None,
        expected_version: int | None = None,
        name: str = "default",
    ) -> NetworkInfo:
        """Changes some prices, all or none. Each mapping goes from station to new cost.

        With `expected_version`, fails with `ABORTED` unless the network is at that version.
        """
        low = _prices("low_power_costs", low_power_costs)
        base = _prices("high_power_base_costs", high_power_base_costs)
        request = pb.UpdateCostsRequest(name=name, expected_version=expected_version)
        if high_power_step_cost is not None:
            request.high_power_step_cost = _price("high_power_step_cost", high_power_step_cost)
        for station in low | base:
            request.stations.add(
                station=station,
                low_power_cost=low.get(station),
                high_power_base_cost=base.get(station),
            )
        return info_from(self._call("UpdateCosts", request, pb.UpdateCostsResponse).info)

    def get_network(self, name: str = "default") -> NetworkInfo:
        """Describes one network."""
        request = pb.GetNetworkRequest(name=name)
        return info_from(self._call("GetNetwork", request, pb.GetNetworkResponse).info)

    def list_networks(self) -> list[NetworkInfo]:
        """Describes every network, sorted by name."""
        response = self._call("ListNetworks", pb.ListNetworksRequest(), pb.ListNetworksResponse)
        return [info_from(info) for info in response.networks]

    def delete_network(self, name: str) -> None:
        """Removes a network."""
        self._call("DeleteNetwork", pb.DeleteNetworkRequest(name=name), pb.DeleteNetworkResponse)

    def _call(self, method: str, request: Message, kind: type[Response]) -> Response:
        return kind.FromString(self._connection.unary(method, request.SerializeToString()))


def _price(place: str, value: object) -> int:
    # On the wire 0 means unchanged, which is not what a caller who passes it means.
    if price := word(place, value):
        return price
    raise ValueError(f"{place} is 0; a cost is at least 1, so leave out what is unchanged")


def _prices(name: str, prices: Mapping[int, int] | None) -> dict[int, int]:
    return {
        word(f"a station in {name}", station): _price(f"{name}[{station}]", price)
        for station, price in (() if prices is None else prices.items())
    }
