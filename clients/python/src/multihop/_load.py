"""Sends a whole network to the server, or fetches one."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from numpy.typing import ArrayLike

from ._call import Call
from ._errors import MultihopError, server_too_old, translated
from ._numbers import uint32, uint32_array
from ._results import NetworkInfo, NetworkTable, info_from
from ._table import (
    DIRECTION_COLUMNS,
    OPEN_DIRECTIONS,
    STATION_COLUMNS,
    StationsWithoutTubes,
    StationTable,
    Table,
    TubeTable,
    with_row_locations,
)
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# How much goes into one message of an upload.
PIECE_STATIONS = 100_000
PIECE_ROWS = 10_000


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
    pieces, counts = list[bytes](), {"stations": 0, "tubes": 0}
    for field, table in tables.items():
        messages = table.messages()
        while rows := list(islice(messages, PIECE_ROWS)):
            piece = named.UploadNetworkRequest()
            getattr(piece, field).extend(rows)
            pieces.append(piece.SerializeToString())
            counts[field] += len(rows)

    # A server too old for tubes sees only rows without parents. It refuses two or more of those as
    # separate trees, but would publish one.
    if counts["tubes"] and counts["stations"] == 1:
        raise ValueError("there are tubes but only one station; give each station a row")

    if any(table.has_directions for table in tables.values()):
        call.check_server_knows("directions")
    elif expected_version:
        call.check_server_knows("expected_version on a load")

    def if_tubes_were_ignored(error: MultihopError) -> MultihopError:
        were_ignored = counts["tubes"] and "this is a second root" in error.message
        return server_too_old("tubes") if were_ignored else error

    header = named.UploadNetworkRequest(
        name=call.name, station_count=counts["stations"], expected_version=expected_version
    )
    with translated(partial(with_row_locations, tables)), translated(if_tubes_were_ignored):
        requests = [header.SerializeToString(), *pieces]
        [response] = call.stream("UploadNetwork", requests, by_name=True)
    return info_from(named.UploadNetworkResponse.FromString(response).info)


def download(call: Call) -> NetworkTable:
    """The table has the columns of directions only if the network needs them."""
    table = NetworkTable({column: [] for column in [*STATION_COLUMNS, *DIRECTION_COLUMNS]})
    request = named.DownloadNetworkRequest(name=call.name, with_directions=True)
    for data in call.stream("DownloadNetwork", [request.SerializeToString()], by_name=True):
        response = named.DownloadNetworkResponse.FromString(data)
        table.version, rows = response.version, list(response.stations)
        for column, values in table.items():
            values += [getattr(row, column) or None for row in rows]
    if any(any(table[column]) for column in DIRECTION_COLUMNS):
        table["open_directions"] = [
            parent and OPEN_DIRECTIONS[number or named.OPEN_DIRECTIONS_BOTH]
            for parent, number in zip(table["parent"], table["open_directions"], strict=True)
        ]
    else:
        for column in DIRECTION_COLUMNS:
            del table[column]
    return table
