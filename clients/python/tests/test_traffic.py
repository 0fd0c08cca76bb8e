"""Traffic, paths and routes in bulk, each against `route` for one pair at a time."""

import asyncio
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from multihop import AsyncClient, MultihopError, _route, _traffic

STATIONS = 25


@pytest.fixture
def forest(client):
    """Two trees with small prices, so that routes tie, and with some one-way tubes."""
    random = np.random.default_rng(1)
    table = {
        "station": [f"s{at}" for at in range(STATIONS)],
        "parent": [None, *(f"s{max(0, at - random.integers(1, 4))}" for at in range(1, STATIONS))],
        "low_power_cost": random.integers(1, 7, STATIONS).tolist(),
        "high_power_base_cost": random.integers(1, 5, STATIONS).tolist(),
        "high_power_step_cost": [None, *random.integers(1, 4, STATIONS - 1).tolist()],
        "reverse_step_cost": [None, *random.integers(1, 4, STATIONS - 1).tolist()],
        "open_directions": [None, *["both"] * (STATIONS - 3), "forward", "both"],
    }
    client.load_table(table)
    client.edit_network(remove_tubes=[(table["station"][-1], table["parent"][-1])])
    return table


@pytest.fixture
def parcels(client, forest):
    """Pairs, some with no answer, and each one's route or the reason that it has none."""
    random = np.random.default_rng(2)
    sources, destinations = random.choice([*forest["station"], "Attic"], (2, 120)).tolist()
    routes = []
    for pair in zip(sources, destinations, strict=True):
        try:
            routes.append(client.route(*pair, with_via=True))
        except MultihopError as error:
            routes.append(error.reason)
    assert {"NO_ROUTE", "UNKNOWN_STATION"} <= {it for it in routes if isinstance(it, str)}
    return {"source": sources, "destination": destinations}, routes


def tubes_of(shot):
    return list(pairwise([shot.source, *shot.via, shot.destination]))


def step_costs(table):
    ends = list(zip(table["station"], table["parent"], strict=True))
    there = zip(ends, table["high_power_step_cost"], strict=True)
    back = zip([pair[::-1] for pair in ends], table["reverse_step_cost"], strict=True)
    return dict([*there, *back])


def test_routes_gives_the_shots_of_route(client, parcels, monkeypatch):
    monkeypatch.setattr(_route, "PIECE_PAIRS", 50)
    pairs, routes = parcels
    table = client.routes(*pairs.values(), with_via=True, allow_missing=True)
    assert list(table) == ["pair", "source", "destination", "power", "tubes", "cost", "via"]
    assert pl.DataFrame(table).rows() == [
        (at, shot.source, shot.destination, shot.power, shot.tubes, shot.cost, list(shot.via))
        for at, route in enumerate(routes)
        for shot in getattr(route, "shots", [])
    ]
    for reason, skipped in [
        ("NO_ROUTE", table.no_route_pairs),
        ("UNKNOWN_STATION", table.unknown_station_pairs),
    ]:
        assert skipped == [at for at, route in enumerate(routes) if route == reason]
    assert table.version == client.get_network().version
    with pytest.raises(MultihopError, match=r'destinations\[70\] is "Attic"') as raised:
        client.routes("s0", ["s1"] * 70 + ["Attic"])
    assert raised.value.position == 70


def test_routes_gives_numbers_for_numbers(server, client):
    expected = {
        "pair": [1, 1],
        "source": [0, 4],
        "destination": [4, 1],
        "power": ["high", "low"],
        "tubes": [3, 1],
        "cost": [14, 2],
    }
    assert client.routes(0, [0, 1]) == client.routes(0, [9, 1], allow_missing=True) == expected
    assert client.routes(0, 1, with_via=True)["via"] == [[3, 2], []]
    assert client.routes("0", "1")["source"] == ["0", "4"]
    assert client.routes([], []) == {name: [] for name in expected}
    assert asyncio.run(AsyncClient(server.address).routes(0, [0, 1])) == expected


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_add_costs_gives_paths_and_reasons(client, forest, parcels, frame):
    pairs, routes = parcels
    steps = step_costs(forest)
    expected = []
    for route in routes:
        if isinstance(route, str):
            expected.append((None, None, None, route))
        else:
            tubes = [tube for shot in route.shots for tube in tubes_of(shot)]
            expected.append((route.total_cost, len(tubes), sum(map(steps.get, tubes)), None))
    priced = client.add_costs(frame(pairs), with_paths=True, with_reasons=True)
    rows = priced.to_dicts() if frame is pl.DataFrame else pa.table(priced).to_pylist()
    assert list(rows[0]) == ["source", "destination", "cost", "tubes", "length", "reason"]
    assert [tuple(row.values())[2:] for row in rows] == expected

    answer = client.query_batch(*pairs.values(), with_paths=True, allow_missing=True)
    lists = answer.costs.tolist(), answer.tube_counts.tolist(), answer.lengths.tolist()
    assert list(zip(*lists, strict=True)) == [row[:3] for row in expected]
    with pytest.raises(ValueError, match="has a column 'length' already; rename or drop it"):
        client.add_costs(frame(pairs | {"length": pairs["source"]}), with_paths=True)


