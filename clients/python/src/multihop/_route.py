"""`Route` and `Routes`."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from . import _wire
from ._call import Call
from ._errors import VersionCheck, renumber, server_too_old, translated
from ._results import Route, RouteTable, Shot, shot_from
from ._stations import StationList
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

# A request has room for this many pairs of the longest names.
PIECE_PAIRS = 100_000

_POWERS = {named.POWER_LOW: "low", named.POWER_HIGH: "high"}


def route(call: Call, source: int | str, destination: int | str, with_via: bool) -> Route:
    def attempt(by_name: bool) -> Route:
        contract: Any = named if by_name else pb
        kind = str if by_name else int
        ends = {"source": kind(source), "destination": kind(destination)}
        request = contract.RouteRequest(name=call.name, **ends)
        if with_via:
            request.with_via = True
        response, shots, via = contract.RouteResponse(), list[Shot](), list[str]()
        for data in call.stream("Route", [request.SerializeToString()], by_name):
            response.ParseFromString(data)
            shots += map(shot_from, response.shots)
            if with_via:
                via += response.more_via
                via += (name for shot in response.shots for name in shot.via)
        if with_via:
            shots = _with_via(shots, via, int if are_numbers and not call.goes_by_name() else str)
        return Route(response.total_cost, response.version, shots)

    are_numbers = isinstance(source, int) and isinstance(destination, int)
    return call.by_number_or_name(are_numbers and not with_via, attempt)


def _with_via(shots: list[Shot], via: list[str], kind: type[int | str]) -> list[Shot]:
    """Deals out `via`, the stations flown over on the whole route, as numbers or names."""
    if len(via) != sum(shot.tubes - 1 for shot in shots):
        raise server_too_old("with_via")
    stations = map(kind, via)
    return [
        replace(
            shot,
            source=kind(shot.source),
            destination=kind(shot.destination),
            via=tuple(next(stations) for _ in range(shot.tubes - 1)),
        )
        for shot in shots
    ]


def routes(
    call: Call, sources: StationList, destinations: StationList, with_via: bool
) -> RouteTable:
    header = named.RoutesRequest(
        name=call.name, with_via=with_via, allow_missing=call.allow_missing
    )
    table = RouteTable(pair=[], source=[], destination=[], power=[], tubes=[], cost=[])
    no_route_pairs = list[int]()
    unknown_station_pairs = list[int]()
    via = list[Any]()
    version = VersionCheck()
    for starts, ends in zip(
        sources.parts(PIECE_PAIRS), destinations.parts(PIECE_PAIRS), strict=True
    ):
        request = _wire.encode(header, by_name=True, sources=starts, destinations=ends)
        responses = call.stream("Routes", [request], by_name=True)
        first = starts.first
        with translated(partial(renumber, sources=first, destinations=first)), closing(responses):
            for response in map(named.RoutesResponse.FromString, responses):
                version.check(response.version)
                table.version = response.version
                # A slice of a list of protobuf's is much faster than a loop over it.
                table["pair"] += _counted_from(first, response.pairs[:])
                table["source"] += response.sources[:]
                table["destination"] += response.destinations[:]
                table["power"] += map(_POWERS.__getitem__, response.powers[:])
                table["tubes"] += response.tubes[:]
                table["cost"] += response.costs[:]
                via += response.via[:]
                no_route_pairs += _counted_from(first, response.no_route_pairs[:])
                unknown_station_pairs += _counted_from(first, response.unknown_station_pairs[:])
    table.no_route_pairs = no_route_pairs
    table.unknown_station_pairs = unknown_station_pairs

    if sources.are_integers and destinations.are_integers and not call.is_named():
        table["source"] = list(map(int, table["source"]))
        table["destination"] = list(map(int, table["destination"]))
        via = list(map(int, via))
    if with_via:
        stations = iter(via)
        table["via"] = [list(islice(stations, tubes - 1)) for tubes in table["tubes"]]
    return table


def _counted_from(first: int, positions: list[int]) -> list[int]:
    return [first + position for position in positions] if first else positions
