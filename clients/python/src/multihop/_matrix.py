"""`Matrix` and `Nearest`, in tiles where a list is past one request."""

import re
from contextlib import closing
from functools import partial
from itertools import product

from . import _wire
from ._call import Call
from ._errors import VersionCheck, relocate, reworded
from ._query import one_batch
from ._results import Costs, Match
from ._stations import StationList
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# Two such lists of the longest names fit a request.
TILE_STATIONS = 100_000


def fill(costs: Costs, call: Call, sources: StationList, destinations: StationList) -> None:
    if not costs.size:
        return _only_check(call, sources or destinations)
    version = VersionCheck()

    def fill_tile(rows: StationList, columns: StationList, by_name: bool) -> None:
        tile = costs[rows.first :, columns.first : columns.first + len(columns)]
        request = _wire.encode(pb.MatrixRequest(name=call.name), rows, columns, by_name)
        with closing(call.stream("Matrix", [request], by_name)) as responses:
            for data in responses:
                block, cells = _wire.decode(pb.MatrixResponse, data)
                version.check(block.version)
                cells = cells.reshape(-1, len(columns))
                tile[block.first_row : block.first_row + len(cells)] = cells

    for rows, columns in product(sources.parts(TILE_STATIONS), destinations.parts(TILE_STATIONS)):
        with reworded(partial(_relocated, rows.first, columns.first)):
            call.by_number_or_name(
                rows.are_numbers and columns.are_numbers, partial(fill_tile, rows, columns)
            )


def nearest(
    call: Call,
    sources: StationList,
    destinations: StationList | None,
    count: int,
    max_cost: int | None,
) -> list[Match]:
    # On the wire, no destinations means all and a `max_cost` of 0 means any.
    if not sources or (destinations is not None and not destinations):
        _only_check(call, destinations or sources)
        return []
    highest = 2**64 - 1 if max_cost is None else min(max_cost, 2**64 - 1)
    header = named.NearestRequest(name=call.name, count=count)
    header.max_cost = 0 if max_cost is None else max(highest, 1)
    destinations = destinations or StationList("destinations", sources.values[:0])
    are_numbers = sources.are_numbers and (destinations.are_numbers or not destinations)
    kind = int if are_numbers and not call.is_named() else str

    matches, version = list[Match](), VersionCheck()
    for part in sources.parts(TILE_STATIONS):
        request = _wire.encode(header, part, destinations, by_name=True)
        responses = call.stream("Nearest", [request], by_name=True)
        with reworded(partial(_relocated, part.first, 0)), closing(responses):
            for response in map(named.NearestResponse.FromString, responses):
                version.check(response.version)
                matches += (
                    Match(kind(m.source), kind(m.destination), m.cost, part.first + m.source_index)
                    for m in response.matches
                    if m.cost <= highest
                )
    return matches


def _only_check(call: Call, stations: StationList) -> None:
    """There is nothing to ask, but a wrong network or station is still reported."""
    for part in stations.parts(TILE_STATIONS):
        in_its_list = partial(re.sub, "^sources", stations.place)
        with reworded(in_its_list), reworded(partial(_relocated, part.first, 0)):
            one_batch(call, part, part)


def _relocated(first_source: int, first_destination: int, message: str) -> str:
    return relocate(message, first_source, first_destination)[0]
