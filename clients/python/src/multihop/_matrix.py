"""`Matrix` and `Nearest`. Lists too long for one request are cut into tiles."""

import gc
from collections import defaultdict, deque
from contextlib import closing
from functools import partial
from itertools import product, repeat
from typing import Any

from . import _rows, _wire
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
MATCHES_AT_ONCE = 100_000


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
                block, lists = _wire.decode(named.MatrixResponse, data, costs="<u8")
                version.check(block.version)
                cells = lists["costs"].reshape(-1, len(columns))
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
    header = named.NearestRequest(
        name=call.name, count=count, exclude_self=exclude_self, inbound=inbound
    )
    header.max_cost = 0 if max_cost is None else min(max(max_cost, 1), 2**64 - 1)
    destinations = destinations or StationList("destinations", sources.values[:0])
    are_numbers = sources.are_numbers and (destinations.are_numbers or not destinations)
    gives_numbers = are_numbers and not call.is_named()

    matches = list[Match]()
    pending = defaultdict[str, list[Any]](list)
    version = VersionCheck()
    for part in sources.parts(TILE_STATIONS):
        request = _wire.encode(header, by_name=True, sources=part, destinations=destinations)
        responses = call.stream("Nearest", [request], by_name=True)
        with translated(partial(renumber, sources=part.first)), closing(responses):
            for data in responses:
                response = named.NearestResponse.FromString(data)
                if inbound and not response.inbound:
                    raise server_too_old("inbound")
                version.check(response.version)
                columns = _rows.decode(response, data, "matches")
                if gives_numbers:
                    columns["source"] = list(map(int, columns["source"]))
                    columns["destination"] = list(map(int, columns["destination"]))
                if part.first:
                    columns["source_index"] = [part.first + at for at in columns["source_index"]]
                for name, values in columns.items():
                    pending[name] += values
                if len(pending["cost"]) >= MATCHES_AT_ONCE:
                    matches += _matches_from(pending)
                    pending.clear()
    matches += _matches_from(pending)
    if max_cost == 0:
        matches = [match for match in matches if match.cost == 0]
    if exclude_self and any(match.source == match.destination for match in matches):
        raise server_too_old("exclude_self")
    return matches


def _matches_from(columns: dict[str, list[Any]]) -> list[Match]:
    """Fills in one field of all the matches at a time, which is much faster than `Match(...)`."""
    # So many new objects would set off full collections, which take longer than all the rest.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        matches = list(map(object.__new__, repeat(Match, len(columns["cost"]))))
    finally:
        if was_collecting:
            gc.enable()
    for name, values in columns.items():
        set_field = getattr(Match, name).__set__
        # A deque without room runs the map to its end, and keeps nothing.
        deque(map(set_field, matches, values), maxlen=0)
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
