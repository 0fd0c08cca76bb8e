"""Sends a whole network to the server, copies one there, or fetches one."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from grpc import StatusCode
from numpy.typing import ArrayLike

from . import _rows
from ._call import Call
from ._cells import OPEN_DIRECTIONS
from ._errors import MultihopError, server_too_old, translated
from ._header import DIRECTION_COLUMNS, STATION_COLUMNS
from ._numbers import uint32, uint32_array
from ._results import NetworkInfo, NetworkTable, info_from
from ._table import StationsWithoutTubes, StationTable, Table, TubeTable, with_row_locations
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# How much goes into one message of an upload.
PIECE_STATIONS = 100_000


def from_lists(call: Call, step_cost: int, **given: ArrayLike) -> NetworkInfo:
    step_cost = uint32("high_power_step_cost", step_cost)
    lists = {field: uint32_array(field, values) for field, values in given.items()}

    def piece(start: int) -> pb.Network:
        part = {field: lists[field][start : start + PIECE_STATIONS].tolist() for field in lists}
        return pb.Network(high_power_step_cost=step_cost, **part)

    longest = max(map(len, lists.values()))
    if longest <= PIECE_STATIONS:
        request = pb.LoadNetworkRequest(name=call.name, network=piece(0))
        return info_from(call.unary_message("LoadNetwork", request, pb.LoadNetworkResponse).info)

    def pieces() -> Iterator[bytes]:
        count = len(lists["low_power_costs"])
        yield pb.UploadNetworkRequest(name=call.name, station_count=count).SerializeToString()
        for start in range(0, longest, PIECE_STATIONS):
            yield pb.UploadNetworkRequest(network=piece(start)).SerializeToString()

    [response] = call.stream("UploadNetwork", pieces(), by_name=False)
    return info_from(pb.UploadNetworkResponse.FromString(response).info)


def from_table(call: Call, stations: Any, tubes: Any, expected_version: int | None) -> NetworkInfo:
    """Reads the tables to their end before it sends, since the first message holds the count."""
    tables: dict[str, Table] = (
        {"stations": StationTable(stations)}
        if tubes is None
        else {"stations": StationsWithoutTubes(stations), "tubes": TubeTable(tubes, "tubes")}
    )
    station_count = tables["stations"].row_count
    has_tubes = "tubes" in tables and tables["tubes"].row_count > 0
    if not station_count:
        message = "the table has a header but no rows; give it a row for each station"
        raise MultihopError(StatusCode.INVALID_ARGUMENT, message, reason="INVALID_INPUT")

    # A server too old for tubes sees only rows without parents. It refuses two or more of those as
    # separate trees, but would publish one.
    if has_tubes and station_count == 1:
        raise ValueError("there are tubes but only one station; give each station a row")

    if any(table.has_directions for table in tables.values()):
        call.require("directions", "directions")
    if expected_version:
        call.require("conditional_load", "expected_version on a load")

    def if_tubes_were_ignored(error: MultihopError) -> MultihopError:
        were_ignored = has_tubes and "this is a second root" in error.message
        return server_too_old("tubes") if were_ignored else error

    header = named.UploadNetworkRequest(
        name=call.name, station_count=station_count, expected_version=expected_version
    )
    pieces = [table.encode(named.UploadNetworkRequest, field) for field, table in tables.items()]
    requests = chain([header.SerializeToString()], *pieces)
    with translated(partial(with_row_locations, tables)), translated(if_tubes_were_ignored):
        [response] = call.stream("UploadNetwork", requests, by_name=True)
    return info_from(named.UploadNetworkResponse.FromString(response).info)


def copy(call: Call, source: str, expected_version: int | None) -> NetworkInfo:
    """The call is about the name that is written, so a proxy sends it to that network's replica."""
    request = named.CopyNetworkRequest(
        source=source, name=call.name, expected_version=expected_version
    )
    return info_from(call.unary_message("CopyNetwork", request, named.CopyNetworkResponse).info)


def download(call: Call) -> NetworkTable:
    """The table has the columns of directions only if the network needs them."""
    table = NetworkTable({column: [] for column in [*STATION_COLUMNS, *DIRECTION_COLUMNS]})
    request = named.DownloadNetworkRequest(name=call.name, with_directions=True)
    for data in call.stream("DownloadNetwork", [request.SerializeToString()], by_name=True):
        response = named.DownloadNetworkResponse.FromString(data)
        table.version = response.version
        columns = _rows.decode(response, data, "stations")
        for column, values in table.items():
            values += columns[column]
    table["high_power_step_cost"] = [cost or None for cost in table["high_power_step_cost"]]
    if any(any(table[column]) for column in DIRECTION_COLUMNS):
        table["reverse_step_cost"] = [cost or None for cost in table["reverse_step_cost"]]
        table["open_directions"] = [
            parent and OPEN_DIRECTIONS[number or named.OPEN_DIRECTIONS_BOTH]
            for parent, number in zip(table["parent"], table["open_directions"], strict=True)
        ]
    else:
        for column in DIRECTION_COLUMNS:
            del table[column]
    return table
