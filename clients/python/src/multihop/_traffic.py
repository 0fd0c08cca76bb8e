"""`Traffic`."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import Any

from . import _columns, _frames, _rows, _wire
from ._call import Call
from ._numbers import uint32_array
from ._results import TrafficTable
from ._stations import pair_lists
from ._warnings import warn
from .named.v1 import multihop_pb2 as named

PIECE_PAIRS = 20_000

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LIKE_A_COUNT = re.compile("counts?|parcels|trips|qty|quantity|amount|volume|flow|demand", re.I)


def traffic(
    call: Call, table: Any, source: str, destination: str, count: str | None
) -> TrafficTable:
    table = _columns.opened(table)
    found = _frames.check_columns(table, source=source, destination=destination, count=count)
    if count is None:
        _warn_of_a_count([name for name in found if name not in (source, destination)])

    header = named.TrafficRequest(name=call.name, allow_missing=call.allow_missing)
    wanted = [name for name in (source, destination, count) if name is not None]

    def requests() -> Iterator[bytes]:
        first = 0
        for batch in _columns.batches(table, wanted):
            starts, ends = pair_lists(call, batch[source], batch[destination], first)
            counts = None if count is None else uint32_array("counts", batch[count], first)
            if counts is not None and len(counts) != len(starts):
                raise ValueError(f"{len(starts)} pairs but {len(counts)} counts; give one for each")
            # An empty batch sends an empty message, which keeps the call open.
            for at in range(0, max(len(starts), 1), PIECE_PAIRS):
                sources = starts.part(at, PIECE_PAIRS)
                destinations = ends.part(at, PIECE_PAIRS)
                request = _wire.encode(header, True, sources=sources, destinations=destinations)
                if counts is not None:
                    request += _wire.packed(header, "counts", counts[at : at + PIECE_PAIRS])
                yield request
            first += len(starts)

    # A stream's first batch may be long in coming, and the server ends a call that is silent.
    pieces = requests()
    first_piece = next(pieces, header.SerializeToString())
    result = TrafficTable({cell.name: [] for cell in named.StationTraffic.DESCRIPTOR.fields})
    with closing(call.stream("Traffic", chain([first_piece], pieces), by_name=True)) as responses:
        for data in responses:
            response = named.TrafficResponse.FromString(data)
            for name, values in _rows.decode(response, data, "stations").items():
                result[name] += values
            result.version = response.version
            result.parcel_count = response.parcel_count
            result.no_route_count = response.no_route_count
            result.unknown_station_count = response.unknown_station_count
    return result


def _warn_of_a_count(unread: list[Any]) -> None:
    for name in unread:
        words = _WORD.findall(str(name))
        if words in (["n"], ["N"]) or any(map(_LIKE_A_COUNT.fullmatch, words)):
            warn(f"each row counted as one parcel; if `{name}` says how many, pass count={name!r}")
            return
