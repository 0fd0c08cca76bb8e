"""The public methods. Each checks its arguments and hands over to the module for its RPC."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Literal, TypeVar, cast, overload
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import (
    _columns,
    _dask,
    _edit,
    _frames,
    _ids,
    _iter_costs,
    _load,
    _matrix,
    _pairs,
    _pin,
    _query,
    _route,
    _traffic,
    _update,
)
from ._call import Call
from ._connection import Connection, PemFile
from ._errors import VersionCheck
from ._numbers import integer, uint32
from ._results import (
    Answer,
    Costs,
    FoundStations,
    Match,
    NetworkInfo,
    NetworkTable,
    Route,
    RouteTable,
    TrafficTable,
    blank_answer,
    converted,
    cost_type,
    info_from,
    masked,
)
from ._stations import pair_lists, station, station_list
from ._warnings import warn
from .v1 import multihop_pb2 as pb

Frame = TypeVar("Frame")


class Client:
    """A connection to a server, which threads may share.

    It connects at its first use in each process, and shares the connection with equal clients
    there. A pickle holds its address and options, the token among them.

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
            timeout: The most seconds for each call. None and `math.inf` mean no limit.
            retry_for: For how many seconds `query` and `iter_costs` try to reconnect.
        """
        self._connection = Connection(address, token, ca_certificate, identity)
        self._timeout = timeout
        self._retry_for = retry_for
        self._dask_job = uuid4()

    def __dask_tokenize__(self) -> object:
        """Dask reuses the results of an equal job, but the prices may have changed since."""
        return uuid4()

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

    def load_table(
        self,
        table: Any,
        name: str = "default",
        *,
        tubes: Any = None,
        expected_version: int | None = None,
    ) -> NetworkInfo:
        """Publishes a network table, replacing any network of that name. It may be a forest.

        Args:
            table: A frame, a dict of columns or the path of a CSV or Parquet file. Its columns are
                `station`, `parent`, `low_power_cost`, `high_power_base_cost` and
                `high_power_step_cost`, and perhaps `reverse_step_cost` and `open_directions`.
            tubes: A second table, with the columns `source`, `destination` and
                `high_power_step_cost`. Its tubes may be in any order and direction. `table` then
                has no parents, step costs or directions.
            expected_version: Fail with `ABORTED` unless the network is at this version.
        """
        return _load.from_table(self._call(name), table, tubes, expected_version)

    def copy_network(
        self, source: str, name: str, *, expected_version: int | None = None
    ) -> NetworkInfo:
        """Publishes one version of `source`, which may be a pin, as `name`, replacing any such.

        Args:
            expected_version: Fail with `ABORTED` unless `name` is at this version.
        """
        return _load.copy(self._call(name), source, expected_version)

    def download_network(self, name: str = "default") -> NetworkTable:
        """The network table, as a dict of columns that pandas, polars and `load_table` take.

        It has `reverse_step_cost` and `open_directions` only if the network needs them.
        """
        return _load.download(self._call(name))

    @contextmanager
    def pin(self, name: str = "default") -> Iterator[str]:
        """Gives a name, `NAME@VERSION`, under which every read finds the current version.

        The server holds that version while the block runs. If it loses it, as in a restart, a read
        fails with the reason "PIN_LOST", and never gets other prices.
        """
        with closing(_pin.Hold(self._call)) as hold:
            yield self._start_hold(hold, name)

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
        answer = blank_answer(len(lists[0]), dtype, with_paths=False)
        _query.fill(answer, call, *lists, VersionCheck(follow_updates))
        return masked(answer.costs) if allow_missing else answer.costs

    def add_costs(
        self,
        table: Frame,
        source: str = "source",
        destination: str = "destination",
        column: str = "cost",
        *,
        name: str = "default",
        follow_updates: bool = False,
        allow_missing: bool = False,
        dtype: DTypeLike = np.int64,
        with_paths: bool = False,
        with_reasons: bool = False,
    ) -> Frame:
        """The same kind of table, with each row's cost in one more column of nullable integers.

        The other options are those of `query`. With `allow_missing`, a pair that has no answer gets
        a null.

        Args:
            table: A pandas or polars frame, an Arrow table or batch, or a dict of columns. An Arrow
                reader, or anything else with `__arrow_c_stream__`, gives a reader, and a LazyFrame
                gives a LazyFrame. Those are priced as they are read, all from one version.
            with_paths: Add `tubes`, how many the path has, and `length`, the sum of their step
                costs in the direction of travel.
            with_reasons: Add `reason`, which is "NO_ROUTE" or "UNKNOWN_STATION" where the cost is
                null. It implies `allow_missing`.
        """
        table = _columns.opened(table)
        found = _frames.check_columns(table, source=source, destination=destination)
        added = _frames.NewColumns(found, column, bool(with_paths), bool(with_reasons))
        version = VersionCheck(follow_updates)

        def price(rows: Any, first: int) -> Answer:
            call = self._call(name, allow_missing or with_reasons)
            call.with_paths = bool(with_paths)
            lists = pair_lists(call, rows[source], rows[destination], first)
            answer = blank_answer(len(lists[0]), dtype, with_paths)
            _query.fill(answer, call, *lists, version)
            return answer

        no_answer = blank_answer(0, dtype, with_paths)
        if _columns.is_reader(table):
            return cast(Frame, _frames.priced_reader(table, added, price, no_answer))
        if _columns.is_lazy_frame(table):
            return cast(Frame, _frames.priced_lazy_frame(table, added, price, no_answer))
        if not _dask.is_asking_for_the_schema():
            return cast(Frame, added.add(table, price(table, 0)))

        # Dask tells a lambda by its pickle, which holds this client. So the next one must differ.
        self._dask_job = uuid4()
        if "@" not in name and not follow_updates:
            warn(_dask.UNPINNED.format(name=name))
        made_up = blank_answer(len(cast(Any, table)[source]), dtype, with_paths)
        return cast(Frame, added.add(table, made_up))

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
        with_paths: bool = False,
    ) -> Answer:
        """`query` for up to 500,000 pairs in one exchange, with the version that answered.

        `with_paths` fills in `tube_counts` and `lengths`, for up to 200,000 pairs.
        """
        call = self._call(name, allow_missing)
        call.with_paths = bool(with_paths)
        answer = _query.one_batch(call, *pair_lists(call, sources, destinations))
        return converted(answer, dtype, allow_missing)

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
        inbound: bool = False,
    ) -> list[Match]:
        """Each source's `count` cheapest `destinations` that cost at most `max_cost`.

        Without `destinations`, every station is one. Without `count` there is one match a source,
        or all that are within `max_cost`. Ties go to the earlier destination. A source matches
        only stations that it has a route to, and itself at cost 0 unless `exclude_self` is set.

        `inbound` ranks by the cost from each destination to the source. A match's `source` is
        still the station asked about.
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
            inbound,
        )

    def route(
        self,
        source: int | str,
        destination: int | str,
        name: str = "default",
        *,
        with_via: bool = False,
    ) -> Route:
        """The shots that achieve the least cost. `with_via` fills in what each one flies over."""
        call = self._call(name)
        start, end = station(call, "source", source), station(call, "destination", destination)
        return _route.route(call, start, end, with_via)

    def routes(
        self,
        sources: ArrayLike,
        destinations: ArrayLike,
        name: str = "default",
        *,
        with_via: bool = False,
        allow_missing: bool = False,
    ) -> RouteTable:
        """The shots of any number of pairs, as a dict of columns that pandas and polars take.

        Its column `pair` is a pair's position, from 0. A pair from a station to itself has no row.

        Args:
            with_via: Add `via`, a list of the stations that each shot flies over.
            allow_missing: Skip a pair that has no answer, and list it in the result.
        """
        call = self._call(name, allow_missing)
        return _route.routes(call, *pair_lists(call, sources, destinations), with_via)

    def traffic(
        self,
        table: Any,
        source: str = "source",
        destination: str = "destination",
        count: str | None = None,
        *,
        name: str = "default",
        allow_missing: bool = False,
    ) -> TrafficTable:
        """Sends every parcel by its cheapest route, and gives each station's shots and revenue.

        The result is a dict of columns: `station`, `parent`, `low_power_shots`, `high_power_shots`
        and `station_revenue`, and for the tube to the parent `to_parent`, `from_parent` and
        `tube_revenue`. The two revenues add up to the sum of the parcels' costs.

        Args:
            table: Anything that `add_costs` takes.
            count: The column that says how many parcels a row stands for. Without it, one.
            allow_missing: Skip the parcels that have no answer, and count them in the result.
        """
        return _traffic.traffic(self._call(name, allow_missing), table, source, destination, count)

    def find_stations(
        self, stations: ArrayLike, name: str = "default", *, allow_missing: bool = False
    ) -> FoundStations:
        """Each station's tree and id. With `allow_missing`, an unknown station is masked."""
        call = self._call(name, allow_missing)
        found = _ids.find(call, station_list(call, "stations", stations))
        return _ids.masked(found) if allow_missing else found

    def update_costs(
        self,
        *,
        high_power_step_cost: int | None = None,
        low_power_costs: Mapping[Any, int] | None = None,
        high_power_base_costs: Mapping[Any, int] | None = None,
        tube_costs: Mapping[Any, int | tuple[int, int]] | None = None,
        close: Iterable[Any] = (),
        open: Iterable[Any] = (),
        one_way: Iterable[Any] = (),
        expected_version: int | None = None,
        allow_missing: bool = False,
        strict: bool = False,
        name: str = "default",
    ) -> NetworkInfo:
        """Changes some prices and directions, all or none.

        What may not have been meant gives a `NoticeWarning`, once the change has been made.

        Args:
            high_power_step_cost: A step cost for every tube of the network.
            low_power_costs, high_power_base_costs: Each goes from a station to its new price.
            tube_costs: Goes from a tube's two stations to one step cost for both ways, or to
                (there, back).
            close, open: Tubes to close or open both ways, each as its two stations.
            one_way: Tubes to open only from their first station to their second.
            expected_version: Fail with `ABORTED` unless the network is at this version.
            allow_missing: Skip stations and tubes that are not there. See `skipped_count`.
            strict: Take only exact names, and do not replace a tube's two step costs with one.
        """
        prices = high_power_step_cost, low_power_costs, high_power_base_costs, tube_costs
        tubes = {"close": close, "open": open, "one_way": one_way}
        return _update.from_prices(
            self._call(name, allow_missing), expected_version, bool(strict), *prices, tubes
        )

    def update_table(
        self,
        table: Any,
        name: str = "default",
        *,
        expected_version: int | None = None,
        allow_missing: bool = False,
        strict: bool = False,
    ) -> NetworkInfo:
        """`update_costs` from any rows and columns of a table.

        Blank or 0 is unchanged, but a step cost beside a blank reverse one sets both ways.
        """
        call = self._call(name, allow_missing)
        return _update.from_table(call, expected_version, bool(strict), table)

    def edit_network(
        self,
        *,
        remove_tubes: Iterable[Any] = (),
        remove_stations: ArrayLike = (),
        add_stations: Any = None,
        add_tubes: Any = None,
        rename_stations: Mapping[Any, Any] | None = None,
        expected_version: int | None = None,
        strict: bool = False,
        name: str = "default",
    ) -> NetworkInfo:
        """Changes the layout in this order, all or none. The rest keeps its latest prices.

        Args:
            remove_tubes: Each tube as its two stations.
            remove_stations: Stations, which take their tubes with them.
            add_stations: Rows as `load_table` takes them. A `parent` may be old or new.
            add_tubes: A table like the `tubes` of `load_table`.
            rename_stations: Goes from old names to new ones, all at once, so two may swap.
            expected_version: Fail with `ABORTED` unless the network is at this version.
            strict: Take only exact names, and refuse a new one that found another station until
                now. Without it those give a `NoticeWarning`.
        """
        lists = remove_tubes, remove_stations, add_stations, add_tubes, rename_stations
        return _edit.edit(self._call(name), expected_version, bool(strict), *lists)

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

    def _start_hold(self, hold: _pin.Hold, name: str) -> str:
        return hold.start(self._call(name))

    def _call(self, name: str, allow_missing: bool = False) -> Call:
        return Call(self._connection, name, self._timeout, self._retry_for, bool(allow_missing))
