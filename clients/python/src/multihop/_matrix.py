"""`Matrix` and `Nearest`. Lists too long for one request are cut into tiles."""

from contextlib import closing
from functools import partial
from itertools import product

from . import _wire
from ._call import Call
from ._errors import (
    MultihopError,
    VersionCheck,
    renumber,
    restated,
    reword,
    server_too_old,
    translated,
)
from ._query import one_batch
from ._results import Costs, Match
from ._stations import StationList
from .named.v1 import multihop_pb2 as named

# A request has room for two lists of this length, even of the longest names.
TILE_STATIONS = 100_000


def fill(costs: Costs, call: Call, sources: StationList, destinations: StationList) -> None:
    if not costs.size:
        return _only_check(call, sources or destinations)
    header = named.MatrixRequest(name=call.name, allow_missing=call.allow_missing)
    version = VersionCheck()

    def fill_tile(rows: StationList, columns: StationList, by_name: bool) -> None:
        tile = costs[rows.first :, columns.first : columns.first + len(columns)]
        request = _wire.encode(header, by_name, sources=rows, destinations=columns)
        with closing(call.stream("Matrix", [request], by_name)) as responses:
            for data in responses:
                block, cells = _wire.decode(named.MatrixResponse, data)
                version.check(block.version)
                cells = cells.reshape(-1, len(columns))
                tile[block.first_row : block.first_row + len(cells)] = cells

    for rows, columns in product(sources.parts(TILE_STATIONS), destinations.parts(TILE_STATIONS)):
        with translated(partial(renumber, sources=rows.first, destinations=columns.first)):
            are_numbers = rows.are_numbers and columns.are_numbers
            call.by_number_or_name(are_numbers, partial(fill_tile, rows, columns))


def nearest(
    call: Call,
    sources: StationList,
    destinations: StationList | None,
    count: int,
    max_cost: int | None,
    exclude_self: bool,
    inbound: bool,
) -> list[Match]:
    # To the server an empty list of destinations means every station, so do not send one.
    if not sources or (destinations is not None and not destinations):
        _only_check(call, destinations or sources)
        return []
    # To the server a `max_cost` of 0 means any. So ask for 1, and drop the matches that cost 1.
    highest = 2**64 - 1 if max_cost is None else min(max_cost, 2**64 - 1)
    header = named.NearestRequest(
        name=call.name, count=count, exclude_self=exclude_self, inbound=inbound
    )
    header.max_cost = 0 if max_cost is None else max(highest, 1)
    destinations = destinations or StationList("destinations", sources.values[:0])
    are_numbers = sources.are_numbers and (destinations.are_numbers or not destinations)
    kind = int if are_numbers and not call.goes_by_name() else str

    matches, version = list[Match](), VersionCheck()
    for part in sources.parts(TILE_STATIONS):
        request = _wire.encode(header, by_name=True, sources=part, destinations=destinations)
        responses = call.stream("Nearest", [request], by_name=True)
        with translated(partial(renumber, sources=part.first)), closing(responses):
            for response in map(named.NearestResponse.FromString, responses):
                if inbound and not response.inbound:
                    raise server_too_old("inbound")
                version.check(response.version)
                matches += (
                    Match(kind(m.source), kind(m.destination), m.cost, part.first + m.source_index)
                    for m in response.matches
                    if m.cost <= highest
                )
    if exclude_self and any(match.source == match.destination for match in matches):
        raise server_too_old("exclude_self")
    return matches


def _only_check(call: Call, stations: StationList) -> None:
    """For an empty result: reports a wrong network or station, by pairing each with itself."""

    def in_its_own_list(error: MultihopError) -> MultihopError:
        message = reword(error, lambda _, index: f"{stations.field}[{index}]")
        return restated(error, message, error.field and stations.field, error.position)

    for part in stations.parts(TILE_STATIONS):
        from_the_start = partial(renumber, sources=part.first, destinations=part.first)
        with translated(in_its_own_list), translated(from_the_start):
            one_batch(call, part, part)
