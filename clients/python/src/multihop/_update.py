"""`UpdateCosts`, from mappings of prices or from a table."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from grpc import StatusCode

from . import _ids
from ._call import Call
from ._errors import MultihopError, restated, reword, translated
from ._numbers import uint32
from ._results import NetworkInfo, info_from
from ._stations import station, station_list, station_name, tube_ends
from ._table import PriceTable, with_row_locations
from ._warnings import warn, warn_of_notices
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

Prices = Mapping[Any, int] | None

OPEN_DIRECTIONS_OF = {
    "close": named.OPEN_DIRECTIONS_NONE,
    "open": named.OPEN_DIRECTIONS_BOTH,
    "one_way": named.OPEN_DIRECTIONS_FORWARD,
}


def from_prices(
    call: Call,
    expected_version: int | None,
    strict: bool,
    step_cost: int | None,
    low_costs: Prices,
    base_costs: Prices,
    tube_costs: Mapping[Any, Any] | None,
    tubes_by_directions: Mapping[str, Iterable[Any]],
) -> NetworkInfo:
    """`tubes_by_directions` has the lists of tubes under the keys of `OPEN_DIRECTIONS_OF`."""
    rows, are_numbers = defaultdict[str, dict[str, Any]](dict), True
    for field, prices in [("low_power_cost", low_costs), ("high_power_base_cost", base_costs)]:
        for key, price in _items(f"{field}s", prices):
            price = _price(f"{field}s[{key!r}]", price)
            key = station(call, f"a station in {field}s", key)
            are_numbers &= isinstance(key, int)
            if field in rows[str(key)]:
                raise ValueError(f"{field}s has station {key!r} twice; give it one price")
            rows[str(key)][field] = price
    tubes = _priced_tubes(tube_costs) | {
        f"{field}[{at}]": named.Station(
            station=end, parent=other, open_directions=OPEN_DIRECTIONS_OF[field]
        )
        for field, listed in tubes_by_directions.items()
        for at, (end, other) in enumerate(tube_ends(field, listed))
    }
    by_number = are_numbers and not tubes and not strict
    # The rows are made here, so most have no place in the caller's input to report.
    place_of_row = dict.fromkeys(rows, "a station")
    if any(tube.reverse_step_cost or tube.open_directions for tube in tubes.values()):
        call.require("directions", "directions")
    elif not call.allow_missing and not strict:
        for end, other, place in _one_end_each(tubes):
            place_of_row[end] = f"a station or {place}" if end in rows else place
            step = tubes[place].high_power_step_cost
            rows[end] |= {"parent": other, "high_power_step_cost": step}
        tubes = {}
    if step_cost is not None:
        step_cost = _price("high_power_step_cost", step_cost)

    def attempt(by_name: bool) -> NetworkInfo:
        contract: Any = named if by_name else pb
        request = contract.UpdateCostsRequest(
            name=call.name, expected_version=expected_version, high_power_step_cost=step_cost
        )
        for name, row in rows.items():
            request.stations.add(station=name if by_name else int(name), **row)
        if by_name:
            request.stations.extend(tubes.values())
            return _send(call, request, strict, in_the_callers_terms)
        with translated(in_the_callers_terms):
            response = call.unary_message("UpdateCosts", request, pb.UpdateCostsResponse)
        return info_from(response.info)

    def in_the_callers_terms(error: MultihopError) -> MultihopError:
        """Only a tube from a list has a position."""
        places = [*place_of_row.values(), *tubes]
        message = reword(error, lambda _, row: places[row])
        field, _, index = ("" if error.position is None else places[error.position]).partition("[")
        if field in OPEN_DIRECTIONS_OF:
            return restated(error, message, field, int(index.rstrip("]")))
        return restated(error, message, None, None)

    return call.by_number_or_name(by_number, attempt)


def from_table(call: Call, expected_version: int | None, strict: bool, source: Any) -> NetworkInfo:
    table = PriceTable(source)
    if table.has_directions:
        call.require("directions", "directions")
    request = named.UpdateCostsRequest(name=call.name, expected_version=expected_version)
    rows = table.encode(named.UpdateCostsRequest, "stations")
    info = _send(call, request, strict, partial(with_row_locations, {"stations": table}), rows)
    # The update has been made, so a failure to find this out is not an error.
    with suppress(MultihopError):
        _warn_of_blanked_parent(call, table)
    return info


def _warn_of_blanked_parent(call: Call, table: PriceTable) -> None:
    """Warns if a row looks like a download's root, but its station is not one."""
    like_roots = dict[int, str]()
    first = 0
    for block in table.blocks:
        if not {"parent", "low_power_cost", "high_power_base_cost"} <= block.keys():
            return
        has_prices = np.logical_and(block["low_power_cost"], block["high_power_base_cost"])
        rows = np.flatnonzero(has_prices & (block["parent"].lengths == 0))
        like_roots.update(zip((first + rows).tolist(), block["station"].take(rows), strict=True))
        first += len(has_prices)
    if not like_roots:
        return
    names = station_list(call, "stations", list(like_roots.values()))
    found = _ids.find(call.allowing_missing(), names, follow_updates=True)
    ids, trees = found.ids.tolist(), found.trees.tolist()
    # A tree's root has its lowest id, and the first tree's is 0.
    root_of_tree = dict(sorted(zip(trees, ids, strict=True), reverse=True)) | {0: 0}
    for (at, name), id_, tree in zip(like_roots.items(), ids, trees, strict=True):
        if id_ != root_of_tree[tree]:
            warn(
                f"{table.describe(at)}: {name!r} has a blank parent, but an update removes no "
                "tube; remove it with `edit_network`, or shut it with `update_costs(close=...)`"
            )
            return


