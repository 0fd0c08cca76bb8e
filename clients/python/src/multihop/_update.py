"""`UpdateCosts`, from mappings of prices or from a table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ._call import Call
from ._errors import MultihopError, translated
from ._numbers import uint32
from ._results import NetworkInfo, info_from
from ._stations import station, station_name
from ._table import PriceTable, with_row_locations
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

Prices = Mapping[Any, int] | None
Tube = tuple[str, str]


def from_prices(
    call: Call,
    expected_version: int | None,
    step_cost: int | None,
    low_costs: Prices,
    base_costs: Prices,
    tube_costs: Prices,
) -> NetworkInfo:
    rows, are_numbers = defaultdict[str, dict[str, Any]](dict), True
    for field, prices in [("low_power_cost", low_costs), ("high_power_base_cost", base_costs)]:
        for key, price in _items(f"{field}s", prices):
            key = station(call, f"a station in {field}s", key)
            are_numbers &= isinstance(key, int)
            if field in rows[str(key)]:
                raise ValueError(f"{field}s has station {key!r} twice; give it one price")
            rows[str(key)][field] = price
    tubes = _tubes(tube_costs)
    for end, other in _one_end_each(list(tubes)):
        rows[end] |= {
            "parent": other,
            "high_power_step_cost": tubes[min(end, other), max(end, other)],
        }
    if step_cost is not None:
        step_cost = _price("high_power_step_cost", step_cost)

    def attempt(by_name: bool) -> NetworkInfo:
        contract: Any = named if by_name else pb
        request = contract.UpdateCostsRequest(
            name=call.name, expected_version=expected_version, high_power_step_cost=step_cost
        )
        for name, row in rows.items():
            request.stations.add(station=name if by_name else int(name), **row)
        return info_from(
            call.unary_message("UpdateCosts", request, contract.UpdateCostsResponse).info
        )

    # The rows were made here, so a position among them would mean nothing to the caller.
    with translated(lambda error: MultihopError(error.code, error.message)):
        return call.by_number_or_name(are_numbers and not tubes, attempt)


def from_table(call: Call, expected_version: int | None, source: Any) -> NetworkInfo:
    table = PriceTable(source)
    request = named.UpdateCostsRequest(
        name=call.name, expected_version=expected_version, stations=table.messages()
    )
    with translated(partial(with_row_locations, {"stations": table})):
        return info_from(call.unary_message("UpdateCosts", request, named.UpdateCostsResponse).info)


def _price(label: str, value: object) -> int:
    # On the wire 0 means unchanged, which is not what a caller who passes it means.
    if price := uint32(label, value):
        return price
    raise ValueError(f"{label} is 0; a cost is at least 1, so leave out what is unchanged")


def _items(label: str, prices: Prices) -> Iterator[tuple[Any, int]]:
    if prices is not None and not hasattr(prices, "items"):
        raise TypeError(f"{label} is a {type(prices).__name__}; give a mapping to prices")
    for key, price in () if prices is None else prices.items():
        yield key, _price(f"{label}[{key!r}]", price)


def _tubes(prices: Prices) -> dict[Tube, int]:
    """Each tube's price, under its two stations in sorted order."""
    tubes = dict[Tube, int]()
    for key, price in _items("tube_costs", prices):
        if not isinstance(key, tuple) or len(key) != 2:
            raise ValueError(f"tube_costs has the key {key!r}; give (station, neighbour)")
        first, second = sorted(station_name("a station in tube_costs", end) for end in key)
        if (first, second) in tubes:
            raise ValueError(f"tube_costs has the tube {key!r} twice; give it one price")
        tubes[first, second] = price
    return tubes


def _one_end_each(tubes: list[Tube]) -> Iterator[Tube]:
    """Gives each tube as (station, neighbour), with no station first in two of them.

    An update has one row for a station, and a row prices one tube. Taking leaves off the tree one
    at a time gives every tube a row of its own.
    """
    neighbours = defaultdict[str, set[str]](set)
    for first, second in tubes:
        neighbours[first].add(second)
        neighbours[second].add(first)
    for leaf in neighbours:
        while len(neighbours[leaf]) == 1:
            other = neighbours[leaf].pop()
            neighbours[other].discard(leaf)
            yield leaf, other
            leaf = other
    if stuck := [name for name in neighbours if neighbours[name]]:
        raise ValueError(f"tube_costs has a loop among {stuck!r:.200}; give tubes of the network")
