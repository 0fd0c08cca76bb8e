"""`Route`."""

from dataclasses import replace
from typing import Any

from ._call import Call
from ._errors import server_too_old
from ._results import Route, Shot, shot_from
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb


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