def _send(
    call: Call,
    request: named.UpdateCostsRequest,
    strict: bool,
    translate: Callable[[MultihopError], MultihopError],
    encoded_rows: Iterable[bytes] = (),
) -> NetworkInfo:
    """`translate` puts a refusal or a notice in terms of the caller's input."""
    request.allow_missing = call.allow_missing
    request.strict = strict
    if strict:
        call.require("notices", "strict")
    try:
        with translated(translate):
            data = b"".join([request.SerializeToString(), *encoded_rows])
            response = named.UpdateCostsResponse.FromString(call.unary("UpdateCosts", data, True))
    except MultihopError as error:
        # A server that ignores the option refuses the whole update, so a feed need not ask first.
        # The option came in the same release as directions.
        if call.allow_missing and error.code == StatusCode.INVALID_ARGUMENT:
            call.require("directions", "allow_missing on an update")
        raise
    skipped_count = response.skipped_count if call.allow_missing else None
    notices = warn_of_notices(response.notices, translate)
    return info_from(response.info, skipped_count=skipped_count, notices=notices)


def _price(label: str, value: object) -> int:
    # On the wire 0 means unchanged, which is not what a caller who passes it means.
    if price := uint32(label, value):
        return price
    raise ValueError(f"{label} is 0; a cost is at least 1, so leave out what is unchanged")


def _items(label: str, prices: Mapping[Any, Any] | None) -> Iterable[tuple[Any, Any]]:
    if prices is not None and not hasattr(prices, "items"):
        raise TypeError(f"{label} is a {type(prices).__name__}; give a mapping to prices")
    return () if prices is None else prices.items()


def _priced_tubes(prices: Mapping[Any, Any] | None) -> dict[str, named.Station]:
    """A row for each tube, under its place in the caller's input. A price may be (there, back)."""
    rows, seen = dict[str, named.Station](), set[frozenset[str]]()
    for key, price in _items("tube_costs", prices):
        if not isinstance(key, tuple) or len(key) != 2:
            raise ValueError(f"tube_costs has the key {key!r}; give (station, neighbour)")
        end, other = (station_name("a station in tube_costs", end) for end in key)
        if (ends := frozenset([end, other])) in seen:
            raise ValueError(
                f"tube_costs has the tube {key!r} twice; give it one price, or (there, back)"
            )
        seen.add(ends)
        label = f"tube_costs[{key!r}]"
        row = rows[label] = named.Station(station=end, parent=other)
        if isinstance(price, tuple | list) and len(price) == 2:
            price, row.reverse_step_cost = price[0], _price(label, price[1])
        row.high_power_step_cost = _price(label, price)
    return rows


def _one_end_each(tubes: Mapping[str, named.Station]) -> Iterator[tuple[str, str, str]]:
    """Gives each tube as (station, neighbour, its key), with no station first in two of them.

    An older server takes one row for a station, and a row prices one tube. Taking leaves off the
    tree one at a time gives every tube a row of its own.
    """
    neighbours = defaultdict[str, dict[str, str]](dict)
    for key, tube in tubes.items():
        neighbours[tube.station][tube.parent] = key
        neighbours[tube.parent][tube.station] = key
    for leaf in neighbours:
        while len(neighbours[leaf]) == 1:
            other, key = neighbours[leaf].popitem()
            neighbours[other].pop(leaf, None)
            yield leaf, other, key
            leaf = other
    if stuck := [name for name in neighbours if neighbours[name]]:
        raise ValueError(f"tube_costs has a loop among {stuck!r:.200}; give tubes of the network")