@pytest.mark.parametrize("count", [2, 250_000])
def test_paths_take_numbers(client, count):
    pairs = pd.DataFrame({"source": np.arange(count) % 2, "destination": 1})
    priced = client.add_costs(pairs, with_paths=True)
    assert priced.values.tolist() == [[0, 1, 16, 4, 16], [1, 1, 0, 0, 0]] * (count // 2)
    with pytest.raises(MultihopError, match=r"sources\[1\] is .?9"):
        client.add_costs(pairs.replace({"source": {1: 9}}), with_paths=True)


@pytest.mark.parametrize(
    "frame", [dict, pd.DataFrame, pl.DataFrame, lambda rows: pa.table(rows).to_reader(70)]
)
def test_traffic_is_the_sum_of_the_routes(client, forest, parcels, monkeypatch, frame):
    monkeypatch.setattr(_traffic, "PIECE_PAIRS", 50)
    pairs, routes = parcels
    counts = [at**3 for at in range(len(routes))]
    parent_of = dict(zip(forest["station"], forest["parent"], strict=True))
    cells, skipped, total = Counter(), Counter(), 0
    for route, count in zip(routes, counts, strict=True):
        if isinstance(route, str):
            skipped[route] += count
            continue
        total += route.total_cost * count
        for shot in route.shots:
            cells[shot.source, f"{shot.power}_power_shots"] += count
            for start, end in tubes_of(shot):
                cell = (start, "to_parent") if parent_of[start] == end else (end, "from_parent")
                cells[cell] += count

    table = client.traffic(frame(pairs | {"parcels": counts}), count="parcels", allow_missing=True)
    columns = ["low_power_shots", "high_power_shots", "to_parent", "from_parent"]
    rows = pl.DataFrame(table).to_dicts()
    assert Counter({(row["station"], it): row[it] for row in rows for it in columns}) == cells
    assert table["parent"] == [parent_of[station] for station in table["station"]]
    assert sum(table["station_revenue"] + table["tube_revenue"]) == total
    assert table.no_route_count == skipped["NO_ROUTE"]
    assert table.unknown_station_count == skipped["UNKNOWN_STATION"]
    assert table.parcel_count == sum(counts) - skipped.total()
    assert table.version == client.get_network().version


@pytest.mark.parametrize("name", ["ParcelCount", "numTrips", "TOTAL_QTY", "amount", "n"])
def test_a_count_is_noticed_in_any_spelling(client, name):
    with pytest.warns(UserWarning, match=f"count='{name}'"):
        client.traffic({"source": [0], "destination": [1], "country": [2], name: [3]})


def test_traffic_says_when_a_count_was_not_named(server, client):
    trips = {"from": [0, 0], "to": [1, 1], "Parcels": [5, 0]}
    with pytest.warns(UserWarning, match="each row counted as one parcel.*count='Parcels'"):
        assert client.traffic(trips, "from", "to").parcel_count == 2
    table = asyncio.run(AsyncClient(server.address).traffic(trips, "from", "to", "Parcels"))
    assert sum(table["station_revenue"] + table["tube_revenue"]) == 5 * 16
    assert client.traffic({"source": [], "destination": []})["station"] == []


@pytest.mark.parametrize(
    ("column", "value", "kind", "message"),
    [
        ("parcels", 1.5, ValueError, r"counts\[70\] is 1.5; give a whole number"),
        ("parcels", -1.0, ValueError, r"counts\[70\] is -1"),
        ("parcels", None, TypeError, r"counts\[70\] is None"),
        ("source", None, TypeError, r"sources\[70\] is None"),
        ("source", "Attic", MultihopError, r'sources\[70\] is "Attic"'),
    ],
)
def test_a_bad_parcel_is_placed_in_the_whole_stream(named, column, value, kind, message):
    rows = {"source": ["Lab"] * 99, "destination": ["Stores"] * 99, "parcels": [1.0] * 99}
    rows[column][70] = value
    with pytest.raises(kind, match=message):
        named.traffic(pa.table(rows).to_reader(30), count="parcels")
