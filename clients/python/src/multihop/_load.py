"""Whole networks, to the server and back."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from numpy.typing import ArrayLike

from ._call import Call
from ._errors import reworded
from ._numbers import uint32, uint32_array
from ._results import NetworkInfo, NetworkTable, info_from
from ._table import COLUMNS, Table
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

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


def from_table(call: Call, source: Any) -> NetworkInfo:
    """All is read first, since the first message holds the count."""
    table, pieces, count = Table(source, needed=COLUMNS), [], 0
    stations = table.stations()
    while rows := list(islice(stations, PIECE_STATIONS // 10)):
        pieces.append(named.UploadNetworkRequest(stations=rows).SerializeToString())
        count += len(rows)
    header = named.UploadNetworkRequest(name=call.name, station_count=count).SerializeToString()
    with reworded(table.reword):
        [response] = call.stream("UploadNetwork", [header, *pieces], by_name=True)
    return info_from(named.UploadNetworkResponse.FromString(response).info)


def download(call: Call) -> NetworkTable:
    table = NetworkTable({column: [] for column in COLUMNS})
    request = named.DownloadNetworkRequest(name=call.name).SerializeToString()
    for data in call.stream("DownloadNetwork", [request], by_name=True):
        response = named.DownloadNetworkResponse.FromString(data)
        table.version, rows = response.version, list(response.stations)
        for column, values in table.items():
            values += [getattr(row, column) or None for row in rows]
    return table
