"""`FindStations`, and the ids that let `query` look each distinct name up just once."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from grpc import StatusCode

from . import _names, _wire
from ._call import Call
from ._categories import Categorical
from ._errors import MultihopError, VersionCheck, renumber, translated
from ._numbers import Uint32Array
from ._results import FoundStations
from ._stations import StationList
from .named.v1 import multihop_pb2 as named

UNKNOWN_ID = 2**32 - 1

# A request has room for this many of the longest names.
PIECE_STATIONS = 200_000


def find(call: Call, stations: StationList, follow_updates: bool = False) -> FoundStations:
    header = named.FindStationsRequest(name=call.name, allow_missing=call.allow_missing)
    ids, trees, numberings, version = [], [], set(), VersionCheck(follow_updates)
    for part in stations.parts(PIECE_STATIONS):
        request = _wire.encode(header, by_name=True, stations=part)
        with translated(partial(renumber, stations=part.first)):
            data = call.unary("FindStations", request, by_name=True)
        response, found = _wire.decode(named.FindStationsResponse, data, ids="<u4", trees="<u4")
        version.check(response.version)
        numberings.add(response.numbering)
        ids.append(found["ids"])
        trees.append(found["trees"])
    if len(numberings) > 1:
        message = "the network's stations changed during the call; ask again"
        raise MultihopError(StatusCode.ABORTED, message, reason="STALE_NUMBERING")
    lists = np.concatenate(ids), np.concatenate(trees)
    return FoundStations(*lists, response.numbering, response.version, response.numbered)


def masked(found: FoundStations) -> FoundStations:
    ids, trees = (
        np.ma.MaskedArray(values, values == UNKNOWN_ID, fill_value=UNKNOWN_ID, shrink=False)
        for values in (found.ids, found.trees)
    )
    return replace(found, ids=ids, trees=trees)


@dataclass(frozen=True)
class Ids:
    """Turns parts of one call's two lists into ids, which are good while `numbering` is."""

    numbering: int
    # For each list, the id of each category and then of a null. None if the list holds numbers.
    of_category: dict[str, Uint32Array | None]

    def of(self, part: StationList) -> StationList:
        if (ids := self.of_category[part.field]) is not None:
            return replace(part, values=ids.take(part.values.codes))
        if part.are_numbers:
            return part
        numbers = np.ma.getdata(part.values).astype(np.uint64)
        numbers[np.ma.getmaskarray(part.values)] = UNKNOWN_ID
        return replace(part, values=np.minimum(numbers, UNKNOWN_ID).astype("<u4"))


def look_up(call: Call, *lists: StationList) -> Ids | None:
    """None if the lists have to go as names, as on an older server.

    A failure gives None too. The names then meet the same fault, and it is reported in their terms.
    """
    if not all(isinstance(it.values, Categorical) or it.are_integers for it in lists):
        return None
    numberings, of_category = set(), dict[str, Uint32Array | None]()
    with suppress(MultihopError, TypeError, ValueError):
        for stations in lists:
            has_names = isinstance(stations.values, Categorical)
            names = _names.column(stations.values.categories.column) if has_names else []
            found = find(call.allowing_missing(), StationList("stations", names), True)
            if not (has_names or found.numbered):
                return None
            numberings.add(found.numbering)
            with_null = np.append(found.ids, np.uint32(UNKNOWN_ID))
            of_category[stations.field] = with_null if has_names else None
        if len(numberings) == 1:
            return Ids(numberings.pop(), of_category)
    return None
